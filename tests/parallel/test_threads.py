"""Threads inside other programs: after a fork, beside OpenMP, and in a container."""

import json
import os
import re
from functools import partial
from pathlib import Path

import numpy as np
import psutil
import pytest
from cluster_support import python, wait_until
from threadpoolctl import threadpool_info, threadpool_limits

import fmgm
from fmgm.core import builds, compiled
from fmgm.core.calls import make_context
from fmgm.parallel import threads
from fmgm.parallel.runner import Runner

needs_two_processors = pytest.mark.skipif(
    len(os.sched_getaffinity(0)) < 2, reason="there is only one processor"
)


def test_the_core_links_an_openmp_runtime():
    binary = Path(builds.module().__file__).read_bytes()
    assert re.search(rb"\0lib[gi]?omp[\w.-]*\.so", binary)
    assert b"GOMP_parallel" in binary or b"__kmpc_fork_call" in binary


# `helpers` runs a parallel loop, and lists the threads that it started. They end with `context`.
LOOP = """
        import ctypes, os, sys, threading, time, numpy as np
        from fmgm.core import compiled

        def helpers(context):
            before = set(os.listdir("/proc/self/task"))
            kinds, rows = np.zeros(100, int), [np.arange(1000)]
            values, codes = np.eye(1000, 100), np.zeros((1000, 0))
            compiled.EncodedData(values, codes, kinds, kinds, rows, "none", False, context)
            return [int(each) for each in set(os.listdir("/proc/self/task")) - before]

        def context_of(threads):
            return compiled.Context(threads, lambda: None)
"""


def test_a_child_forked_beside_running_pools_starts_its_own():
    code = """
        import signal
        context, started = context_of(3), threading.Event()

        def keep_a_pool():
            helpers(own := context_of(2))
            started.set()
            time.sleep(600)

        threading.Thread(target=keep_a_pool, daemon=True).start()
        started.wait()
        print(len(helpers(context)), flush=True)
        if os.fork() == 0:
            signal.alarm(30)
            os._exit(len(helpers(context)))
        print(os.waitstatus_to_exitcode(os.wait()[1]), len(helpers(context)))
    """
    done = python(LOOP + code)
    assert done.stdout == "2\n2 2\n", done.stderr


@pytest.mark.parametrize(("stack", "expected"), [("1G", 2), ("1048576", 2), ("8 g", 0), ("4M", 7)])
def test_a_loop_takes_the_threads_that_there_is_room_for(stack, expected):
    """Three stacks of 1 GB fit, and the room for one is kept spare."""
    code = """
        import resource, psutil
        context = context_of(8)
        limit = psutil.Process().memory_info().vms + int(3.8 * 2**30)
        resource.setrlimit(resource.RLIMIT_AS, (limit, limit))
        print(len(helpers(context)))
    """
    done = python(LOOP + code, OMP_STACKSIZE=stack, MALLOC_ARENA_MAX="1")
    assert done.stdout == f"{expected}\n", done.stderr


@pytest.mark.skipif(os.getuid() != 0, reason="only root can become a user without other processes")
def test_a_loop_stays_within_the_limit_on_processes():
    code = """
        import resource
        context_of(1)
        os.setuid(2_000_000 + os.getpid())
        resource.setrlimit(resource.RLIMIT_NPROC, (5, 5))
        counts = [len(helpers(context_of(8))) for _ in range(200)]
        print(max(counts))
    """
    done = python(LOOP + code, OPENBLAS_NUM_THREADS="1")
    assert done.stdout == "3\n", done.stderr


@needs_two_processors
@pytest.mark.parametrize("loads_first", ["compiled.Context", "ctypes.CDLL('libgomp.so.1')"])
@pytest.mark.parametrize(
    "setting", [{"OMP_PROC_BIND": "master"}, {"GOMP_CPU_AFFINITY": "0-1023"}], ids=str
)
def test_openmps_binding_pins_no_loop(loads_first, setting):
    code = f"""
        everywhere, environment = os.sched_getaffinity(0), dict(os.environ)
        {loads_first}
        print(os.sched_getaffinity(0) == everywhere)
        from fmgm.parallel.runner import Runner

        def report():
            ids = [0, *helpers(context := context_of(2))]
            print(*(os.sched_getaffinity(each) == everywhere for each in ids))

        with Runner():
            report()
            (thread := threading.Thread(target=report)).start()
            thread.join()
            print(dict(os.environ) == environment)
    """
    done = python(LOOP + code, **setting)
    assert done.stdout.split() == [str("gomp" not in loads_first)] + ["True"] * 5, done.stderr


@pytest.mark.parametrize("setting", [{"OMP_THREAD_LIMIT": "2"}, {"OMP_DYNAMIC": "true"}], ids=str)
def test_fewer_threads_than_were_asked_for_give_the_same_bytes(setting):
    code = """
        import fmgm
        frame = fmgm.simulate().data
        one, many = (fmgm.fit(frame, groups="status", lambda_=0.1, threads=n) for n in (1, 7))
        print(len(one.edges) > 50, many.edges.equals(one.edges))
    """
    done = python(code, **setting)
    assert done.stdout == "True True\n", done.stderr


def test_an_error_in_a_parallel_loop_reaches_the_caller():
    codes, kinds, rows = np.full((1000, 100), 2), np.ones(100, int), [np.arange(1000)]
    with pytest.raises(ValueError, match="a code is no level"):
        compiled.EncodedData(
            np.zeros((1000, 0)), codes, kinds, 2 * kinds, rows, "none", False, make_context(3)
        )


def test_a_forked_child_fits_as_its_parent_did():
    done = python("""
        import multiprocessing, fmgm
        frame = fmgm.simulate().data

        def edges():
            return fmgm.fit(frame, groups="status", lambda_=0.1, threads=2).edges

        first = edges()
        with multiprocessing.get_context("fork").Pool(1) as pool:
            print(len(first) > 50, pool.apply_async(edges).get(30).equals(first))
    """)
    assert done.stdout == "True True\n", done.stderr


def test_no_thread_outlives_a_call():
    def running():
        return {thread.id for thread in psutil.Process().threads()}

    frame = fmgm.simulate().data
    before = running()
    fmgm.fit(frame, groups="status", lambda_=0.1, threads=5)
    wait_until(lambda: running() <= before)


MASKS = """
    import json, os, sys, threading, numpy as np
    from fmgm.core import builds
    from fmgm.parallel.job import Batch
    from fmgm.parallel.runner import Runner

    together = threading.Barrier(2)

    class Masks:
        noun = "mask"

        def run(self, task, context):
            together.wait(30)
            return {"mask": sorted(os.sched_getaffinity(0))}

    builds.module()
    if sys.argv[1] == "before":
        import sklearn
    outside = os.sched_getaffinity(0), dict(os.environ)
    with Runner() as runner:
        if sys.argv[1] == "during":  # as --missing impute does
            import sklearn
        masks = [each["mask"] for each in runner.run(Batch(Masks(), [(0,), (1,)], "masks", 1))]
    assert os.sched_getaffinity(0) == outside[0] and outside[1].items() <= os.environ.items()
    print(json.dumps(masks))
"""


@needs_two_processors
@pytest.mark.parametrize(
    ("setting", "openmp_loads"),
    [
        ({"OMP_PROC_BIND": "true"}, "never"),
        ({"OMP_PROC_BIND": "true"}, "during"),
        ({"OMP_PLACES": "threads"}, "before"),
    ],
)
def test_openmps_binding_pins_no_task(setting, openmp_loads):
    done = python(MASKS, openmp_loads, **setting)
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout) == [sorted(os.sched_getaffinity(0))] * 2


@needs_two_processors
def test_the_jobs_own_mask_is_never_widened():
    code = """
        import os
        os.sched_setaffinity(0, [max(os.sched_getaffinity(0))])
        import sklearn
        from fmgm.parallel.runner import Runner
        with Runner() as runner:
            print(runner.threads, *os.sched_getaffinity(0))
    """
    assert python(code, OMP_PROC_BIND="true").stdout == f"1 {max(os.sched_getaffinity(0))}\n"


VERSION_1 = "4:memory:/other\n3:cpu,cpuacct:/docker/abc\n"


@pytest.mark.parametrize(
    ("membership", "files", "expected"),
    [
        ("0::/\n", {"cpu.max": "300000 100000"}, 3),
        ("0::/\n", {"cpu.max": "max 100000"}, 64),
        ("0::/\n", {"cpu.max": "5000 100000"}, 1),
        ("0::/pod/box\n", {"pod/box/cpu.max": "max 100000", "pod/cpu.max": "75000 50000"}, 2),
        (VERSION_1, {"cpu/cpu.cfs_quota_us": "400000", "cpu/cpu.cfs_period_us": "100000"}, 4),
        (VERSION_1, {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 64),
        (VERSION_1, {}, 64),
    ],
)
def test_a_containers_quota_bounds_the_default(tmp_path, monkeypatch, membership, files, expected):
    for name, text in (files | {"membership": membership}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    for variable in threads.CPU_VARIABLES:
        monkeypatch.delenv(variable, raising=False)
    monkeypatch.setattr(threads, "processors", lambda: set(range(64)))
    quotas = partial(threads.cpu_quotas, tmp_path / "membership", tmp_path)
    monkeypatch.setattr(threads, "cpu_quotas", quotas)
    assert (threads.thread_count(None), threads.thread_count(7)) == (expected, 7)


def test_blas_has_one_thread_until_the_last_of_overlapping_runs_ends():
    def blas_threads():
        pools = threadpool_info()
        return {pool["num_threads"] for pool in pools if "numpy" in pool["filepath"]}

    with threadpool_limits(2, "blas"):
        first, second = Runner().__enter__(), Runner().__enter__()
        first.__exit__()
        assert blas_threads() == {1}
        second.__exit__()
        assert blas_threads() == {2}
