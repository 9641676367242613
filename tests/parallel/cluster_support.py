"""Real processes on 127.0.0.1, and a job that does what a test tells it to."""

import json
import os
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from textwrap import dedent
from typing import ClassVar

import numpy as np

from fmgm.parallel.job import Batch

SCRIPTS = Path(sys.executable).parent
PATIENCE = 120
# Each kind of task, with enough of them that a run can be caught in the middle.
COMMANDS = {
    "steps": ("steps", "--subsamples", 24),
    "cv": ("fit", "--select", "cv", "--folds", 6),
    "compare": ("compare", "--permutations", 39),
}


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.005)
    return value


def stored(folder):
    """Each task's file, and what would change if it were written again."""
    return {
        path.name: (path.stat().st_ino, path.stat().st_mtime_ns) for path in folder.glob("*.npz")
    }


class Processes:
    """Starts commands, and ends whatever is left of them."""

    def __init__(self):
        self._started = []

    def start(self, command, *args, env=None, **settings):
        streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | settings
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)} | (env or {})
        process = subprocess.Popen([SCRIPTS / command, *map(str, args)], env=environment, **streams)
        self._started.append(process)
        return process

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in self._started:
            with process:
                process.kill()


def python(code, *args, limits="", **environment):
    """Run code in a new interpreter, under `ulimit` with each of the comma-separated `limits`."""
    before = "".join(f"ulimit {limit} && " for limit in limits.split(",") if limit)
    command = ["bash", "-c", f'{before}exec "$@"', "-", sys.executable, "-c", dedent(code)]
    inherited = {name: text for name, text in os.environ.items() if "_NUM_THREADS" not in name}
    return subprocess.run(
        [*command, *map(str, args)],
        env=inherited | {"PYTHONPATH": os.pathsep.join(sys.path)} | environment,
        capture_output=True,
        text=True,
        timeout=PATIENCE,
    )


class Cluster:
    """A `dask scheduler`, and `dask worker` processes by name."""

    LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")

    def __init__(self, processes, folder, env=None, protocol="tcp"):
        self._processes, self._folder = processes, folder
        self.file = folder / "scheduler.json"
        options = ("--port", 0, "--scheduler-file", self.file, "--protocol", protocol)
        self.scheduler = self._start("scheduler", *options, env=env)
        wait_until(lambda: self.file.exists() and self.file.read_text().endswith("}"))
        self.address = json.loads(self.file.read_text())["address"]

    def add_worker(self, name, threads=1, env=None):
        options = ("--name", name, "--nthreads", threads, "--local-directory", self._folder)
        return self._start("worker", self.address, "--no-nanny", *options, env=env)

    def _start(self, role, *args, env=None):
        with (self._folder / f"{role}.log").open("ab") as log:
            return self._processes.start(
                "dask", role, *args, *self.LOOPBACK, env=env, stdout=log, stderr=log
            )


@dataclass(frozen=True, eq=False)
class SquareJob:
    """While a file `hold-I` is in `signals`, task I says so in `held-I` and waits."""

    noun: ClassVar[str] = "square"
    revision: ClassVar[int] = 1

    values: np.ndarray
    seed: int = 0
    signals: str | None = None

    def inputs(self):
        return {"values": self.values, "seed": self.seed, "signals": self.signals}

    def run(self, task, context):
        if self.signals and (hold := Path(self.signals, f"hold-{task[0]}")).exists():
            Path(self.signals, f"held-{task[0]}").touch()
            wait_until(lambda: not hold.exists())
        return {
            "square": self.values[task[0]] ** 2 + np.arange(2),
            "even": np.array(task[0] % 2 == 0),
        }


def squares(runner, job):
    with runner:
        results = runner.run(Batch(job, [(i,) for i in range(len(job.values))], "squares", 1))
    return [int(result["square"][0]) for result in results]
