"""One table gives one result, whichever program wrote it in whichever format."""

import shutil
import subprocess

import h5py
import numpy as np
import pandas as pd
import pyreadstat
import pytest
import xlwt

import fmgm
from fmgm import FmgmWarning, InputError

ARMS, STAGES = ["placebo", "drug é"], ["low", "mid", "high"]
REGIONS = ["Coast", "East", "Hills", "Lakes", "North", "South"]
LEVELS = {"arm": ARMS, "stage": STAGES, "region": REGIONS}
ROWS = 120

needs_r = pytest.mark.skipif(not shutil.which("Rscript"), reason="needs R, with haven and bit64")
pytestmark = pytest.mark.filterwarnings("ignore::fmgm.FmgmWarning")

FROM_CSV = f"""
d <- read.csv("table.csv", check.names = FALSE, na.strings = "", encoding = "UTF-8")
levels <- list(arm = c("placebo", "drug \\u00e9"), stage = c("low", "mid", "high"),
               region = c({", ".join(map(repr, REGIONS))}))
factors <- d
for (name in names(levels)) factors[[name]] <- factor(d[[name]], levels[[name]])
coded <- d
for (name in names(levels)) coded[[name]] <- haven::labelled(
    match(d[[name]], levels[[name]]), setNames(seq_along(levels[[name]]), levels[[name]]))
"""
BY_R = {
    "rds": 'saveRDS(factors, "file")',
    "rds 2, xz": 'saveRDS(factors, "file", version = 2, compress = "xz")',
    "rds as text": 'saveRDS(factors, "file", ascii = TRUE)',
    "rds of other classes": """
        coded$big <- bit64::as.integer64(coded$big)
        coded$tiny <- haven::labelled_spss(replace(d$tiny, is.na(d$tiny), -9), na_range = c(-9, -8))
        coded$count <- matrix(coded$count)
        saveRDS(coded, "file")""",
    "a workspace": """
        helper <- compiler::cmpfun(function(x) x + 1); from_base <- paste; bytes <- as.raw(1:3)
        model <- binomial(); package <- as.environment("package:stats")
        suppressWarnings(save(helper, from_base, bytes, model, package, factors, file = "file"))""",
    "a list": """x <- setNames(factors[-1], names(d)[-1])
        saveRDS(list(x = x, arm = factors$arm, n = 3), "file")""",
    "csv2": 'write.csv2(d, "file", row.names = FALSE, fileEncoding = "UTF-8")',
    "Stata": 'names(coded) <- sub(".", "_", make.unique(names(d)), fixed = TRUE)\n'
    'haven::write_dta(coded, "file")',
    "SPSS": 'names(coded) <- make.unique(names(d)); haven::write_sav(coded, "file")',
}


def drawn(seed):
    rng = np.random.default_rng(seed)
    common = rng.normal(size=ROWS)
    noisy = 0.8 * common[:, None] + rng.normal(size=(ROWS, 6))
    columns = [
        ("arm", pd.Categorical.from_codes(np.arange(ROWS) % 2, ARMS)),
        ("stage", pd.Categorical.from_codes(np.digitize(noisy[:, 0], [-0.5, 0.5]), STAGES, True)),
        ("region", pd.Categorical.from_codes(rng.integers(0, 6, ROWS), REGIONS)),
        ("gene", noisy[:, 1].round(3)),
        ("gene", (1000 * noisy[:, 2]).round(1)),
        ("tiny", noisy[:, 3].round(3) * 1e-7),
        ("big", (5e9 + 1e8 * noisy[:, 4]).round()),
        ("count", (50 + 10 * noisy[:, 5]).round()),
    ]
    table = pd.DataFrame(dict(enumerate(cells for _, cells in columns)))
    table = table.mask(np.eye(ROWS, 8, dtype=bool)[rng.permutation(ROWS)])
    return table.set_axis([name for name, _ in columns], axis=1)


def distinct(table):
    return table.set_axis([*table.columns[:4], "gene_1", *table.columns[5:]], axis=1)


def as_codes(table):
    codes = {name: table[name].cat.codes.replace(-1, np.nan) for name in LEVELS}
    return distinct(table).assign(**codes)


def old_excel(table, path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("data")
    for r, row in enumerate([list(table), *table.astype(object).to_numpy().tolist()]):
        for c, cell in enumerate(row):
            if not pd.isna(cell):
                sheet.write(r, c, cell)
    book.save(path)


def sas_transport(table, path):
    plain = distinct(table).astype(dict.fromkeys(LEVELS, object))
    pyreadstat.write_xport(plain.fillna(dict.fromkeys(LEVELS, "")), path)


def anndata(table, path):
    numbers = table.drop(columns=list(LEVELS))
    with h5py.File(path, "w") as file:
        file["X"], file["var/_index"] = numbers.to_numpy(), list(numbers)
        file["obs/_index"] = [f"s{row}" for row in range(ROWS)]
        for key, columns in (("obs", list(LEVELS)), ("var", [])):
            file[key].attrs.update({"_index": "_index", "column-order": columns})
        for name, levels in LEVELS.items():
            file[f"obs/{name}/codes"] = table[name].cat.codes
            file[f"obs/{name}/categories"] = levels


LABELS = {name: dict(enumerate(levels)) for name, levels in LEVELS.items()}
BY_PYTHON = {
    "tsv.gz": lambda table, path: table.to_csv(path, sep="\t", index=False, compression="gzip"),
    "decimal commas": lambda table, path: table.to_csv(
        path, sep=";", decimal=",", float_format="%.11E", index=False
    ),
    "xlsx": lambda table, path: table.to_excel(path, index=False, engine="openpyxl"),
    "xls": old_excel,
    "Parquet": lambda table, path: distinct(table).to_parquet(path),
    "Stata": lambda table, path: distinct(table).to_stata(path, write_index=False, version=118),
    "Stata 114": lambda table, path: distinct(table).to_stata(path, write_index=False),
    "SPSS": lambda table, path: pyreadstat.write_sav(
        as_codes(table), path, variable_value_labels=LABELS
    ),
    "SAS": sas_transport,
    "AnnData": lambda table, path: anndata(distinct(table), path),
}


def results(table):
    """A format that knows no order of levels is told it."""
    table = table.drop(columns=table.filter(like="Unnamed").columns)
    table = table.rename(columns={"gene.1": "gene_1"})[list(distinct(drawn(0)))]
    options = {"groups": "arm", "ordinal": "stage"}
    if table["stage"].dtype != "category":
        options["order"] = {"stage": STAGES}
    edges = fmgm.fit(table, lambda_=0.1, **options).edges
    return fmgm.describe(table, **options), edges


def assert_same(table, expected):
    for ours, theirs in zip(results(table), results(distinct(expected)), strict=True):
        assert len(theirs) > 5
        pd.testing.assert_frame_equal(ours, theirs, rtol=1e-6, atol=0)


def run_r(script, folder):
    subprocess.run(["Rscript", "-e", script], cwd=folder, check=True)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("kind", BY_PYTHON)
def test_written_in_python(kind, seed, tmp_path):
    BY_PYTHON[kind](drawn(seed), tmp_path / "file")
    assert_same(fmgm.read(tmp_path / "file"), drawn(seed))


@needs_r
@pytest.mark.parametrize(("seed", "kind"), list(enumerate(BY_R)))
def test_written_by_r(seed, kind, tmp_path, monkeypatch):
    monkeypatch.setenv("LC_ALL", "C.UTF-8")
    drawn(seed).to_csv(tmp_path / "table.csv", index=False)
    run_r(FROM_CSV + BY_R[kind], tmp_path)
    assert_same(fmgm.read(tmp_path / "file"), drawn(seed))


@pytest.mark.parametrize("columns", [0, 2500])
def test_signalling_nans_in_a_data_frame(columns):
    table = distinct(drawn(0))
    table = table.join(pd.DataFrame(np.ones((ROWS, columns))).add_prefix("flat"))
    r_na = np.array([0x7FF0_0000_0000_07A2], np.uint64).view(np.float64)
    marked = table.copy()
    for name in ("gene", "tiny", "big"):
        marked[name] = np.where(table[name].isna(), r_na, table[name])
    described = (fmgm.describe(own, groups="arm") for own in (marked, table))
    pd.testing.assert_frame_equal(*described)


@needs_r
def test_the_shapes_of_r_tables(tmp_path):
    run_r(
        """
        m <- matrix(c(1.5, 2:8), 4, dimnames = list(2001:2004, c("u", "v")))
        d <- data.frame(x = 1:4 / 2, row.names = 2001:2004); d$m <- m; d$l <- list(1, 2, 3, 4)
        saveRDS(d, "nested"); saveRDS(list(x = t(m), y = c("a", "a", "b", "b")), "turned")
        y <- c(`2004` = "b", `2001` = "a", `2003` = "b", `2002` = "a")
        saveRDS(list(x = m, y = y), "named"); names(y)[1] <- "z"; saveRDS(list(m, y = y), "partly")
        saveRDS(list(x = t(m), type = c("g", "g", "c", "c")), "annotated")
        saveRDS(data.frame(id = letters[1:5], x = 1:5)[c(2, 5), ], "subset")
        setClass("Other", representation(x = "numeric")); saveRDS(new("Other", x = 1), "s4")
        """,
        tmp_path,
    )
    with pytest.warns(FmgmWarning, match="left out l, whose cells are lists"):
        nested = fmgm.read(tmp_path / "nested")
    assert nested.iloc[0].to_dict() == {"Unnamed: 0": 2001, "x": 0.5, "m.u": 1.5, "m.v": 5}
    ready = fmgm.prep(fmgm.read(tmp_path / "turned"), groups="y")
    assert ready.iloc[2].tolist() == ["2003", "b", 3, 7]
    for flag in (False, True):
        assert list(fmgm.prep(tmp_path / "turned", features_in_rows=flag)) == ["sample", "u", "v"]
    assert fmgm.read(tmp_path / "named")["y"].tolist() == ["a", "a", "b", "b"]
    with pytest.warns(FmgmWarning, match="left out y, whose names match the table's only in part"):
        assert "y" not in fmgm.read(tmp_path / "partly")
    assert fmgm.read(tmp_path / "annotated").shape == (2, 5)
    described = fmgm.describe(fmgm.read(tmp_path / "named"))
    assert described["variable"][described["used"]].unique().tolist() == ["u", "v"]
    assert fmgm.read(tmp_path / "subset").to_dict("list") == {"id": ["b", "e"], "x": [2, 5]}
    with pytest.raises(InputError, match="no data frame or matrix"):
        fmgm.read(tmp_path / "s4")


@needs_r
def test_the_cancer_cohorts_read_as_their_csv(shared, tmp_path):
    for name in ("CRC_abd", "CRC_meta"):
        path = (shared / f"data/crc/{name}.RData").resolve()
        run_r(f'write.csv(get(load("{path}")), "{name}.csv")', tmp_path)
        ours, theirs = (fmgm.describe(fmgm.read(own)) for own in (path, tmp_path / f"{name}.csv"))
        pd.testing.assert_frame_equal(ours, theirs, rtol=1e-9)


def test_a_factors_alphabetical_order_is_questioned():
    table = distinct(drawn(0)).astype({"stage": object}).astype({"stage": "category"})
    with pytest.warns(FmgmWarning, match="the alphabet's: high, low, mid"):
        fmgm.describe(table, ordinal="stage")
