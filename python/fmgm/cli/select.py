"""`fmgm select`"""

from typing import Any

import click

import fmgm
from fmgm.cli.command import Command
from fmgm.cli.headings import column_option, more_option
from fmgm.cli.inputs import check_files
from fmgm.cli.model_options import file_option, given, seed_option
from fmgm.cli.table_options import (
    contrast_option,
    ids_option,
    output_option,
    read_options,
    tables_argument,
    where_option,
)
from fmgm.support.defaults import DESIGN, FOLDS, KEEP


@click.command(cls=Command)
@tables_argument
@file_option("--samples", "The sample sheet: IDs, groups, covariates.", required=True)
@click.option("--groups", metavar="COL", required=True, help="The sheet's group column.")
@contrast_option
@where_option
@click.option(
    "--keep", metavar="K", help=f"Features a table: K, one K for each, or LO:HI to tune [{KEEP}]."
)
@more_option("--design", type=float, metavar="X", help=f"Weight between the tables [{DESIGN}].")
@click.option("--covariates", metavar="COLS", multiple=True, help="The sheet's columns to add.")
@more_option("--folds", type=int, metavar="N", help=f"Folds of the tuning [{FOLDS}].")
@seed_option
@ids_option
@column_option("--exclude", metavar="COLS", multiple=True, help="Columns that are not features.")
@column_option("--include", metavar="COLS", multiple=True, help="The only columns to choose from.")
@output_option
@file_option("--loadings", "Also write the chosen features' loadings.")
@read_options
def select(
    tables: tuple[str, ...],
    reading: dict[str, Any],
    samples: str,
    output: str | None,
    loadings: str | None,
    **options: Any,
) -> None:
    """Choose features that tell two groups apart (sparse DIABLO).

    Writes the ID, the group, the chosen features and the covariates, ready for `fmgm fit`. The
    labels guide the choice, so later p-values on the same samples are optimistic.

    \b
    Example:
      fmgm select mrna.csv mirna.csv --samples samples.csv --groups subtype --keep 10 > data.csv
    """
    from fmgm.io.writing import write_table
    from fmgm.omics.tables import read_tables

    check_files([output or "-", loadings], [*tables, samples])
    *omics, sheet = read_tables([*tables, samples], reading)
    result = fmgm.select(omics, samples=sheet, **given(options))
    if loadings is not None:  # first, as the reader of a pipe may leave early
        write_table(result.loadings, loadings)
    write_table(result.table, output, digits=None)
