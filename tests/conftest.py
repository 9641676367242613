import signal
from pathlib import Path

import pytest
from click.testing import CliRunner
from hypothesis import settings

from fmgm.cli.command import NOT_CONVERGED
from fmgm.cli.main import main

SHARED = Path(__file__).resolve().parents[2] / "shared"

# A shell starts background jobs with Ctrl-C ignored, and the tests' commands would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The folder of other people's data and reference answers, beside the checkout."""
    if not (SHARED / "data").is_dir():
        pytest.skip("the real data in ../shared is absent")
    return SHARED


@pytest.fixture
def cli():
    """Run `fmgm ARGS` in this process. An exception, or not converging unasked, fails the test."""

    def run(*args, input=None):
        result = CliRunner().invoke(main, list(map(str, args)), input=input, catch_exceptions=False)
        assert result.exit_code != NOT_CONVERGED or "--max-iter" in args, result.stderr
        return result

    return run
