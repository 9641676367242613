"""Options stand under headings, and one that changes nothing says so."""

import io
import re
import warnings

import click
import pandas as pd
import pytest

import fmgm
from fmgm.cli.main import main
from samples import mixed_table

TABLE = mixed_table(rows=(60, 60)).to_csv(index=False)
IGNORED = [
    ("compare --permutations 9", "--fuse adjacent"),
    ("power --rows 20 --replicates 2 --permutations 9", "--fuse adjacent"),
    *(
        (command, option)
        for command in ("describe", "simulate --like -")
        for option in ("--fuse adjacent", "--scale none", "--transform rank")
    ),
]


@pytest.mark.parametrize("name", main.commands)
def test_a_handful_of_options_come_first(name):
    command = main.commands[name]
    (heading, first), *_ = command.options_by_heading(click.Context(command)).items()
    assert heading == "Main options" and len(first) <= 12


@pytest.mark.parametrize(("command", "option"), IGNORED)
def test_an_ignored_option_is_not_offered_but_runs_with_a_note(cli, command, option):
    name, flag = command.split()[0], option.split()[0]
    assert not re.search(rf"^  {flag} ", cli(name, "--help").stdout, re.MULTILINE)
    plain = cli(*command.split(), "--groups", "group", input=TABLE)
    given = cli(*command.split(), "--groups", "group", *option.split(), input=TABLE)
    assert given.exit_code == 0 and given.stdout == plain.stdout
    assert f"{flag} has no effect on {name}" in given.stderr
    assert "no effect" not in plain.stderr


def test_an_ignored_option_at_its_default_gets_no_note_and_a_wrong_value_is_refused(cli):
    assert "no effect" not in cli("describe", "--scale", "within", input=TABLE).stderr
    with pytest.raises(fmgm.InputError, match="--scale must be one of"):
        fmgm.describe(mixed_table(), scale="log")


def test_fusing_two_groups_gets_a_note(cli):
    run = cli("fit", "--groups", "group", "--lambda", 0.2, "--fuse", "adjacent", input=TABLE)
    assert "--fuse has no effect on fewer than three groups" in run.stderr


@pytest.mark.parametrize(
    "source", ["--select auto", "--select noise", "--select cv", "--select ebic", "--lambda 0.2"]
)
def test_stability_takes_its_subsamples_beside_any_selector(cli, source):
    stability = ("--stability", "--subsamples", 3, "--subsample-size", 40)
    run = cli("fit", "--groups", "group", *source.split(), *stability, input=TABLE)
    thirds = 3 * pd.read_csv(io.StringIO(run.stdout)).filter(like="stability").to_numpy()
    assert thirds.max() == 3 and thirds == pytest.approx(thirds.round())


@pytest.mark.filterwarnings("always::RuntimeWarning")
def test_a_librarys_own_warning_is_not_shown(cli, monkeypatch):
    def describe(*_, **__):
        warnings.warn("divide by zero encountered in divide", RuntimeWarning, stacklevel=1)
        warnings.warn("rare levels", fmgm.FmgmWarning, stacklevel=1)
        return pd.DataFrame({"a": [1]})

    monkeypatch.setattr(fmgm, "describe", describe, raising=False)
    monkeypatch.setattr("sys.warnoptions", [])
    assert cli("describe", input=TABLE).stderr == "warning: rare levels\n"
