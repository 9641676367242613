"""The estimate of a fit's memory, and what is done when memory is short."""

import logging
import threading
from dataclasses import dataclass, field

import numpy as np
import pytest
from cluster_support import PATIENCE, python

import fmgm
from fmgm.parallel import local
from fmgm.parallel.job import Batch
from fmgm.parallel.runner import Runner
from fmgm.support import memory

FMGM = "from fmgm.cli.main import main; main()"
MB = 10**6


@pytest.mark.parametrize(
    "case",  # a penalty or a command; rows; continuous and categorical columns; levels
    [
        "0.05 20000 60 0 0",
        "0.05 10000 30 30 4",
        "0.05 10000 0 100 2",
        "0.25 200 4000 0 0",
        "0.06 200 500 0 0",
        "0.04 400 100 100 4",
        "steps 500 200 200 4",
        "steps 200 1200 0 0",
        "steps 200 4000 0 0",
        "compare 10000 30 30 4",
        "compare 100 5000 0 0",
    ],
)
def test_the_estimate_is_above_the_peak_and_within_twice_it(case):
    done = python("import peaks, sys; peaks.main(*sys.argv[1:])", *case.split())
    assert done.returncode == 0, done.stderr
    peak, estimate = map(int, done.stdout.split())
    assert peak <= estimate <= 2 * peak


@pytest.fixture(scope="module")
def limited_run(tmp_path_factory):
    """`fit` on eight threads under `ulimit`; and the kilobytes that one thread reserves."""
    path = tmp_path_factory.mktemp("limits") / "data.csv"
    fmgm.simulate(continuous=100, categorical=100).data.to_csv(path, index=False)
    arguments = ["fit", path, "--groups", "status", "--lambdas", "0.2,0.12", "--subsamples", 8]
    then_peak = "import atexit; atexit.register(lambda: print(open('/proc/self/status').read()))"
    sparing = {"OPENBLAS_NUM_THREADS": "1", "ARROW_DEFAULT_MEMORY_POOL": "system"}
    sparing |= {"MALLOC_ARENA_MAX": "1", "limits": "-v 100000000"}
    alone = python(f"{then_peak}; {FMGM}", *arguments, "--threads", 1, **sparing)
    edges, _, status = alone.stdout.partition("Name:")
    assert edges.count("\n") > 20, alone.stderr

    def run(limits):
        return python(FMGM, *arguments, "--threads", 8, limits=limits)

    return run, edges, int(status.partition("VmPeak:")[2].split()[0])


@pytest.mark.parametrize(
    "limits", ["-v {tight}", "-v {roomy}", "-d {tight}", "-v {roomy},-s {roomy}"]
)
def test_under_ulimit_eight_threads_do_what_one_can(limited_run, limits):
    """The last is how Grid Engine applies h_vmem: not one more thread can start."""
    run, edges, one_thread = limited_run
    done = run(limits.format(tight=one_thread + 20_000, roomy=one_thread + 300_000))
    assert (done.returncode, done.stdout) == (0, edges), done.stderr


@pytest.mark.parametrize("share", [0.2, 0.9])
def test_too_low_a_ulimit_is_refused_in_a_sentence(limited_run, share):
    run, _, one_thread = limited_run
    done = run(f"-v {round(share * one_thread)}")
    assert done.returncode == 2 and "Traceback" not in done.stderr, done.stderr
    assert "ulimit" in done.stderr.splitlines()[-1]


def test_linear_algebra_works_once_the_data_has_taken_all_the_room():
    code = """
        import mmap
        from fmgm.support.address_space import load_libraries_sparingly
        from fmgm.support.memory import spare_address_space

        load_libraries_sparingly()
        import numpy as np, scipy.linalg
        data = mmap.mmap(-1, spare_address_space() - 10**7)
        square = 2 * np.eye(300)
        print((square @ scipy.linalg.inv(square + 1)).shape)
    """
    assert python(code, limits="-v 1000000").stdout == "(300, 300)\n"


def test_a_fit_goes_on_when_its_threads_cannot_start():
    code = """
        import fmgm
        frame = fmgm.simulate().data
        one, many = (
            fmgm.fit(frame, groups="status", lambdas=[0.2, 0.1], subsamples=4, threads=threads)
            for threads in (1, 8)
        )
        print(len(one.edges) > 50, many.edges.equals(one.edges))
    """
    done = python(code, limits=f"-s {2**37}", OPENBLAS_NUM_THREADS="1")  # no stack can be mapped
    assert done.stdout == "True True\n", done.stderr


def test_another_librarys_thread_that_cannot_start_is_a_sentence(small_frame, tmp_path):
    gappy = small_frame.sample(1000, replace=True, random_state=0)  # fewer rows use no threads
    gappy.iloc[:5, 1] = None
    gappy.to_csv(data := tmp_path / "data.csv", index=False)
    arguments = ("fit", data, "--lambda", 0.2, "--missing", "impute", "--threads", 2)
    done = python(FMGM, *arguments, limits=f"-s {2**37}", OPENBLAS_NUM_THREADS="1")
    assert done.returncode == 2, done.stderr
    assert done.stderr.splitlines()[-1].startswith("error: a thread could not start")


@dataclass
class Crowd:
    """Its first tasks wait until `size` of them run. More than `room` at once run out of memory."""

    noun = "task"
    size: int
    room: int = 99
    threads: set = field(default_factory=set)

    def __post_init__(self):
        self.gathered = threading.Barrier(self.size)

    def run(self, task, context):
        if len(self.threads) < self.size:
            self.threads.add(threading.get_ident())
            self.gathered.wait(PATIENCE)
            if self.size > self.room:
                raise MemoryError
        return {"task": np.array(task[0])}


def run_crowd(crowd, task_bytes=1):
    with Runner(threads=4) as runner:
        results = runner.run(Batch(crowd, [(task,) for task in range(8)], "crowd", task_bytes))
    assert [result["task"] for result in results] == list(range(8))


@pytest.fixture
def threads_of_tasks(monkeypatch):
    seen, make_context = [], local.make_context
    monkeypatch.setattr(
        local, "make_context", lambda size, poll: seen.append(size) or make_context(size, poll)
    )
    return seen


@pytest.mark.parametrize(("spare", "at_once"), [(150, 1), (250, 2), (10_000, 4)])
def test_no_more_tasks_run_at_once_than_memory_holds(monkeypatch, threads_of_tasks, spare, at_once):
    monkeypatch.setattr(local, "spare_memory", lambda: spare * MB)
    run_crowd(Crowd(at_once), 100 * MB)
    assert set(threads_of_tasks) == {4 // at_once}


def test_a_task_that_may_not_fit_is_tried_with_a_warning(monkeypatch):
    monkeypatch.setattr(local, "spare_memory", lambda: 60 * MB)
    with pytest.warns(fmgm.FmgmWarning, match="one task may need up to 100 MB .* has 60 MB left"):
        run_crowd(Crowd(1), 100 * MB)


def test_tasks_that_run_out_of_memory_are_run_again_fewer_at_once(threads_of_tasks, caplog):
    with caplog.at_level(logging.INFO, "fmgm"):
        run_crowd(Crowd(4, room=2))
    assert threads_of_tasks == [1] * 4 + [2] * 8
    assert "memory ran out: going on with 2 tasks at once" in caplog.messages
    with pytest.raises(MemoryError), Runner(threads=1) as runner:
        runner.run(Batch(Crowd(1, room=0), [(0,)], "crowd", 1))


def test_a_fit_that_may_not_fit_is_tried_with_a_warning_that_no_file_keeps(monkeypatch):
    frame = fmgm.simulate(rows=5000, continuous=60, categorical=1).data
    monkeypatch.setattr(memory, "spare_memory", lambda: 10 * MB)
    with pytest.warns(fmgm.FmgmWarning, match="one fit may need up to .* has 10 MB left"):
        notes = fmgm.fit(frame, groups="status", lambda_=0.1).notes
    assert notes and "memory" not in " ".join(notes)


def test_spare_memory_is_the_jobs_limit_less_what_is_in_use(monkeypatch):
    monkeypatch.setenv("SLURM_MEM_PER_NODE", "1000")
    assert memory.spare_memory() < (1000 - 20) * 2**20  # Python and pandas hold over 20 MiB


def test_ulimit_is_set_against_what_is_reserved():
    code = """
        import mmap
        from fmgm.support.memory import spare_memory
        before, never_touched = spare_memory(), mmap.mmap(-1, 300 * 10**6)
        print(round((before - spare_memory()) / 10**7))
    """
    assert python(code, limits="-v 500000").stdout == "30\n"
