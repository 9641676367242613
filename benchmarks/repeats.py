"""Runs a study's data sets on all processors."""

import argparse
import multiprocessing
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import TypeVar

from fmgm.parallel.threads import thread_count
from tables import Row, print_table
from timing import insist_on_convergence

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests"))
shapes = import_module("shapes")

Case = TypeVar("Case")
Outcome = TypeVar("Outcome")

FIRST_TUNING_SEED = 1000


@dataclass(frozen=True)
class Seeds:
    sets: int | None
    tuning: bool

    def __call__(self, usual: int) -> range:
        first = FIRST_TUNING_SEED * self.tuning
        return range(first, first + (self.sets or usual))


def run_sections(
    description: str | None, sections: Sequence[Callable[[Seeds], Iterator[Row]]]
) -> None:
    by_name = {section.__name__.removeprefix("on_"): section for section in sections}
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("sections", nargs="*", help=", ".join(by_name))
    parser.add_argument("--sets", type=int, help="data sets a row, in place of each section's own")
    parser.add_argument(
        "--tuning",
        action="store_true",
        help="use the seeds and tables for choosing constants, not those for reporting",
    )
    options = parser.parse_args()
    if unknown := set(options.sections) - set(by_name):
        parser.error(f"no section {', '.join(unknown)}")
    insist_on_convergence()
    for name in options.sections or by_name:
        print_table(
            by_name[name].__doc__ or name, by_name[name](Seeds(options.sets, options.tuning))
        )


def repeat(study: Callable[[Case], Outcome], cases: Iterable[Case]) -> list[Outcome]:
    return list(_pool().map(study, cases))


@cache
def _pool() -> ProcessPoolExecutor:
    spawn = multiprocessing.get_context("spawn")
    return ProcessPoolExecutor(thread_count(None), spawn, insist_on_convergence)
