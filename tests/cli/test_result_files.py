import json
import subprocess
import sys

import networkx as nx
import pandas as pd
import pytest

import fmgm
from fmgm.cli.result_options import Destinations
from output_support import fitted, mixed_frame

FIT = ("--groups", "status", "--lambda", 0.15, "--lambda-diff", 0.1, "--threads", 1)


@pytest.fixture
def data(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    mixed_frame().to_csv("data.csv", index=False)
    return "data.csv"


def test_every_table_is_written_in_the_format_of_its_name(cli, data):
    files = ("-o", "e.graphml", "--nodes", "n.xlsx", "--coefficients", "c.tsv", "--model", "m.json")
    assert cli("fit", data, *FIT, *files, "--all-pairs").exit_code == 0
    result, graph = fmgm.load("m.json"), nx.read_graphml("e.graphml")
    levels = {"source_level": str, "target_level": str}
    pd.testing.assert_frame_equal(pd.read_excel("n.xlsx"), result.nodes, check_dtype=False)
    pd.testing.assert_frame_equal(pd.read_csv("c.tsv", sep="\t", dtype=levels), result.coefficients)
    assert not graph.is_directed()
    assert list(graph.edges(data=True)) == list(result.to_networkx().edges(data=True))
    assert graph.nodes["site"] == result.to_networkx().nodes["site"] | {"label": "site"}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--nodes", "nowhere/n.csv"), "folder does not exist"),
        (("--nodes", "n.graphml"), "--nodes writes .csv"),
        (("-o", "edges.png"), "-o writes .csv"),
        (("--report", "report.pdf"), "web page"),
        (("--coefficients", "data.csv"), "also an input"),
        (("--nodes", "x.csv", "--model", "x.csv"), "two results"),
        (("--report-rows",), "needs --report"),
        (("--report", "-"), "two results"),
    ],
)
def test_a_bad_destination_fails_before_the_work(cli, data, options, message):
    run = cli("fit", data, *FIT, *options)
    assert run.exit_code == 2
    assert message in run.stderr
    assert " rows" not in run.stderr


def test_a_missing_extra_fails_before_the_work(cli, data, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    run = cli("fit", data, *FIT, "--report", "r.html")
    assert run.exit_code == 2
    assert ".[plot]" in run.stderr
    assert "rows" not in run.stderr


def test_one_failed_output_does_not_cost_the_others(tmp_path):
    destinations = Destinations(
        str(tmp_path / "e.csv"), str(tmp_path / "gone/n.csv"), None, None, None, []
    )
    with pytest.raises(fmgm.InputError, match="gone"):
        destinations.write(result := fitted())
    assert len(pd.read_csv(tmp_path / "e.csv")) == len(result.edges)


def test_the_model_keeps_what_the_reader_said(cli):
    text = mixed_frame().rename(columns={"alone": "a"}).to_csv(index=False)
    run = cli("fit", *FIT, "--model", "-", "-o", "/dev/null", input=text)
    notes = json.loads(run.stdout)["notes"]
    assert "repeated column name" in notes[0]
    assert notes == run.stderr.splitlines()


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [
        (["plot", "--help"], {"numpy", "pandas", "matplotlib"}),
        (["fit", "data.csv", *map(str, FIT)], {"matplotlib", "networkx", "scipy.stats", "jinja2"}),
    ],
)
def test_libraries_are_imported_only_when_needed(data, arguments, unwanted):
    script = (
        f"import sys; from fmgm.cli.main import main; main({arguments}, standalone_mode=False); "
        "print(*sys.modules)"
    )
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    modules = set(run.stdout.splitlines()[-1].split())
    assert "click" in modules
    assert not modules & unwanted
