"""The shared command-line options."""

import subprocess
import sys

import click
import pytest

from fmgm.cli.table_options import data_argument, data_options, output_option, read_options


@click.command()
@data_argument
@data_options
@read_options
@output_option
def echo(**received):
    return received


def test_a_command_receives_only_what_was_given():
    arguments = "t.csv --groups g --exclude a --exclude b,c --no-header --na -9 -o out.csv"
    assert echo.main(arguments.split(), standalone_mode=False) == {
        "data": "t.csv",
        "output": "out.csv",
        "data_keywords": {"groups": "g", "exclude": ("a", "b,c")},
        "reading": {"header": False, "na": ("-9",)},
    }


def test_no_data_means_a_pipe_but_never_a_terminal(monkeypatch):
    monkeypatch.setattr(sys.stdin, "isatty", lambda: False)
    received = echo.main([], standalone_mode=False)
    assert (received["data"], received["reading"]) == ("-", {})
    monkeypatch.setattr(sys.stdin, "isatty", lambda: True)
    with pytest.raises(click.UsageError, match="name a table"):
        echo.main([], standalone_mode=False)


def test_the_options_load_without_numpy():
    code = "import sys, fmgm.cli.table_options; print('numpy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False\n"
