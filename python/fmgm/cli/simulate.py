"""`fmgm simulate`"""

from typing import Any

import click

import fmgm
from fmgm.cli.command import Command
from fmgm.cli.inputs import check_files
from fmgm.cli.model_options import file_option, given, seed_option
from fmgm.cli.table_options import output_option
from fmgm.support.defaults import DIFFERENCES


def _row_counts(text: str) -> list[int]:
    return [int(part) for part in text.split(",")]


@click.command(cls=Command)
@click.option("--rows", type=_row_counts, metavar="N[,N]", help="Rows in each group [250].")
@click.option("--continuous", type=int, metavar="N", help="Continuous variables [50].")
@click.option("--categorical", type=int, metavar="N", help="Categorical variables [50].")
@click.option("--levels", type=int, metavar="N", help="Levels of each [4].")
@click.option("--modules", type=int, metavar="N", help="Separate scale-free networks [5].")
@click.option(
    "--differences",
    type=click.Choice(DIFFERENCES),
    help="Each group lacks one module, or a random fifth of the edges; or edges change size or "
    "sign; or nothing differs [modules].",
)
@seed_option
@file_option("--truth", "Also write the true networks, as an all-pairs edge table.")
@output_option
def simulate(truth: str | None, output: str | None, **options: Any) -> None:
    """Draw two groups' data from known networks.

    The group column is `status`, with the labels control and case.

    \b
    Example:
      fmgm simulate --seed 1 --truth truth.csv > data.csv
    """
    from fmgm.io.writing import write_table

    check_files([output or "-", truth], [])
    simulation = fmgm.simulate(**given(options))
    if truth is not None:  # first, so that it is there when a later command in the pipe wants it
        write_table(simulation.truth, truth)
    write_table(simulation.data, output)
