import errno
import json
import logging
import os
import shutil
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from cluster_support import SquareJob, squares, stored

import fmgm
from fmgm.core import builds
from fmgm.parallel.checkpoint import Checkpoint
from fmgm.parallel.manifest import MANIFEST
from fmgm.parallel.runner import Runner

JOB = SquareJob(np.arange(1, 4, dtype="<i8"))
STEPS = {"groups": "status", "subsamples": 3, "lambdas": [0.4, 0.2]}


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "deep" / "work"


def test_a_rerun_computes_nothing_and_even_the_model_file_is_the_same(small_run, tmp_path, folder):
    def outputs(*options):
        result = small_run("fit", "--stability", "--model", tmp_path / "model.json", *options)
        assert result.exit_code == 0, result.stderr
        return result.stdout_bytes, (tmp_path / "model.json").read_bytes()

    plain = outputs()
    assert outputs("--checkpoint", folder) == plain
    first = stored(inner := folder / "stability-auto")
    assert len(first) >= 20
    assert outputs("--checkpoint", folder, "--threads", 1) == plain
    assert stored(inner) == first
    (inner / min(first)).write_bytes(b"")
    assert outputs("--checkpoint", folder) == plain


def test_more_subsamples_add_to_those_stored(small_frame, folder):
    fmgm.steps(small_frame, **STEPS, checkpoint=folder)
    first, more = stored(folder), STEPS | {"subsamples": 5}
    table = fmgm.steps(small_frame, **more, checkpoint=folder).table
    assert table.equals(fmgm.steps(small_frame, **more).table)
    assert first.items() < stored(folder).items()


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"seed": 1}, "differs in --seed (0 there, 1 here)."),
        ({"tol": 1e-3}, "--tol ("),
        ({"max_iter": 77}, "there, 77 here)"),
        ({"scale": "pooled"}, "differs in --scale (within there, pooled here)."),
        ({"transform": "rank"}, "--transform (none there, rank here)"),
        ({"lambdas": [0.4, 0.1]}, "--lambdas"),
        ({"subsample_size": 100}, "--subsample-size"),
        ({"exclude": ["x1"]}, "the variables"),
        ({"continuous": ["y1"]}, "types or levels"),
        ({"contrast": ["case", "control"]}, "--contrast"),
        ({"adjust": ["x1"]}, "differs in --prior or --adjust."),
        ({"prior": pd.DataFrame({"source": ["x1"], "target": ["x2"]})}, "--prior"),
    ],
)
def test_other_options_are_refused_by_name(small_frame, folder, change, named):
    fmgm.steps(small_frame, **STEPS, checkpoint=folder)
    before = stored(folder), (folder / MANIFEST).read_bytes()
    with pytest.raises(fmgm.InputError, match="made for another run") as refusal:
        fmgm.steps(small_frame, **STEPS | change, checkpoint=folder)
    assert named in str(refusal.value)
    assert (stored(folder), (folder / MANIFEST).read_bytes()) == before


@pytest.mark.parametrize("step", [1e-12, 50])
def test_one_changed_cell_is_refused_without_blaming_the_derived_grid(small_frame, folder, step):
    fmgm.steps(small_frame, groups="status", subsamples=2, checkpoint=folder)
    changed = small_frame.copy()
    changed.loc[5, "x3"] += step
    with pytest.raises(fmgm.InputError, match=r"differs in the data's values\. "):
        fmgm.steps(changed, groups="status", subsamples=2, checkpoint=folder)


def test_folds_cannot_use_the_folder_of_subsamples_or_of_other_folds(small_run, tmp_path):
    small_run("steps", "--checkpoint", tmp_path / "a")
    refused = small_run("fit", "--select", "cv", "--checkpoint", tmp_path / "a")
    assert (refused.exit_code, refused.stdout) == (2, "")
    assert "subsamples there, folds here" in refused.stderr
    small_run("fit", "--select", "cv", "--checkpoint", tmp_path / "b")
    refused = small_run("fit", "--select", "cv", "--folds", 4, "--checkpoint", tmp_path / "b")
    assert "--folds (5 there, 4 here)" in refused.stderr


def test_compare_names_what_differs_and_adds_to_its_permutations(small_run, folder):
    small_run("compare", "--permutations", 9, "--checkpoint", folder)
    first, more = stored(folder), ("compare", "--permutations", 19)
    refused = small_run(*more, "--transform", "none", "--checkpoint", folder)
    assert "differs in --transform (rank there, none here)." in refused.stderr
    assert small_run(*more, "--checkpoint", folder).stdout == small_run(*more).stdout
    assert (len(first), len(stored(folder))) == (9, 19)
    assert first.items() < stored(folder).items()


def test_another_instruction_set_is_refused_but_not_another_version(folder, monkeypatch):
    squares(Runner(checkpoint=folder), JOB)
    monkeypatch.setattr(fmgm, "__version__", "99.0")
    assert Checkpoint(folder, JOB).load((1,)) is not None
    monkeypatch.setattr(builds, "instruction_set", lambda: "other")
    with pytest.raises(fmgm.InputError, match=r"this is the other core.*FMGM_ISA"):
        Checkpoint(folder, JOB)


def test_tasks_of_an_earlier_revision_are_kept_and_computed_afresh(folder, monkeypatch, caplog):
    squares(Runner(checkpoint=folder), JOB)
    before = stored(folder)
    monkeypatch.setattr(SquareJob, "revision", 2)
    with caplog.at_level(logging.INFO, "fmgm"):
        assert squares(Runner(checkpoint=folder), SquareJob(JOB.values + 1)) == [4, 9, 16]
    assert "kept, and computed afresh" in caplog.text
    assert stored(folder) == before
    assert len(stored(folder / "revision-2")) == 3
    with pytest.raises(fmgm.InputError, match="made for another run"):
        Checkpoint(folder, JOB)


def test_a_later_revision_or_format_is_refused(folder, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(SquareJob, "revision", 2)
        squares(Runner(checkpoint=folder), JOB)
    with pytest.raises(fmgm.InputError, match=r"newer fmgm.*one version throughout"):
        Checkpoint(folder, JOB)
    (folder / MANIFEST).write_text(json.dumps({"format_version": 3}))
    with pytest.raises(fmgm.InputError, match=r"format 3.*upgrade fmgm"):
        Checkpoint(folder, JOB)


def test_no_cut_or_changed_byte_of_a_file_goes_unnoticed(tmp_path):
    squares(Runner(checkpoint=tmp_path), JOB)
    checkpoint, path = Checkpoint(tmp_path, JOB), tmp_path / "square-1.npz"
    sound = path.read_bytes()
    assert checkpoint.load((1,)) is not None
    for at in range(len(sound)):
        for damaged in (sound[:at], sound[:at] + bytes([sound[at] ^ 1]) + sound[at + 1 :]):
            path.write_bytes(damaged)
            assert checkpoint.load((1,)) is None


@pytest.mark.parametrize("source", ["deep/work/square-0.npz", "other/square-1.npz"])
def test_a_file_of_another_task_or_run_is_redone_with_a_note(tmp_path, folder, source, caplog):
    squares(Runner(checkpoint=tmp_path / "other"), SquareJob(np.array([7, 8, 9])))
    squares(Runner(checkpoint=folder), JOB)
    shutil.copy(tmp_path / source, folder / "square-1.npz")
    with caplog.at_level(logging.INFO, "fmgm"):
        assert squares(Runner(checkpoint=folder), JOB) == [1, 4, 9]
    assert "square-1.npz is damaged: doing that square again" in caplog.text
    assert Checkpoint(folder, JOB).load((1,)) is not None


@pytest.mark.parametrize("content", [b"", b"\xff\x00", b"[]", b'{"identity": 3}'])
def test_a_damaged_manifest_costs_no_work_and_lets_in_no_other_runs_results(folder, content):
    squares(Runner(checkpoint=folder), JOB)
    before = stored(folder)
    (folder / MANIFEST).write_bytes(content)
    assert squares(Runner(checkpoint=folder), JOB) == [1, 4, 9]
    assert stored(folder) == before
    (folder / MANIFEST).write_bytes(content)
    assert squares(Runner(checkpoint=folder), SquareJob(np.array([7, 8]))) == [49, 64]


def test_a_full_disk_is_an_error_that_keeps_the_finished_tasks(small_run, folder, monkeypatch):
    def sync(_):
        if len(stored(folder)) >= 5:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", sync)
        failed = small_run("steps", "--checkpoint", folder, "--threads", 1)
    assert (failed.exit_code, failed.stdout) == (2, "")
    assert "No space left" in failed.stderr
    kept = stored(folder)
    assert len(kept) == 5
    assert {path.name for path in folder.iterdir()} == {*kept, MANIFEST}
    assert small_run("steps", "--checkpoint", folder).stdout == small_run("steps").stdout
    assert kept.items() < stored(folder).items()


def test_of_different_runs_that_start_together_one_gets_the_folder(tmp_path):
    jobs = [SquareJob(JOB.values, seed) for seed in range(8)]
    with ThreadPoolExecutor(len(jobs)) as pool:
        errors = [
            claim.exception() for claim in [pool.submit(Checkpoint, tmp_path, job) for job in jobs]
        ]
    assert errors.count(None) == 1
    assert sum(isinstance(error, fmgm.InputError) for error in errors) == 7


def test_a_file_system_without_links_will_do(folder, monkeypatch):
    def link(*_):
        raise OSError(errno.EPERM, os.strerror(errno.EPERM))

    monkeypatch.setattr(os, "link", link)
    assert squares(Runner(checkpoint=folder), JOB) == [1, 4, 9]
    assert {path.name for path in folder.iterdir()} == {*stored(folder), MANIFEST}
