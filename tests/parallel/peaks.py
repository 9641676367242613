"""A real peak of memory, beside its estimate.

It needs a process of its own, whose heap holds no freed memory to reuse.
"""

import ctypes
import re
from pathlib import Path

import numpy as np
import pandas as pd

import fmgm
from fmgm.core.calls import Stopping, encode, make_context
from fmgm.data.checks.footprint import fit_bytes
from fmgm.data.options import DataOptions
from fmgm.data.prepare import prepare
from fmgm.model.penalties import Penalties
from fmgm.model.prior import PairFactors
from fmgm.parallel.runner import Runner
from fmgm.tuning.problem import Problem


def chain(rows, continuous, categorical, levels):
    values = np.random.default_rng(0).normal(size=(rows, continuous + categorical))
    for column in range(1, values.shape[1]):
        values[:, column] += values[:, column - 1] / 2
    codes = values[:, continuous:].argsort(axis=0).argsort(axis=0) * levels // rows
    parts = pd.DataFrame(values[:, :continuous]), pd.DataFrame(np.char.add("L", codes.astype(str)))
    frame = pd.concat(parts, axis=1, ignore_index=True).add_prefix("x")
    return frame.assign(group=np.arange(rows) % 2)


def with_peak(call):
    def held(field):
        return 1024 * int(re.search(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())[1])

    ctypes.CDLL(None).malloc_trim(0)
    Path("/proc/self/clear_refs").write_text("5")  # forget the peak so far
    before = held("VmRSS")
    return call(), held("VmHWM") - before


def of_one_fit(frame, penalty):
    dataset, context = prepare(frame, DataOptions(groups="group")), make_context(1)
    problem = Problem(dataset, PairFactors(), Stopping(1e-4), 0)
    (estimate, _), peak = with_peak(
        lambda: problem.solve(encode(dataset, context), Penalties.given(penalty), context)
    )
    return peak, fit_bytes(dataset, edges=len(estimate.patterns()[0]))


def of_the_largest_task(call):
    run, found = Runner.run, []

    def measured(runner, batch):
        results, peak = with_peak(lambda: run(runner, batch))
        found.append((peak, batch.task_bytes))
        return results

    Runner.run = measured
    call()
    return max(found)


def main(kind, *shape):
    frame, options = chain(*map(int, shape)), {"groups": "group", "threads": 1}
    if kind == "steps":
        print(*of_the_largest_task(lambda: fmgm.steps(frame, subsamples=2, tol=1e-4, **options)))
    elif kind == "compare":
        print(*of_the_largest_task(lambda: fmgm.compare(frame, permutations=1, fdr=0.5, **options)))
    else:
        print(*of_one_fit(frame, float(kind)))
