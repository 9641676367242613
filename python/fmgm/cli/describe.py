"""`fmgm describe`"""

from typing import Any

import click

import fmgm
from fmgm.cli.command import Command
from fmgm.cli.inputs import check_files
from fmgm.cli.table_options import data_argument, data_options, output_option, read_options


@click.command(cls=Command, main=("--groups",), hidden=("--fuse", "--scale", "--transform"))
@data_argument
@data_options
@output_option
@read_options
def describe(
    data: str, reading: dict[str, Any], data_keywords: dict[str, Any], output: str | None
) -> None:
    """Summarise each column by group, and show what fit would use.

    Writes counts with a chi-squared test, and means and standard deviations with Welch's test.

    \b
    Example:
      fmgm describe data.csv --groups status
    """
    from fmgm.io.writing import write_table

    check_files([output or "-"], [data])
    write_table(fmgm.describe(fmgm.read(data, **reading), **data_keywords), output)
