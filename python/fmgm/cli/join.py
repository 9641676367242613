"""`fmgm join`"""

from typing import Any

import click

import fmgm
from fmgm.cli.command import Command
from fmgm.cli.inputs import check_files
from fmgm.cli.table_options import ids_option, output_option, read_options, tables_argument


@click.command(cls=Command)
@tables_argument
@ids_option
@output_option
@read_options
def join(
    tables: tuple[str, ...], reading: dict[str, Any], id: tuple[str, ...], output: str | None
) -> None:
    """Join tables on their sample IDs, in any row order.

    Writes the samples that every table has. One of the TABLES may be -, for standard input.

    \b
    Example:
      fmgm join metadata.tsv genera.ready.csv metabolites.tsv > data.csv
    """
    from fmgm.io.writing import write_table
    from fmgm.omics.tables import read_table

    check_files([output or "-"], [*tables])
    joined = fmgm.join([read_table(path, reading) for path in tables], id=id)
    write_table(joined, output, digits=None)
