"""Checkpoints that a release wrote, with the baseline core, are taken up where they left off."""

import io
import re
import shutil

import numpy as np
import pandas as pd
import pytest
from cluster_support import SquareJob, stored

from fmgm.core import builds
from fmgm.parallel.checkpoint import Checkpoint
from samples import STORED

RELEASE, SECOND = STORED / "622588c", STORED / "1cf312d"
TWO = "--contrast control,case1"
DATA = (RELEASE / "data.csv", "--groups", "status")


@pytest.fixture
def copy_of(tmp_path, monkeypatch):
    builds.module()  # loaded before its name is changed
    monkeypatch.setattr(builds, "instruction_set", lambda: "baseline")
    return lambda name, release=RELEASE: shutil.copytree(release / name, tmp_path / name)


def test_a_task_is_read_whole(copy_of):
    found = Checkpoint(copy_of("squares"), SquareJob(np.arange(1, 4, dtype="<i8"))).load((2,))
    assert {name: each.tolist() for name, each in found.items()} == {
        "square": [9, 10],
        "even": True,
    }


@pytest.mark.parametrize(
    ("name", "command", "written"),
    [
        ("subsamples", "steps --subsamples 2", "steps.csv"),
        ("folds", "fit --select cv --folds 2", "cv.edges.csv"),
    ],
)
def test_unchanged_procedures_compute_nothing_again(cli, copy_of, name, command, written):
    before = stored(folder := copy_of(name))
    result = cli(*command.split(), *DATA, "--checkpoint", folder)
    assert "found 2 of 2" in result.stderr
    assert stored(folder) == before
    released = pd.read_csv(RELEASE / written)
    pd.testing.assert_frame_equal(pd.read_csv(io.StringIO(result.stdout))[list(released)], released)


def test_more_tasks_join_the_stored_ones_and_another_run_is_refused(cli, copy_of):
    before = stored(folder := copy_of("subsamples"))
    more = ("steps", "--subsamples", 3, *DATA, "--checkpoint", folder)
    assert "found 2 of 3" in cli(*more).stderr
    assert "found 3 of 3" in cli(*more).stderr
    assert before.items() < stored(folder).items()
    assert "differs in --seed (0 there, 1 here)." in cli(*more, "--seed", 1).stderr


def test_stored_states_and_new_patterns_together_give_the_curves_of_a_fresh_run(cli, copy_of):
    more = ("steps", "--subsamples", 3, *DATA)
    assert cli(*more, "--checkpoint", copy_of("subsamples")).stdout == cli(*more).stdout != ""


def test_a_fit_by_steps_takes_up_its_subsamples_and_the_default_leaves_them(cli, copy_of):
    before = stored(folder := copy_of("subsamples"))
    assert cli("fit", *DATA, "--stability", "--checkpoint", folder).exit_code == 0
    assert stored(folder) == before
    assert "found 2 of 20" in cli("fit", *DATA, "--select", "steps", "--checkpoint", folder).stderr


@pytest.mark.parametrize(("release", "options"), [(RELEASE, ""), (SECOND, TWO)])
def test_permutations_from_before_a_correction_are_kept_and_not_used(
    cli, copy_of, release, options
):
    before = stored(folder := copy_of("permutations", release))
    data = (release / "data.csv", "--groups", "status", *options.split())
    command = ("compare", *data, "--permutations", 3, "--fdr", 0.25)
    result = cli(*command, "--checkpoint", folder)
    assert "kept, and computed afresh" in result.stderr and "found 3 of 3" not in result.stderr
    assert result.stdout == cli(*command).stdout
    assert stored(folder) == before
    assert "found 3 of 3" in cli(*command, "--checkpoint", folder).stderr


def test_subsamples_of_a_table_that_was_imputed_otherwise_are_kept_and_not_used(cli, copy_of):
    before = stored(folder := copy_of("imputed"))
    gaps = ("--missing", "impute", "--na", "0.1715698744,0.2560145237")
    command = ("steps", *DATA, *gaps, "--subsamples", 2, "--lambdas", "0.2,0.4")
    result = cli(*command, "--checkpoint", folder)
    assert "kept, and computed afresh" in result.stderr and "found 2 of 2" not in result.stderr
    assert result.stdout == cli(*command).stdout
    assert stored(folder) == before
    assert "found 2 of 2" in cli(*command, "--checkpoint", folder).stderr
    assert "differs in" in cli(*command, "--checkpoint", folder, "--seed", 1).stderr


@pytest.mark.parametrize(
    ("name", "command", "written"),
    [
        ("subsamples", f"steps {TWO} --subsamples 2", "steps.csv"),
        ("subsamples_of_three", "steps --subsamples 2 --lambdas 0.2,0.4", "steps_of_three.csv"),
        ("folds", f"fit {TWO} --select cv --folds 2", "cv.edges.csv"),
        (
            "imputed",
            f"steps {TWO} --missing impute --na -0.4978817136 --subsamples 2 --lambdas 0.2,0.4",
            "imputed.steps.csv",
        ),
    ],
)
def test_checkpoints_of_format_2_are_used_whole(cli, copy_of, name, command, written):
    before = stored(folder := copy_of(name, SECOND))
    data = (SECOND / "data.csv", "--groups", "status")
    result = cli(*command.split(), *data, "--checkpoint", folder)
    assert re.search(r"found (\d) of \1 ", result.stderr)
    assert stored(folder) == before
    released = pd.read_csv(SECOND / written)
    pd.testing.assert_frame_equal(pd.read_csv(io.StringIO(result.stdout))[list(released)], released)
