"""Speed and memory against their targets: python benchmarks/speed.py [SECTION ...]

Run it alone on the machine. Work on real tables is left out where ../shared/data is absent.
"""

import argparse
import os
import subprocess
import sys
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial

import fmgm
from fmgm.core.builds import available, instruction_set
from tables import Row, print_table, verdict
from timing import Timing, Work, insist_on_convergence, measure, race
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


def runnable(names: Iterable[str]) -> list[str]:
    return [name for name in names if DATA.is_dir() or WORK[name].table is not FULL.table]


def summary(timing: Timing) -> Row:
    counts = (f"{count:,}" if count else "" for count in (timing.edges, timing.iterations))
    return [*counts, f"{timing.seconds:.3g}", f"{timing.passes:,.1f}"]


def targets() -> Iterator[Row]:
    yield ["Work", "Edges", "Iterations", "Seconds", "Passes", "Target", "Peak GB", "Target"]
    limits = dict(zip(WORK, TARGETS, strict=True))
    for name in runnable(WORK):
        timing, (passes, gigabytes) = measure(WORK[name]), limits[name]
        peak = timing.peak_bytes / GB
        memory = [f"{peak:.2f}", verdict(peak, most=gigabytes)]
        yield [name, *summary(timing), verdict(timing.passes, most=passes), *memory]


def threads() -> Iterator[Row]:
    yield ["Work", "Speed-up on two threads", "Target"]
    for name in runnable(["StEPS on it", "200 × 10,000", "84 × 30,980"]):
        _, gain = race(WORK[name].call(), WORK[name].call(threads=2))
        yield [name, f"{gain:.2f}", verdict(gain, least=1.7)]


def rows() -> Iterator[Row]:
    yield ["Variables", "Rows", "Edges", "Ratio of times", "Target"]
    for count in (1000, 10_000):
        small, large = (
            Work(partial(chains, size, 180, 20), options={"lambda_": 0.1}).call()
            for size in (count, 10 * count)
        )
        _, ratio = race(large, small)
        sizes = [f"{count:,} → {10 * count:,}", f"{len(small().edges)} → {len(large().edges)}"]
        yield ["200, mixed", *sizes, f"{ratio:.1f}", verdict(ratio, most=11)]


def cores() -> Iterator[Row]:
    yield ["Work", *(f"`{core}`" for core in available())]
    for name in runnable(["StEPS on it", "1,000 × 2,200, mixed", "200 × 10,000"]):
        yield [name, *(f"{measure(WORK[name], core).passes:,.1f}" for core in available())]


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
    from peer import gglasso_edges, matching_penalty

    yield ["Table", "Edges of fmgm", "Edges of GGLasso", "GGLasso's seconds", "÷ fmgm's"]
    for count in (100, 500):
        work = Work(partial(chains, 200, count), options={"lambda_": 0.2})
        frame, ours = work.table(), work.call()
        edges = len(ours().edges)
        theirs = partial(gglasso_edges, frame, matching_penalty(frame, edges))
        seconds, ratio = race(theirs, ours)
        yield [f"200 × {count}", f"{edges}", f"{theirs()}", f"{seconds:.3g}", f"{ratio:,.0f}"]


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
    insist_on_convergence()
    print(f"fmgm {fmgm.__version__}, {instruction_set()} core, {os.cpu_count()} processors")
    for name in chosen:
        print_table(name, by_name[name]())


if __name__ == "__main__":
    main()
