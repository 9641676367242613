"""`fmgm simulate`"""

from typing import Any

import click

import fmgm
from fmgm.cli.command import Command
from fmgm.cli.headings import more_option
from fmgm.cli.inputs import check_files
from fmgm.cli.model_options import file_option, given, seed_option
from fmgm.cli.table_options import data_options, output_option, read_options
from fmgm.support.defaults import DIFFERENCES
from fmgm.support.errors import InputError


def _row_counts(text: str) -> list[int]:
    return [int(part) for part in text.split(",")]


@click.command(cls=Command, main=("--seed",), hidden=("--fuse", "--scale", "--transform"))
@file_option("--like", "Draw a twin of this table: its names, levels, shares and edges.")
@click.option(
    "--rows",
    type=_row_counts,
    metavar="N[,N,...]",
    help="Rows in each group [250, or the table's].",
)
@more_option("--levels", type=int, metavar="N", help="Levels of each [4].")
@more_option("--modules", type=int, metavar="N", help="Separate scale-free networks [5].")
@click.option(
    "--differences",
    type=click.Choice(DIFFERENCES),
    help="Each group lacks one module, or some scattered edges; or edges change size or "
    "sign; or nothing differs [modules; with --like, scattered].",
)
@seed_option
@file_option("--truth", "Also write the true networks, as an all-pairs edge table.")
@output_option
@data_options
@read_options
def simulate(
    like: str | None,
    reading: dict[str, Any],
    data_keywords: dict[str, Any],
    truth: str | None,
    output: str | None,
    **options: Any,
) -> None:
    """Draw groups' data from known networks.

    Without --like, --continuous N and --categorical N are counts of variables [50 each], and the
    group column is `status`, with the labels control and case. With it they name columns, and the
    twin keeps the column and labels of --groups.

    \b
    Examples:
      fmgm simulate --seed 1 --truth truth.csv > data.csv
      fmgm simulate --like study.csv --groups status --rows 200 --truth truth.csv > twin.csv
    """
    from fmgm.io.writing import write_table

    check_files([output or "-", truth], [like])
    if like is not None:
        options["like"] = fmgm.read(like, **reading)
    elif reading:
        raise InputError(f"--{next(iter(reading))} needs --like, the table that it describes")
    else:
        for name in data_keywords.keys() & {"continuous", "categorical"}:
            data_keywords[name] = _count(f"--{name}", data_keywords[name][-1])
    simulation = fmgm.simulate(**data_keywords, **given(options))
    if truth is not None:  # first, so that it is there when a later command in the pipe wants it
        write_table(simulation.truth, truth)
    write_table(simulation.data, output)


def _count(option: str, text: str) -> int:
    try:
        return int(text)
    except ValueError:
        raise InputError(
            f"without --like, {option} is a number of variables, not {text!r}"
        ) from None
