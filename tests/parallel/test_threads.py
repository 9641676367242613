"""Threads inside other programs: after a fork, beside OpenMP, and in a container."""

import json
import os
from functools import partial

import psutil
import pytest
from cluster_support import python, wait_until

import fmgm
from fmgm.parallel import threads

needs_two_processors = pytest.mark.skipif(
    len(os.sched_getaffinity(0)) < 2, reason="there is only one processor"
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
