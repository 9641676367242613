import logging
import multiprocessing
import os
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from cluster_support import SquareJob, squares

import fmgm
from fmgm.parallel import progress
from fmgm.parallel.job import Batch
from fmgm.parallel.runner import Runner

SPAWN = multiprocessing.get_context("spawn")


@pytest.fixture(scope="module")
def pool():
    with ProcessPoolExecutor(2, SPAWN) as started:
        yield started


@pytest.mark.parametrize(
    ("name", "options"),
    [("fit", {"stability": True}), ("fit", {"select": "cv"}), ("compare", {"permutations": 19})],
)
def test_a_process_pool_gives_the_local_result_and_stays_open(small_frame, pool, name, options):
    function = getattr(fmgm, name)
    pooled = function(small_frame, groups="status", **options, scheduler=pool)
    alone = function(small_frame, groups="status", **options)
    assert len(alone.edges) > 0
    assert pooled.edges.equals(alone.edges)
    assert pooled.notes == alone.notes
    assert pool.submit(abs, -1).result() == 1


def test_each_task_checks_its_workers_version(pool, monkeypatch):
    monkeypatch.setattr(fmgm, "__version__", "99.0")
    with pytest.raises(fmgm.InputError, match=r"the worker at .* this is fmgm 99\.0"):
        squares(Runner(scheduler=pool), SquareJob(np.arange(3)))


def test_a_pool_whose_process_dies_is_an_error():
    with (
        ProcessPoolExecutor(1, SPAWN, os._exit, (1,)) as pool,
        pytest.raises(fmgm.InputError, match="a worker died"),
    ):
        squares(Runner(scheduler=pool), SquareJob(np.arange(3)))


def test_a_tasks_own_error_reaches_the_caller():
    with ThreadPoolExecutor(2) as pool:
        for scheduler in (None, pool):
            with pytest.raises(IndexError), Runner(scheduler=scheduler) as runner:
                runner.run(Batch(SquareJob(np.arange(2)), [(0,), (5,)], "squares", 1))


@pytest.fixture
def log_of(monkeypatch, caplog):
    """The lines logged for batches whose tasks end at the given seconds."""

    def play(*batches, at_once=1):
        now = 0
        monkeypatch.setattr(progress, "monotonic", lambda: now)
        run = progress.Progress()
        with caplog.at_level(logging.INFO, "fmgm"):
            for ends in batches:
                with run.batch("work", len(ends), at_once) as advance:
                    for end in ends:
                        now = end
                        advance()
        return caplog.messages

    return play


def test_a_log_gets_a_plain_line_now_and_then(log_of, capsys):
    assert log_of(range(8, 65, 8)) == [
        "work: 3 of 8 done, about 0:00:40 left",
        "work: 6 of 8 done, about 0:00:16 left",
    ]
    assert capsys.readouterr() == ("", "")


def test_short_batches_add_up_to_a_line(log_of):
    assert log_of([5, 10], [15, 20], [25, 30]) == ["work: 2 of 2 done"]


def test_the_estimate_allows_for_tasks_that_run_side_by_side(log_of):
    assert log_of([100] * 8 + [200] * 8, at_once=8)[0] == "work: 1 of 16 done, about 0:03:08 left"
