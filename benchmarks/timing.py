"""Times calls against each other, and against the pass.

A shared machine's speed drifts by tens of percent within a minute. So the two sides of a ratio take
turns, and the ratio is the median over the rounds. Work on one thread is timed by the processor
time that it uses.
"""

import multiprocessing
import os
import re
import time
import warnings
from collections.abc import Callable
from concurrent.futures import Executor, Future, ProcessPoolExecutor
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import fmgm
from fmgm.data.options import DataOptions
from fmgm.data.prepare import prepare

TURN = 0.15  # seconds; a quicker call is repeated until its turn is over
ROUNDS = 5
PATIENCE = 3  # seconds after which no new round starts
STRIP = 2048  # rows of the pass's product at a time

PERMUTATIONS = 5

Call = Callable[[], Any]
Clock = Callable[[], float]


@dataclass(frozen=True)
class Work:
    table: Callable[[], pd.DataFrame]
    command: str = "fit"  # or "permutation", for one task of `compare`
    options: dict[str, Any] = field(default_factory=dict)

    def call(self, threads: int = 1) -> Call:
        command = getattr(fmgm, self.command)
        return partial(command, self.table(), groups="status", threads=threads, **self.options)


@dataclass(frozen=True)
class Timing:
    seconds: float
    passes: float
    peak_bytes: int | None
    edges: int | None
    iterations: int | None


def race(first: Call, second: Call, clock: Clock = time.process_time) -> tuple[float, float]:
    """The seconds that `first` takes, and its ratio to `second`."""
    rounds: list[tuple[float, float]] = []
    started = clock()
    with threadpool_limits(1, "blas"):
        while len(rounds) < ROUNDS and clock() - started < PATIENCE:
            rounds.append((_turn(first, clock), _turn(second, clock)))
    return _medians(rounds)


def _medians(rounds: list[tuple[float, float]]) -> tuple[float, float]:
    times, others = np.transpose(rounds)
    return np.median(times), np.median(times / others)


def _turn(call: Call, clock: Clock = time.process_time) -> float:
    calls, started = 0, clock()
    while (elapsed := clock() - started) < TURN:
        call()
        calls += 1
    return elapsed / calls


class _TaskTimer(Executor):
    """Runs each task at once, and a pass after it."""

    def __init__(self, unit: Call) -> None:
        self.unit, self.rounds = unit, []

    def submit(self, function: Callable[..., Any], /, *args: Any, **keywords: Any) -> Future:
        future, started = Future(), time.process_time()
        future.set_result(function(*args, **keywords))
        self.rounds.append((time.process_time() - started, _turn(self.unit)))
        return future


def one_pass(work: Work) -> Call:
    """Z.T @ R for all groups.

    It is written in strips into one buffer. Fresh memory for the whole product would make the pass
    of a wide table several times as long, and flatter every figure.
    """
    dataset = prepare(
        work.table(), DataOptions(groups="status", ordinal=work.options.get("ordinal", ()))
    )
    columns = dataset.schema.columns
    rng = np.random.default_rng(0)
    groups = [rng.normal(size=(2, len(rows), columns)) for rows in dataset.rows.members]
    buffer = np.ones((min(STRIP, columns), columns))

    def multiply() -> None:
        for z, r in groups:
            for start in range(0, columns, STRIP):
                strip = z[:, start : start + STRIP]
                np.matmul(strip.T, r, out=buffer[: strip.shape[1]])

    return multiply


def measure(work: Work, core: str | None = None) -> Timing:
    """On one thread, in a new process: that has its own peak of memory and its own core."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(_measure_here, work, core).result()


def insist_on_convergence() -> None:
    warnings.simplefilter("ignore", fmgm.FmgmWarning)
    warnings.simplefilter("error", fmgm.ConvergenceWarning)


def _measure_here(work: Work, core: str | None) -> Timing:
    if core:
        os.environ["FMGM_ISA"] = core
    insist_on_convergence()
    threadpool_limits(1, "blas")
    if work.command == "permutation":
        timer = _TaskTimer(one_pass(work))
        few = {"permutations": PERMUTATIONS, "fdr": 0.5, "scheduler": timer}
        Work(work.table, "compare", work.options | few).call()()
        return Timing(*_medians(timer.rounds), None, None, None)
    call, started = work.call(), time.process_time()
    result = call()
    seconds, peak = time.process_time() - started, _peak_bytes()
    if seconds < PATIENCE:
        seconds, passes = race(call, one_pass(work))
    else:  # long enough to average the drift, and too long to repeat
        passes = seconds / _turn(one_pass(work))
    edges = len(result.edges) if hasattr(result, "edges") else None
    return Timing(seconds, passes, peak, edges, getattr(result, "iterations", None))


def _peak_bytes() -> int:
    # getrusage would count the parent's peak too, which exec does not reset.
    return 1024 * int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0])
