"""Runs a study's data sets on all processors."""

import argparse
import multiprocessing
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from typing import TypeVar

from fmgm.parallel.threads import thread_count
from timing import insist_on_convergence

Outcome = TypeVar("Outcome")


def parser(description: str | None) -> argparse.ArgumentParser:
    options = argparse.ArgumentParser(description=description)
    options.add_argument("--sets", type=int, default=50, help="data sets, with seeds from 0")
    return options


def repeat(study: Callable[[int], Outcome], seeds: Iterable[int]) -> list[Outcome]:
    spawn = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(thread_count(None), spawn, insist_on_convergence) as pool:
        return list(pool.map(study, seeds))
