"""`fmgm score`"""

import click

import fmgm
from fmgm.cli.command import Command
from fmgm.cli.inputs import check_files, read_pairs
from fmgm.cli.model_options import file_option
from fmgm.cli.table_options import data_argument, output_option


@click.command(cls=Command)
@data_argument
@file_option("--truth", "The true networks, as an all-pairs edge table.", required=True)
@output_option
def score(data: str, truth: str, output: str | None) -> None:
    """Score an edge table against the true networks.

    DATA is an edge table, or standard input.

    \b
    Example:
      fmgm simulate --truth truth.csv | fmgm fit --groups status | fmgm score --truth truth.csv
    """
    from fmgm.io.writing import write_table

    check_files([output or "-"], [data, truth])
    edges = read_pairs(data)  # first: the truth may still be on its way
    write_table(fmgm.score(edges, read_pairs(truth)), output)
