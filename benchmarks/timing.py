"""Times one call, and the pass that it is set against, in a process of its own."""

import multiprocessing
import os
import re
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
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

PATIENCE = 4  # seconds of repeats, of which the fastest counts
STRIP = 2048  # rows of the product at a time


@dataclass(frozen=True)
class Work:
    table: Callable[[], pd.DataFrame]
    command: str = "fit"
    options: dict[str, Any] = field(default_factory=dict)
    threads: int = 1
    core: str = ""  # the default one


@dataclass(frozen=True)
class Timing:
    seconds: float
    pass_seconds: float
    peak_bytes: int
    edges: int | None
    iterations: int | None

    @property
    def passes(self) -> float:
        return self.seconds / self.pass_seconds


def fastest(job: Callable[[], Any]) -> tuple[float, Any]:
    times: list[float] = []
    while sum(times) < PATIENCE or (len(times) < 3 and sum(times) < 10 * PATIENCE):
        started = time.perf_counter()
        result = job()
        times.append(time.perf_counter() - started)
    return min(times), result


def pass_seconds(frame: pd.DataFrame, threads: int) -> float:
    """Z.T @ R for both groups.

    It is written in strips into one buffer. Fresh memory for the whole product would make the pass
    of a wide table several times as long, and flatter every figure.
    """
    dataset = prepare(frame, DataOptions(groups="status"))
    columns = int(np.maximum(dataset.level_counts, 1).sum())
    rng = np.random.default_rng(0)
    groups = [rng.normal(size=(2, len(rows), columns)) for rows in dataset.group_rows]
    buffer = np.ones((min(STRIP, columns), columns))

    def multiply() -> None:
        for z, r in groups:
            for start in range(0, columns, STRIP):
                strip = z[:, start : start + STRIP]
                np.matmul(strip.T, r, out=buffer[: strip.shape[1]])

    with threadpool_limits(threads):
        return fastest(multiply)[0]


def measure(work: Work) -> Timing:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(_measure_here, work).result()


def _measure_here(work: Work) -> Timing:
    os.environ["FMGM_ISA"] = work.core or os.environ.get("FMGM_ISA", "")
    warnings.simplefilter("ignore", fmgm.FmgmWarning)
    warnings.simplefilter("error", fmgm.ConvergenceWarning)
    frame = work.table()
    command = getattr(fmgm, work.command)
    call = partial(command, frame, groups="status", threads=work.threads, **work.options)
    seconds, result = fastest(call)
    peak = _peak_bytes()
    return Timing(
        seconds,
        pass_seconds(frame, work.threads),
        peak,
        len(result.edges) if hasattr(result, "edges") else None,
        getattr(result, "iterations", None),
    )


def _peak_bytes() -> int:
    # getrusage would count the parent's peak too, which exec does not reset.
    return 1024 * int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0])
