"""Speed and memory against their targets: python benchmarks/speed.py [--plain] [SECTION ...]

Run it alone on the machine. Work on real tables is left out where ../shared/data is absent.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import compress
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import fmgm
from fmgm.core.builds import available, instruction_set
from fmgm.io.writing import write_table
from tables import Row, print_table, verdict
from timing import Timing, Work, insist_on_convergence, measure, race
from workloads import DATA, breast, chains, factors, genotypes, real, with_gaps

GB = 1e9
RELEASE, TARGET = "1cf312d", "Target"


@dataclass(frozen=True)
class Goal:
    work: Work
    released: str = ""  # the passes that the release took
    passes: float | None = None
    gigabytes: float | None = None


def _regrouped(name: str) -> pd.DataFrame:
    frame = real(name)
    return frame.assign(status=np.array(["a", "b", "c"])[np.arange(len(frame)) * 3 // len(frame)])


IN_THREE_GROUPS = partial(_regrouped, "full")
EXAMPLE, COLON = partial(real, "full"), partial(real, "colon")
LONG, WIDE, WIDEST = (
    partial(chains, *size) for size in ((100_000, 100), (200, 5000), (84, 30_980))
)
FULL = Work(EXAMPLE, options={"lambda_": (0.2, 0.15, 0.1)})
STEPS = Work(EXAMPLE, "steps", {"lambdas": "0.08:0.32:7"})
MIXED_FIT = Work(partial(chains, 1000, 2000, 200), options={"lambda_": 0.09})
WIDE_FIT = Work(partial(chains, 200, 10_000), options={"lambda_": 0.28})
FACTORS = partial(factors, 1000, 1000, 5)
GOALS = {
    "The authors' example: one fit": Goal(FULL, "7 to 11", 6),
    "The same: the default fit": Goal(Work(EXAMPLE), "", 45),
    "The same, in three groups": Goal(Work(IN_THREE_GROUPS), "", 70),
    "The same: StEPS, 7 values": Goal(STEPS, "180 to 214", 150),
    "The same: `compare`, 199 permutations": Goal(Work(EXAMPLE, "compare"), "2,900 to 3,700", 2000),
    "`breast`: the default fit": Goal(Work(partial(real, "breast")), "1,155", 80),
    "`colon`: the default fit": Goal(Work(COLON), "50", 100),
    "`colon`: `compare`, a permutation": Goal(Work(COLON, "permutation"), "12", 15),
    "1,000 × 1,000, five factors: the default fit": Goal(Work(FACTORS), "1,108", 80),
    "200 × 5,000: the default fit": Goal(Work(WIDE), "3", 10, 1),
    "200 × 5,000: `compare`, a permutation": Goal(Work(WIDE, "permutation"), "5"),
    "84 × 30,980: the default fit": Goal(Work(WIDEST), "1", 10, 1),
    "200 × 30,000, one factor: the default fit": Goal(
        Work(partial(factors, 200, 30_000, 1)), "", 10, 1
    ),
    "100,000 × 100: one fit": Goal(Work(LONG, options={"lambda_": 0.1}), "2", 3),
    "100,000 × 100: the default fit": Goal(Work(LONG), "29", 10),
    "100,000 × 100: `compare`, a permutation": Goal(Work(LONG, "permutation"), "1.5", 2),
}
KINDS = {
    "Two groups": Work(partial(chains, 600, 50, 50)),
    "Three groups": Work(partial(chains, 600, 50, 50, groups=3)),
    "Two groups, ordinal": Work(partial(chains, 600, 50, 50), options={"ordinal": "y*"}),
}
CLUSTER_SECONDS = 15


def can_run(work: Work) -> bool:
    return DATA.is_dir() or work.table.func in (chains, factors)


def summary(timing: Timing) -> Row:
    counts = (f"{count:,}" if count else "" for count in (timing.edges, timing.iterations))
    return [*counts, f"{timing.seconds:.3g}", f"{timing.passes:,.1f}"]


def targets() -> Iterator[Row]:
    yield ["Work", "Edges", "Iterations", "Seconds", "Passes", RELEASE, TARGET, "Peak GB", TARGET]
    for name, goal in GOALS.items():
        if can_run(goal.work):
            timing = measure(goal.work)
            peak = (timing.peak_bytes or 0) / GB
            memory = [f"{peak:.2f}" if peak else "", verdict(peak, most=goal.gigabytes)]
            speed = [goal.released, verdict(timing.passes, most=goal.passes)]
            yield [name, *summary(timing), *speed, *memory]


def kinds() -> Iterator[Row]:
    yield ["600 × 100, mixed", "Work", "Edges", "Iterations", "Seconds", "Passes"]
    for name, work in KINDS.items():
        for what, own in {
            "One fit": replace(work, options=work.options | {"lambda_": 0.12}),
            "The default fit": work,
            "`compare`, a permutation": replace(work, command="permutation"),
        }.items():
            yield [name, what, *summary(measure(own))]


def _ratio_table(*rows: tuple[str, str, tuple[float, float], str, float]) -> Iterator[Row]:
    yield ["Work", "Seconds", "Set against", "Ratio", RELEASE, TARGET]
    for work, other, (seconds, ratio), released, most in rows:
        yield [work, f"{seconds:.3g}", other, f"{ratio:.2f}", released, verdict(ratio, most=most)]


def rows() -> Iterator[Row]:
    small, large = (
        Work(partial(chains, size, 180, 20), options={"lambda_": 0.1}).call()
        for size in (10_000, 100_000)
    )
    work = "100,000 × 200, mixed: one fit"
    return _ratio_table((work, "10,000 rows", race(large, small), "10.9", 11))


def reading() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        write_table(LONG(), path := Path(folder, "long.csv"))
        timing = race(partial(fmgm.read, path), partial(pd.read_csv, path))
    return _ratio_table(("Reading a CSV of 100,000 × 100", "`read_csv`", timing, "2.0 to 2.7", 1.8))


def imputing() -> Iterator[Row]:
    """Whole commands, so the clock is the wall's."""
    found = []
    with tempfile.TemporaryDirectory() as folder:
        for size, released in (((200, 300), "40"), ((20_000, 20), "over 60")):
            runs = []
            for name, table in (("gaps", with_gaps(chains(*size))), ("whole", chains(*size))):
                write_table(table, path := Path(folder, f"{name}.csv"))
                command = f"-m fmgm fit {path} --groups status --missing impute --threads 1"
                runs.append(
                    partial(
                        subprocess.run,
                        [sys.executable, *command.split()],
                        capture_output=True,
                        check=True,
                    )
                )
            work = f"`fit --missing impute`, {size[0]:,} × {size[1]} with 5% gaps"
            found.append((work, "No gaps", race(*runs, time.perf_counter), released, 5))
    return _ratio_table(*found)


def alleles() -> Iterator[Row]:
    table = partial(genotypes, 200, 3000)
    plain, ordinal = (
        measure(Work(table, "permutation", own)).seconds for own in ({}, {"ordinal": "y*"})
    )
    work = "200 × 3,000 genotypes: `compare`, a permutation"
    return _ratio_table((work, "`--ordinal`", (plain, plain / ordinal), "5", 2.5))


def cluster() -> Iterator[Row]:
    from cluster import LOCAL, STORED, costs

    size, found = costs(CLUSTER_SECONDS, rounds=1, skipped=STORED)
    del found[LOCAL]
    return _ratio_table(
        *(
            (
                f"StEPS on {size}: {way}",
                "One process",
                (cost.seconds, 1 + cost.overhead),
                "",
                1.1,
            )
            for way, cost in found.items()
        )
    )


def threads() -> Iterator[Row]:
    yield ["Work", "Speed-up on two threads", TARGET]
    for name, work in {
        "The authors' example: StEPS": STEPS,
        "`colon`: the default fit": Work(COLON),
        "1,000 × 1,000, five factors: the default fit": Work(FACTORS),
        "200 × 10,000: one fit": WIDE_FIT,
    }.items():
        if can_run(work):
            _, gain = race(work.call(), work.call(threads=2), time.perf_counter)
            yield [name, f"{gain:.2f}", verdict(gain, least=1.7)]


def cores() -> Iterator[Row]:
    yield ["Work", *(f"`{core}`" for core in available())]
    for name, work in {
        "The authors' example: StEPS": STEPS,
        "1,000 × 2,200, mixed: one fit": MIXED_FIT,
    }.items():
        if can_run(work):
            yield [name, *(f"{measure(work, core).passes:,.1f}" for core in available())]


def huge() -> Iterator[Row]:
    from peer import huge_edges, matching_penalty

    yield ["One network", "Edges", "Seconds", "`pyhuge`'s", "Ratio", RELEASE, TARGET]
    tables = {"1,000 × 1,000, five factors": (FACTORS, "2.5", 0.9)}
    if DATA.is_dir():
        tables = {"`breast`": (breast, "11", 2), "`colon`": (COLON, "1.1", 0.7)} | tables
    for name, (table, released, most) in tables.items():
        frame = table().select_dtypes("number").T.drop_duplicates().T
        penalty = fmgm.fit(frame, select="noise").penalties["network"]["cc"]
        ours = partial(fmgm.fit, frame, lambda_=penalty, threads=1)
        edges, theirs = len(ours().edges), partial(huge_edges, frame.to_numpy())
        with threadpool_limits(1):  # its OpenMP too
            seconds, ratio = race(ours, partial(theirs, matching_penalty(theirs, edges)))
        times = f"{seconds:.3g}", f"{seconds / ratio:.3g}", f"{ratio:.2f}"
        yield [name, f"{edges:,}", *times, released, verdict(ratio, most=most)]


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
        theirs = partial(
            gglasso_edges, frame, matching_penalty(partial(gglasso_edges, frame), edges)
        )
        seconds, ratio = race(theirs, ours)
        yield [f"200 × {count}", f"{edges}", f"{theirs()}", f"{seconds:.3g}", f"{ratio:,.0f}"]


def imports() -> Iterator[Row]:
    yield ["Command", "Imports of NumPy or pandas", TARGET]
    listing = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "fmgm", "--help"],
        capture_output=True,
        text=True,
        check=True,
    ).stderr
    count = listing.count("numpy") + listing.count("pandas")
    yield ["`fmgm --help`", f"{count}", verdict(count, most=0)]


def without_targets(table: Iterable[Row]) -> Iterator[Row]:
    kept: list[bool] = []
    for row in table:
        kept = kept or [title not in (RELEASE, TARGET) for title in row]
        yield list(compress(row, kept))


def main() -> None:
    sections = [targets, huge, kinds, rows, reading, imputing, alleles, cluster, threads]
    sections += [gglasso, cores, paper, imports]
    by_name = {section.__name__: section for section in sections}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", help=", ".join(by_name))
    parser.add_argument("--plain", action="store_true", help="without the release and the targets")
    arguments = parser.parse_args()
    chosen = arguments.sections or by_name
    if unknown := set(chosen) - set(by_name):
        parser.error(f"no section {', '.join(unknown)}")
    insist_on_convergence()
    print(f"fmgm {fmgm.__version__}, {instruction_set()} core, {os.cpu_count()} processors")
    for name in chosen:
        table = by_name[name]()
        print_table(name, without_targets(table) if arguments.plain else table)


if __name__ == "__main__":
    main()
