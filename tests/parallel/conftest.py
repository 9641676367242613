from functools import cache

import pytest
from click.testing import CliRunner
from cluster_support import COMMANDS, Processes

import fmgm
from fmgm.cli.main import main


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
