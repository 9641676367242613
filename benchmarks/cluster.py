"""The overhead of checkpoints, shards and Dask: python benchmarks/cluster.py [--quick]

One `fmgm steps` job, sized to take about a minute, is run in each way on the same cores. Each time
is of whole commands, and is set against local threads in the same round. The Dask cluster is on
127.0.0.1, and its start is not timed.
"""

import argparse
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from distributed import LocalCluster

import fmgm
from fmgm.parallel.threads import thread_count

FMGM = Path(sys.executable).with_name("fmgm")
LOCAL = "local threads"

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
        "`--checkpoint`": lambda folder: run_together([*threaded, "--checkpoint", folder]),
        f"{cores} shards and the gather": sharded,
        f"Dask, {cores} workers": lambda _: run_together([*threaded, "--scheduler", address]),
    }


def sized_job(data: Path, cores: int, seconds: float) -> list[object]:
    """With as many subsamples as fill the time, evenly over the cores."""
    job = ["steps", data, "--groups", "status", "--quiet", "--subsamples"]
    frame, started = fmgm.read(data), time.perf_counter()
    fmgm.steps(frame, groups="status", subsamples=4 * cores, threads=cores)
    return [*job, cores * max(2, round(4 * seconds / (time.perf_counter() - started)))]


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


def measure(runs: dict[str, Way], rounds: int, scratch: Path) -> dict[str, list[float]]:
    seconds: dict[str, list[float]] = {name: [] for name in runs}
    outputs = set()
    for _ in range(rounds):
        for name, way in runs.items():
            folder, started = Path(tempfile.mkdtemp(dir=scratch)), time.perf_counter()
            outputs.add(way(folder))
            seconds[name].append(time.perf_counter() - started)
            if len(outputs) > 1:
                raise SystemExit(f"{name} gave other bytes than {LOCAL}")
    return seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a small job, to check the script")
    parser.add_argument("--rounds", type=int, default=1, help="report the median of this many")
    arguments = parser.parse_args()
    variables, seconds = (30, 1) if arguments.quick else (500, 60)
    cores = thread_count(None)
    with tempfile.TemporaryDirectory() as name, dask_address(cores, Path(name)) as address:
        data = Path(name, "data.csv")
        table = fmgm.simulate(continuous=variables, categorical=variables).data
        table.to_csv(data, index=False)
        job = sized_job(data, cores, seconds)
        times = measure(ways(job, cores, address), arguments.rounds, Path(name))
    print(f"{len(table)} rows, {2 * variables:,} variables, {job[-1]} subsamples, {cores} cores\n")
    print("| Way | Seconds | Overhead |\n|---|---|---|")
    for way, taken in times.items():
        ratio = statistics.median(a / b for a, b in zip(taken, times[LOCAL], strict=True))
        print(f"| {way} | {statistics.median(taken):.1f} | {ratio - 1:+.1%} |")


if __name__ == "__main__":
    main()
