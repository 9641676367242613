"""Sparse counts with a known network: python benchmarks/counts.py [SECTION ...]

The counts bed maps a latent normal network to the shares of real genera, by quantile and with their
zeros, and draws reads at depths that vary. It needs ../shared/data.
"""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import ndtr

import fmgm
import public_tables
import twins
from fmgm.support.messages import transcript
from repeats import Seeds, repeat, run_sections, shapes
from tables import Row
from unlike import is_usable
from workloads import DATA

GENERA, CHAIN, LINK = 60, 5, 0.4  # twelve chains of five have 48 partial correlations
DEPTH = 20_000
NEIGHBOURS = [(f"t{v}", f"t{v + 1}") for v in range(GENERA - 1)]
TRUE = set(NEIGHBOURS) - set(NEIGHBOURS[CHAIN - 1 :: CHAIN])
LOST = {(f"t{v}", f"t{v + 1}") for v in range(1, 8 * CHAIN, CHAIN)}


@cache
def real_shares() -> np.ndarray:
    """Genera × samples, sorted, of the genera that a quarter of the samples or more have."""
    counts = fmgm.read(DATA / "adenoma/genera_counts_by_row.csv").iloc[:, 1:].to_numpy(float)
    return np.sort((counts / counts.sum(axis=0))[(counts > 0).mean(axis=1) >= 0.25], axis=1)


@dataclass(frozen=True)
class Study:
    link: float = LINK
    rows: int = 150
    cases: str = ""  # shallower, lacking, bloom or changed

    def _latent(self, has_lost: bool, rng: np.random.Generator) -> np.ndarray:
        """Standard normal. Losing an edge moves no other partial correlation."""
        links = [self.link * (pair in TRUE - (LOST if has_lost else set())) for pair in NEIGHBOURS]
        covariance = np.linalg.inv(np.eye(GENERA) - np.diag(links, 1) - np.diag(links, -1))
        values = np.linalg.cholesky(covariance) @ rng.normal(size=(GENERA, self.rows))
        return values / np.sqrt(np.diag(covariance))[:, None]

    def draw(self, seed: int) -> pd.DataFrame:
        rng, is_case = np.random.default_rng(seed), np.repeat([False, True], self.rows)
        real = rng.permutation(real_shares())[:GENERA]
        latent = np.hstack([self._latent(lost, rng) for lost in (False, self.cases == "changed")])
        if self.cases == "lacking":
            latent[::4] -= 0.8 * is_case
        shares = np.take_along_axis(real, (ndtr(latent) * real.shape[1]).astype(int), axis=1)
        if self.cases == "bloom":
            shares[real.mean(axis=1).argsort()[-5]] *= np.where(is_case, 30, 1)
        depths = DEPTH * rng.lognormal(0, 0.5, len(is_case))
        depths /= np.where(is_case & (self.cases == "shallower"), 8, 1)
        counts = rng.multinomial(depths.astype(int), (shares / shares.sum(axis=0)).T)
        design = {"sample": [f"s{n}" for n in range(len(counts))]}
        design["group"] = np.where(is_case, "case", "control").tolist()
        return pd.DataFrame(design).join(pd.DataFrame(counts).add_prefix("t"))


STUDIES = {
    "Independent taxa": Study(link=0),
    "48 edges": Study(),
    "Cases 8 times shallower": Study(cases="shallower"),
    "Cases lack a quarter of the taxa more often": Study(cases="lacking"),
    "One taxon 30 times as abundant in cases": Study(cases="bloom"),
    "8 edges lost, 400 rows": Study(rows=400, cases="changed"),
}


def found_in(study: Study, transform: str, seed: int) -> list[int]:
    table = fmgm.prep(study.draw(seed), groups="group", **{transform: True})
    fitted, edges = (
        run(table, groups="group", threads=1).edges for run in (fmgm.fit, fmgm.compare)
    )
    fit, found, called = (
        set(zip(own["source"], own["target"], strict=True))
        for own in (fitted, edges, edges[edges["change"] != "shared"])
    )
    true, lost = TRUE if study.link else set(), LOST if study.cases == "changed" else set()
    return list(map(len, (fit - true, found & true, found - true, called & lost, called - lost)))


def bed(seeds: Seeds) -> Iterator[Row]:
    """The counts bed: means through --mclr, and through --clr"""
    yield [
        "Counts",
        "`fit`: false edges",
        "True edges",
        "False edges",
        "Lost edges called",
        "Other calls",
    ]
    for name, study in STUDIES.items():
        means = [
            np.mean(repeat(partial(found_in, study, transform), seeds(10)), axis=0)
            for transform in ("mclr", "clr")
        ]
        yield [name, *(f"{first:.1f}, {second:.1f}" for first, second in zip(*means, strict=True))]


def low_counts(
    rows: int, features: int, reads: int, spreads: tuple[float, ...], seed: int
) -> pd.DataFrame:
    """Independent features. `spreads` are the log SDs of the means, cells and depths."""
    rng, (of_means, of_cells, of_depths) = np.random.default_rng(seed), spreads
    shares = rng.lognormal(rng.normal(0, of_means, features), of_cells, (rows, features))
    depths = (reads * rng.lognormal(0, of_depths, rows)).astype(int)
    counts = rng.multinomial(depths, shares / shares.sum(axis=1, keepdims=True))
    return pd.DataFrame(counts, index=[f"s{n}" for n in range(rows)]).add_prefix("t")


LOW_COUNTS = {
    "Single cells: 100 of 4,000 genes": (
        partial(low_counts, 600, 4000, 1000, (1.8, 0.5, 0.4)),
        100,
    ),
    "200 taxa, very unequal depths": (partial(low_counts, 300, 200, DEPTH, (2, 2, 1)), None),
    "60 taxa, with blooms": (partial(low_counts, 300, 60, DEPTH, (2, 3, 0.5)), None),
}


def false_after(name: str, options: dict[str, object], seed: int) -> list[int]:
    draw, most = LOW_COUNTS[name]
    with transcript() as said:
        table = fmgm.prep(draw(seed), top_variance=most, **options)
    return [len(fmgm.fit(table, threads=1).edges), any("false edges" in line for line in said)]


def depth(seeds: Seeds) -> Iterator[Row]:
    """Independent features whose zeros come from low counts: fit's edges, and prep's warnings"""
    yield ["Counts", "`--mclr`", "`--log-cpm`", "`--rarefy min --mclr`"]
    recipes = {"mclr": True}, {"log_cpm": True}, {"mclr": True, "rarefy": "min"}
    for name in LOW_COUNTS:
        runs = (np.array(repeat(partial(false_after, name, own), seeds(10))) for own in recipes)
        yield [name, *(f"{own[:, 0].mean():.1f} ({own[:, 1].sum()} warned)" for own in runs)]


def is_mended(frame: pd.DataFrame) -> bool:
    return any(
        "tied the zeros again" in line for line in fmgm.fit(frame, groups="group", lambda_=10).notes
    )


def mending(seeds: Seeds) -> Iterator[Row]:
    """Tables that were taken for centred log-ratios, though they are none"""
    public = public_tables.ordinary_tables(100, is_usable)
    tables = {
        "Public tables": [public_tables.randomly_labelled(table, 0) for table in public],
        "Twins": [draw.simulate().data for draw in twins.draws(seeds(1), tuning=seeds.tuning)],
    }
    yield ["Data", "Tables", "Mended"]
    for name, frames in tables.items():
        yield [name, str(len(frames)), str(sum(repeat(is_mended, frames)))]


def cells(_: Seeds) -> Iterator[Row]:
    """prep --log-cpm --top-variance 200 on single cells, with 20,000 genes at 5%"""
    yield ["Cells", "Sparse GB", "Seconds", "Peak GB"]
    script = (
        "from fmgm.cli.main import main; main(standalone_mode=False); "
        "print(open('/proc/self/status').read())"
    )
    for count in (25_000, 100_000):
        with tempfile.TemporaryDirectory() as folder:
            size = shapes.write_cells(path := Path(folder, "cells.h5ad"), count, 20_000, 1000)
            options = ["prep", path, "--log-cpm", "--top-variance", "200", "-qo", f"{path}.csv"]
            started = time.perf_counter()
            run = subprocess.run(
                [sys.executable, "-c", script, *options], capture_output=True, text=True, check=True
            )
            seconds, peak = time.perf_counter() - started, run.stdout.split("VmHWM:")[1].split()[0]
        yield [f"{count:,}", f"{size / 1e9:.2f}", f"{seconds:.0f}", f"{int(peak) * 1024 / 1e9:.2f}"]


if __name__ == "__main__":
    run_sections(__doc__, [bed, depth, mending, cells])
