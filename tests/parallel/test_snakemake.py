"""The workflow in workflow/, with its own example of a configuration."""

import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from cluster_support import PATIENCE, SCRIPTS, stored

import fmgm

WORKFLOW = Path(__file__).resolve().parents[2] / "workflow"
PATH = os.pathsep.join([str(SCRIPTS), os.environ["PATH"]])


def write_raw_tables(folder):
    drawn = fmgm.simulate(rows=250, continuous=20, categorical=0, modules=2).data
    drawn.index = pd.Index([f"S{row}" for row in range(len(drawn))], name="sample")
    drawn[["status"]].to_csv(folder / "samples.csv")
    amounts = 200 * np.exp(drawn.drop(columns="status") / 2)
    amounts.iloc[:, :10].round().astype(int).T.rename_axis("genus").to_csv(folder / "genera.csv")
    amounts.iloc[::-1, 10:].to_csv(folder / "metabolites.csv")


def snakemake(folder, *config):
    files = ("--snakefile", WORKFLOW / "Snakefile", "--configfile", WORKFLOW / "config.yaml")
    done = subprocess.run(
        ["snakemake", *files, "--cores", "2", "--config", *config],
        cwd=folder,
        env=os.environ | {"PATH": PATH, "XDG_CACHE_HOME": str(folder / "cache")},
        capture_output=True,
        text=True,
        timeout=PATIENCE,
    )
    logs = [log.read_text() for log in folder.glob("results/logs/*")]
    assert done.returncode == 0, (done.stderr, logs)


@pytest.mark.skipif(not shutil.which("snakemake", path=PATH), reason="Snakemake is absent")
def test_raw_tables_become_a_report_and_new_options_start_afresh(tmp_path, cli):
    write_raw_tables(tmp_path)
    results = tmp_path / "results"
    for seed, shards in ((0, 2), (1, 1)):
        options = f"--permutations 19 --seed {seed}"
        snakemake(tmp_path, f"options={options}", f"shards={shards}")
        by_hand = cli("compare", results / "data.csv", "--groups", "status", *options.split())
        assert by_hand.stdout.count("\n") > 10
        assert (results / "edges.csv").read_bytes() == by_hand.stdout_bytes
        assert "found 19 of 19 permutations" in (results / "logs/gather.log").read_text()
        assert len(stored(results / "checkpoint")) == 19
    assert pd.read_csv(results / "data.csv").shape == (500, 22)
    assert "<img" in (results / "report.html").read_text("utf-8")
