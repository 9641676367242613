"""`join` pairs the right rows, or says why it cannot."""

import numpy as np
import pandas as pd
import pytest

import fmgm
from fmgm import InputError


@pytest.fixture
def join(cli, tmp_path, monkeypatch):
    """Join tables written as 'header row row ...', in files a.csv, b.csv, ..."""
    monkeypatch.chdir(tmp_path)

    def run(*tables, options=()):
        names = [f"{letter}.csv" for letter in "abc"[: len(tables)]]
        for name, table in zip(names, tables, strict=True):
            (tmp_path / name).write_text(table.replace(" ", "\n"))
        return cli("join", *names, *options)

    return run


CASES = {
    "another row order": (
        ["id,x p,1 q,2", "id,y q,4 p,3", "id,z p,5 q,6"],
        "id,x,y,z p,1,3,5 q,2,4,6",
    ),
    "padded IDs": (["id,x 007,1 7,2", "id,y 7,4 007,3"], "id,x,y 007,1,3 7,2,4"),
    "IDs that read as numbers or gaps": (
        ["id,x 1.10,1 1.1,2 NA,3 1e3,4", "id,y 1e3,8 NA,7 1.1,6 1.10,5"],
        "id,x,y 1.10,1,5 1.1,2,6 NA,3,7 1e3,4,8",
    ),
    "IDs further right": (["site,tube u,p u,q", ",y q,4 p,3"], "tube,site,y p,u,3 q,u,4"),
    "a constant first column in both": (
        ["set,id u,p u,q u,r", "set,name,y u,r,5 u,q,4 u,p,3"],
        "id,a.set,b.set,y p,u,u,3 q,u,u,4 r,u,u,5",
    ),
    "row numbers before the IDs": (
        [",id,x 1,p,1 2,q,2 3,r,3", ",name,y 1,q,4 2,p,3 3,s,9"],
        "id,x,y p,1,3 q,2,4",
    ),
    "numbers that match by chance": (
        ["visit,sample 1,2 2,3 3,4", "sample,y 4,40 3,30 2,20"],
        "sample,visit,y 2,1,20 3,2,30 4,3,40",
    ),
    "clashing names": (["id,x,k p,1,2", "id,x p,3"], "id,a.x,k,b.x p,1,2,3"),
    "every digit": (
        ["id,x p,0.12345678901234568", "id,y p,0012"],
        "id,x,y p,0.12345678901234568,0012",
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_rows_are_paired_by_their_ids(join, case):
    tables, expected = CASES[case]
    assert join(*tables).stdout.split() == expected.split()


def test_unmatched_samples_are_reported_even_when_quiet(join):
    result = join("id,x p,1 q,2 s-1,3", "id,y q,4 p,3 S.1,5 t,6", options=["-q"])
    assert result.stdout.split() == ["id,x,y", "p,1,3", "q,2,4"]
    assert "1 of 3 in a.csv (s-1); 2 of 4 in b.csv (S.1, t)" in result.stderr
    assert "'s-1' is not 'S.1'" in result.stderr


def test_two_columns_that_match_need_a_choice(join):
    tables = "k,before,after u,p,q u,q,p", "id,y p,1 q,2"
    assert "both before and after match" in join(*tables).stderr
    chosen = join(*tables, options=["--id", "after"])
    assert chosen.stdout.split() == ["after,k,before,y", "q,u,p,2", "p,u,q,1"]


def test_matching_on_row_numbers_gets_a_warning(join):
    assert "only counts the rows" in join(",x 1,0.5 2,0.7", ",y 1,0.1 2,0.3").stderr


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (["id,x p,1 q,2", "id,y p,1 q,2 p,3"], "b.csv: column id has 1 repeated ID: p (line 2 and"),
        (["id,x p,1 ,2", "id,y p,1"], "a.csv, line 3: no sample ID"),
        (["id,x 007,1 008,2", "id,y 7,1 8,2"], "'007' is not '7'"),
        (["id,age p,30 q,40", "id,age r,30 s,40"], "no sample is in every table"),
        (["id,x p,1 q,2", "gene,p,q g,1,2"], "b.csv has the samples in its columns"),
        (["id,x p,1", "id,y"], "b.csv has no rows"),
    ],
)
def test_what_cannot_be_paired_is_refused(join, tables, message):
    result = join(*tables)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


def test_dataframes_may_hold_their_ids_in_the_index():
    first = pd.DataFrame({"x": [1, 2]}, index=["p", "q"])
    second = pd.DataFrame({"id": ["q", "p"], "x": [4.5, 3.5]})
    joined = fmgm.join({"rna": first, "protein": second})
    assert joined.to_dict("list") == {
        "sample": ["p", "q"],
        "rna.x": [1, 2],
        "protein.x": [3.5, 4.5],
    }
    assert list(first) == ["x"]
    with pytest.raises(InputError, match="expected a pandas DataFrame"):
        fmgm.join(["a.csv", "b.csv"])


@pytest.mark.parametrize("pattern", ["{}", "{:04}", "1.{}", "{}a", "T{}"])
def test_fit_sets_the_ids_aside_whatever_they_look_like(cli, tmp_path, pattern):
    rng, ids = np.random.default_rng(0), [pattern.format(n) for n in range(1, 31)]
    for name in "xy":
        table = pd.DataFrame({"tube": ids, name: rng.normal(size=30)})
        table.to_csv(tmp_path / name, index=False)
    joined = cli("join", tmp_path / "x", tmp_path / "y").stdout
    edges = cli("fit", "--lambda", 0.3, "--all-pairs", "--threads", 1, input=joined).stdout
    assert [row.split(",")[:2] for row in edges.split()[1:]] == [["x", "y"]]
