"""Speed and memory against their targets: python benchmarks/speed.py [SECTION ...]

Run it alone on the machine. Work on real tables is left out where ../shared/data is absent.
"""

import argparse
import os
import subprocess
import sys
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cache, partial

import fmgm
from fmgm.native import available, instruction_set
from tables import Row, print_table, verdict
from timing import Timing, Work, measure
from workloads import DATA, chains, real

GB = 1e9
FULL = Work(partial(real, "full"), options={"lambda_": (0.2, 0.15, 0.1)})
WORK = {
    "Authors' example": FULL,
    "StEPS on it": Work(FULL.table, "steps", {"lambdas": "0.08:0.32:7"}),
    "`compare` on it": Work(FULL.table, "compare"),
    "1,000 × 2,200, mixed": Work(partial(chains, 1000, 2000, 200), options={"lambda_": 0.09}),
    "200 × 10,000": Work(partial(chains, 200, 10_000), options={"lambda_": 0.28}),
    "84 × 30,980": Work(partial(chains, 84, 30_980), options={"lambda_": 0.44}),
    "StEPS on 84 × 30,980": Work(partial(chains, 84, 30_980), "steps"),
}
# Passes, then gigabytes.
TARGETS = [(15, None), (600, None), (5000, None), (12, None), (8, 1), (8, 2), (None, 4)]
CORRELATED = {"colon": (0.8, 0.5, 0.3), "breast": (0.4, 0.2, 0.1)}


@cache
def timed(name: str, threads: int = 1, core: str = "") -> Timing:
    return measure(replace(WORK[name], threads=threads, core=core))


def runnable(names: Iterable[str]) -> list[str]:
    return [name for name in names if DATA.is_dir() or WORK[name].table is not FULL.table]


def summary(timing: Timing) -> Row:
    counts = (f"{count:,}" if count else "" for count in (timing.edges, timing.iterations))
    return [*counts, f"{timing.seconds:.3g}", f"{timing.passes:,.1f}"]


def targets() -> Iterator[Row]:
    yield ["Work", "Edges", "Iterations", "Seconds", "Passes", "Target", "Peak GB", "Target"]
    limits = dict(zip(WORK, TARGETS, strict=True))
    for name in runnable(WORK):
        timing, (passes, gigabytes) = timed(name), limits[name]
        peak = timing.peak_bytes / GB
        memory = [f"{peak:.2f}", verdict(peak, most=gigabytes)]
        yield [name, *summary(timing), verdict(timing.passes, most=passes), *memory]


def threads() -> Iterator[Row]:
    yield ["Work", "Speed-up on two threads", "Target"]
    for name in runnable(["StEPS on it", "200 × 10,000", "84 × 30,980"]):
        gain = timed(name).seconds / timed(name, threads=2).seconds
        yield [name, f"{gain:.2f}", verdict(gain, least=1.7)]


def rows() -> Iterator[Row]:
    yield ["Variables", "Rows", "Edges", "Ratio of times", "Target"]
    for count in (1000, 10_000):
        small, large = (
            measure(Work(partial(chains, size, 180, 20), options={"lambda_": 0.1}))
            for size in (count, 10 * count)
        )
        ratio = large.seconds / small.seconds
        sizes = [f"{count:,} → {10 * count:,}", f"{small.edges} → {large.edges}"]
        yield ["200, mixed", *sizes, f"{ratio:.1f}", verdict(ratio, most=11)]


def cores() -> Iterator[Row]:
    yield ["Work", *(f"`{core}`" for core in available())]
    for name in runnable(["StEPS on it", "1,000 × 2,200, mixed", "200 × 10,000"]):
        seconds = [timed(name, core=core).seconds for core in available()]
        yield [name, *(f"{seconds[-1] / each:.2f}" for each in seconds)]


def correlated() -> Iterator[Row]:
    yield ["Table", "Penalty", "Edges", "Iterations", "Seconds", "Passes"]
    for name, penalties in CORRELATED.items() if DATA.is_dir() else ():
        for penalty in penalties:
            timing = measure(Work(partial(real, name), options={"lambda_": penalty}))
            yield [name, f"{penalty}", *summary(timing)]


def paper() -> Iterator[Row]:
    yield ["Algorithm", "Edges", "Iterations", "Seconds", "Passes"]
    for algorithm in ("default", "paper") if DATA.is_dir() else ():
        work = replace(FULL, options=FULL.options | {"algorithm": algorithm})
        yield [f"`{algorithm}`", *summary(measure(work))]


def gglasso() -> Iterator[Row]:
    from peer import time_gglasso

    yield ["Table", "Edges: fmgm, GGLasso", "fmgm, s", "GGLasso, s", "Ratio"]
    for count in (100, 500):
        table = partial(chains, 200, count)
        ours = measure(Work(table, options={"lambda_": 0.2}))
        seconds, edges = time_gglasso(table(), ours.edges or 0)
        times = [f"{ours.seconds:.3g}", f"{seconds:.3g}", f"{seconds / ours.seconds:,.0f}"]
        yield [f"200 × {count}", f"{ours.edges}, {edges}", *times]


def imports() -> Iterator[Row]:
    yield ["Command", "Imports of NumPy or pandas", "Target"]
    listing = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "fmgm", "--help"],
        capture_output=True,
        text=True,
        check=True,
    ).stderr
    count = listing.count("numpy") + listing.count("pandas")
    yield ["`fmgm --help`", f"{count}", verdict(count, most=0)]


def main() -> None:
    sections = [targets, threads, rows, cores, correlated, paper, gglasso, imports]
    by_name = {section.__name__: section for section in sections}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", help=", ".join(by_name))
    chosen = parser.parse_args().sections or by_name
    if unknown := set(chosen) - set(by_name):
        parser.error(f"no section {', '.join(unknown)}")
    print(f"fmgm {fmgm.__version__}, {instruction_set()} core, {os.cpu_count()} processors")
    for name in chosen:
        print_table(name, by_name[name]())


if __name__ == "__main__":
    main()
