"""The tables that the benchmarks run on."""

from pathlib import Path

import numpy as np
import pandas as pd

import fmgm

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


def chains(rows: int, continuous: int, categorical: int = 0, groups: int = 2) -> pd.DataFrame:
    """Equal groups, and variables in chains of ten. All but controls lack a tenth of the links.

    Categories have three levels, and are spread among the continuous variables.
    """
    rng = np.random.default_rng(0)
    count, group = continuous + categorical, np.arange(rows) * groups // rows
    labels = np.array(["control", "case", *(f"case{g}" for g in range(2, groups))])
    links = np.where(np.arange(count) % 10 == 0, 0, rng.uniform(0.3, 0.6, count))
    lost = rng.random(count) < 0.1
    values = rng.normal(size=(count, rows))
    for v in range(1, count):
        link = np.where((group > 0) & lost[v], 0, links[v])
        values[v] = link * values[v - 1] + np.sqrt(1 - link**2) * values[v]
    values = values[rng.permutation(count)]
    parts = [
        pd.DataFrame({"status": labels[group]}),
        pd.DataFrame(values[:continuous].T).add_prefix("x"),
        pd.DataFrame(np.digitize(values[continuous:].T, [-0.43, 0.43])).add_prefix("y"),
    ]
    return pd.concat(parts, axis=1)


def factors(rows: int, count: int, common: int) -> pd.DataFrame:
    """Chains, on top of common factors that make about half of each variable's variance."""
    rng, table = np.random.default_rng(1), chains(rows, count)
    shared = rng.normal(size=(rows, common)) @ rng.normal(size=(common, count)) / np.sqrt(common)
    return pd.concat([table[["status"]], table.iloc[:, 1:] + shared], axis=1)


def genotypes(rows: int, count: int) -> pd.DataFrame:
    """Counts of the rarer allele, which goes with its neighbours in blocks of ten."""
    cuts = np.random.default_rng(1).uniform(0.1, 0.9, count)
    table = chains(2 * rows, count)
    alleles = (table.iloc[:, 1:].to_numpy() > cuts).reshape(rows, 2, count).sum(axis=1)
    return pd.DataFrame(alleles).add_prefix("y").assign(status=table["status"].to_numpy()[::2])


def with_gaps(table: pd.DataFrame, share: float = 0.05) -> pd.DataFrame:
    gaps = np.random.default_rng(1).random(table.shape) < share
    return table.mask(gaps & (table.columns != "status"))


def breast() -> pd.DataFrame:
    """All three subtypes."""
    return fmgm.join([fmgm.read(path) for path in sorted((DATA / "breast").glob("*.csv"))])


def real(name: str) -> pd.DataFrame:
    """A published study with two groups, in a column `status`."""
    if name == "breast":
        return _two_groups(breast(), "subtype", ["Basal", "LumA"])
    if name == "adenoma":
        return _adenoma()
    path, column = {
        "full": ("authors/full.csv", "status"),
        "heart": ("heart/cleveland.csv", "disease"),
        "kidney": ("kidney/ckd.csv", "class"),
        "colon": ("colon/colon.csv", "tissue"),
    }[name]
    return fmgm.read(DATA / path).rename(columns={column: "status"})


def _adenoma() -> pd.DataFrame:
    """The 30 most variable genera and metabolites, with age and gender."""
    counts, metabolites, sheet = (
        fmgm.read(DATA / "adenoma" / name)
        for name in ("genera_counts_by_row.csv", "mtb.tsv", "metadata.tsv")
    )
    genera = fmgm.prep(
        counts, features_in_rows=True, min_prevalence=0.25, log_cpm=True, top_variance=30
    )
    sheet = sheet[["Sample", "Study.Group", "Age", "Gender"]]
    joined = fmgm.join([sheet, genera, fmgm.prep(metabolites, top_variance=30)])
    return _two_groups(joined, "Study.Group", ["Control", "Adenoma"])


def _two_groups(joined: pd.DataFrame, column: str, labels: list[str]) -> pd.DataFrame:
    chosen = joined[joined[column].isin(labels)].iloc[:, 1:]
    return chosen.rename(columns={column: "status"}).reset_index(drop=True)
