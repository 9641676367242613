from concurrent.futures import ThreadPoolExecutor
from functools import cache

import numpy as np
import pytest
from click.testing import CliRunner
from cluster_support import COMMANDS, Processes, SquareJob, squares

import fmgm
from fmgm.cli.main import main
from fmgm.parallel.runner import Runner


@pytest.fixture(scope="session")
def small_frame():
    return fmgm.simulate(rows=80, continuous=10, categorical=10, levels=3, modules=2).data


@pytest.fixture
def small_run(small_frame, tmp_path, cli):
    """Run a command on the small table."""
    small_frame.to_csv(path := tmp_path / "small.csv", index=False)
    return lambda command, *options: cli(command, path, "--groups", "status", *options)


@pytest.fixture(scope="session")
def long_run(tmp_path_factory):
    """By the name of a command: its arguments, and what it writes on one local thread."""
    path = tmp_path_factory.mktemp("table") / "data.csv"
    fmgm.simulate(continuous=20, categorical=20, levels=3).data.to_csv(path, index=False)

    @cache
    def run(name):
        arguments = [*map(str, COMMANDS[name]), str(path), "--groups", "status"]
        local = CliRunner().invoke(main, [*arguments, "--threads", "1"], catch_exceptions=False)
        assert local.exit_code == 0, local.stderr
        assert local.stdout.count("\n") > 20
        return arguments, local.stdout_bytes

    return run


@pytest.fixture
def processes():
    with Processes() as started:
        yield started


@pytest.fixture
def held_squares(tmp_path):
    """Start four tasks that wait, on another thread."""
    holds = [tmp_path / f"hold-{index}" for index in range(4)]

    class Run:
        def start(self, scheduler, **options):
            for hold in holds:
                hold.touch()
            job = SquareJob(np.arange(4), signals=str(tmp_path))
            return pool.submit(squares, Runner(scheduler=scheduler, **options), job)

        def begun(self):
            return len(list(tmp_path.glob("held-*")))

        def forget(self):
            for sign in tmp_path.glob("held-*"):
                sign.unlink()

        def release(self):
            for hold in holds:
                hold.unlink(missing_ok=True)

    with ThreadPoolExecutor(1) as pool:
        yield (run := Run())
        run.release()
