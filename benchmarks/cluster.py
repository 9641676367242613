"""The overhead of checkpoints, shards and Dask: python benchmarks/cluster.py

One `fmgm steps` job, sized to take --seconds, is run in each way on the same cores. Each time is
of whole commands, and is set against local threads in the same round. The Dask cluster is on
127.0.0.1, and its start is not timed. Processor time is that of all processes: if it stays while
the seconds rise, cores stood idle or had other work.
"""

import argparse
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import psutil
from distributed import LocalCluster

import fmgm
from fmgm.parallel.threads import thread_count

FMGM = Path(sys.executable).with_name("fmgm")
LOCAL, STORED = "local threads", "`--checkpoint`"

Way = Callable[[Path], bytes]  # from an empty folder to the job's output


def run_together(*commands: list[object]) -> bytes:
    """The output of the first command."""
    with ExitStack() as stack:
        running = [
            stack.enter_context(subprocess.Popen([FMGM, *map(str, each)], stdout=subprocess.PIPE))
            for each in commands
        ]
        outputs = [process.communicate()[0] for process in running]
    if any(process.returncode for process in running):
        raise SystemExit("a command failed")
    return outputs[0]


def ways(job: list[object], cores: int, address: str) -> dict[str, Way]:
    threaded = [*job, "--threads", cores]

    def sharded(folder: Path) -> bytes:
        shard = [*job, "--threads", 1, "--checkpoint", folder, "--shard"]
        run_together(*([*shard, f"{number + 1}/{cores}"] for number in range(cores)))
        return run_together([*threaded, "--checkpoint", folder])

    return {
        LOCAL: lambda _: run_together(threaded),
        STORED: lambda folder: run_together([*threaded, "--checkpoint", folder]),
        f"{cores} shards and the gather": sharded,
        f"Dask, {cores} workers": lambda _: run_together([*threaded, "--scheduler", address]),
    }


def sized_job(data: Path, cores: int, seconds: float) -> list[object]:
    """With as many subsamples as fill the time, evenly over the cores."""
    job = ["steps", data, "--groups", "status", "--quiet", "--subsamples"]
    frame, started = fmgm.read(data), time.process_time()
    with warnings.catch_warnings(action="ignore", category=fmgm.FmgmWarning):
        fmgm.steps(frame, groups="status", subsamples=max(2, cores), threads=cores)
    each = (time.process_time() - started) / max(2, cores)
    return [*job, cores * max(2, round(seconds / each))]


@contextmanager
def dask_address(cores: int, folder: Path) -> Iterator[str]:
    with LocalCluster(
        n_workers=cores,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        worker_dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
        local_directory=str(folder),
    ) as cluster:
        yield cluster.scheduler_address


@dataclass(frozen=True)
class Cost:
    """Medians over the rounds."""

    seconds: float
    overhead: float  # as a share of the local threads' seconds
    processor_overhead: float


def clocks() -> tuple[float, float]:
    """The time of day, and the processor time of this process and all that it has started."""
    ours = psutil.Process()
    used = [sum(each.cpu_times()[:4]) for each in (ours, *ours.children(recursive=True))]
    return time.perf_counter(), sum(used)


def measure(runs: dict[str, Way], rounds: int, scratch: Path) -> dict[str, Cost]:
    times: dict[str, list[np.ndarray]] = {name: [] for name in runs}
    outputs = set()
    for _ in range(rounds):
        for name, way in runs.items():
            folder, started = Path(tempfile.mkdtemp(dir=scratch)), clocks()
            outputs.add(way(folder))
            times[name].append(np.subtract(clocks(), started))
            if len(outputs) > 1:
                raise SystemExit(f"{name} gave other bytes than {LOCAL}")
    return {
        name: Cost(np.median(own, 0)[0], *np.median(np.divide(own, times[LOCAL]) - 1, 0))
        for name, own in times.items()
    }


def costs(
    seconds: float, rounds: int, variables: int = 500, skipped: str = ""
) -> tuple[str, dict[str, Cost]]:
    """What the job was, and the cost of each way. There are `variables` of each kind."""
    cores = thread_count(None)
    with tempfile.TemporaryDirectory() as name, dask_address(cores, Path(name)) as address:
        data = Path(name, "data.csv")
        table = fmgm.simulate(continuous=variables, categorical=variables).data
        table.to_csv(data, index=False)
        job = sized_job(data, cores, seconds)
        runs = {way: run for way, run in ways(job, cores, address).items() if way != skipped}
        size = (
            f"{len(table)} rows, {2 * variables:,} variables, {job[-1]} subsamples, {cores} cores"
        )
        return size, measure(runs, rounds, Path(name))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a small job, to check the script")
    parser.add_argument("--seconds", type=float, default=30, help="the length of the job")
    parser.add_argument("--rounds", type=int, default=3, help="report the median of this many")
    arguments = parser.parse_args()
    size, found = costs(1, 1, 30) if arguments.quick else costs(arguments.seconds, arguments.rounds)
    print(f"{size}\n\n| Way | Seconds | Overhead | In processor time |\n|---|---|---|---|")
    for way, cost in found.items():
        shares = f"{cost.overhead:+.1%} | {cost.processor_overhead:+.1%}"
        print(f"| {way} | {cost.seconds:.1f} | {shares} |")


if __name__ == "__main__":
    main()
