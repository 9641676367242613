"""An output that cannot be written is named, as early as it can be, and costs no other."""

import subprocess
import sys

import numpy as np
import openpyxl
import pandas as pd
import pytest


def table(labels=("a", "b"), columns=4):
    values = np.random.default_rng(0).normal(size=(30 * len(labels), columns)).round(3)
    return pd.DataFrame(values).add_prefix("x").assign(group=labels * 30).to_csv(index=False)


@pytest.mark.parametrize(
    ("command", "labels", "column"),
    [
        (("compare",), ("control", "fat", "high_fat"), "difference_high_fat"),
        (("fit", "--stability"), ("control", "difference"), "stability_difference"),
    ],
)
def test_labels_that_spell_another_column_are_refused(cli, command, labels, column):
    run = cli(*command, "--groups", "group", input=table(labels))
    assert run.exit_code == 2 and f"two columns would be called {column}: rename" in run.stderr
    assert cli("fit", "--groups", "group", input=table(labels)).exit_code == 0


def test_a_sheet_too_small_is_refused_before_the_fit(cli, tmp_path):
    output = tmp_path / "edges.xlsx"
    run = cli("fit", "--groups", "group", "--all-pairs", "-o", output, input=table(columns=1450))
    assert run.exit_code == 2 and f"{output}: a table of 1,050,525 rows does not fit" in run.stderr
    assert "penalties" not in run.stderr


def test_a_failed_workbook_costs_no_other_output(cli, tmp_path, monkeypatch):
    def full_disk(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(openpyxl.Workbook, "create_sheet", full_disk)
    run = cli("fit", "--groups", "group", "--nodes", tmp_path / "nodes.xlsx", input=table())
    assert run.exit_code == 2 and "nodes.xlsx: [Errno 28] No space" in run.stderr
    assert run.stdout.startswith("source,target")


def test_a_closed_standard_output(tmp_path):
    def run(options):
        command = f"{sys.executable} -m fmgm simulate --rows 10 {options} >&-"
        return subprocess.run(["bash", "-c", command], capture_output=True, text=True, check=False)

    refused = run("")
    assert (refused.returncode, refused.stderr.count("\n")) == (2, 1)
    assert "standard output is closed" in refused.stderr
    assert run(f"-o {tmp_path}/table.csv").returncode == 0
