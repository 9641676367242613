"""`fmgm join`"""

from typing import Any

import click

import fmgm
from fmgm.cli.command import Command
from fmgm.cli.inputs import check_files
from fmgm.cli.table_options import (
    ids_option,
    output_option,
    read_options,
    tables_argument,
    where_option,
)


@click.command(cls=Command)
@tables_argument
@ids_option
@click.option("--stack", metavar="COL", help="Put the tables below each other, labelled in COL.")
@where_option
@output_option
@read_options
def join(
    tables: tuple[str, ...],
    reading: dict[str, Any],
    id: tuple[str, ...],
    stack: str | None,
    where: tuple[str, ...],
    output: str | None,
) -> None:
    """Join tables on their sample IDs, in any row order.

    Writes the samples that every table has. One of the TABLES may be -, for standard input.

    \b
    Examples:
      fmgm join metadata.tsv genera.ready.csv metabolites.tsv > data.csv
      fmgm join controls.csv cases.csv --stack group > data.csv
    """
    from fmgm.io.writing import write_table
    from fmgm.omics.tables import read_tables

    check_files([output or "-"], [*tables])
    joined = fmgm.join(
        read_tables(tables, reading, sparse=stack is None), id=id, stack=stack, where=where
    )
    write_table(joined, output, digits=None)
