"""`fmgm power`"""

from typing import Any

import click

import fmgm
from fmgm.cli.command import Command
from fmgm.cli.headings import more_option
from fmgm.cli.inputs import check_files
from fmgm.cli.model_options import given, solver_options
from fmgm.cli.table_options import data_argument, data_options, output_option, read_options
from fmgm.io.file_names import check_table_name
from fmgm.support.defaults import (
    CANDIDATE_TOL,
    DIFFERENCES,
    FDR,
    PERMUTATIONS,
    POWER_REPLICATES,
    POWER_ROWS,
)


def _sizes(text: str) -> list[int]:
    try:
        return [int(part) for part in text.split(",")]
    except ValueError:
        raise click.BadParameter(f"give whole numbers, as in 50,100,200, not {text!r}") from None


@click.command(cls=Command, main=("--groups",), hidden=("--fuse",))
@data_argument
@data_options
@click.option(
    "--rows",
    type=_sizes,
    metavar="N,N,...",
    help=f"The sizes to try, as rows in each group [{','.join(map(str, POWER_ROWS))}].",
)
@click.option(
    "--differences",
    type=click.Choice(DIFFERENCES),
    help="How the twins' groups differ, as in `simulate` [scattered].",
)
@click.option("--fdr", type=float, metavar="X", help=f"False discovery rate [{FDR}].")
@more_option("--replicates", type=int, metavar="N", help=f"Twins a size [{POWER_REPLICATES}].")
@more_option("--permutations", type=int, metavar="N", help=f"For each twin [{PERMUTATIONS}].")
@output_option
@solver_options(CANDIDATE_TOL)
@read_options
def power(
    data: str,
    reading: dict[str, Any],
    data_keywords: dict[str, Any],
    output: str | None,
    **options: Any,
) -> None:
    """Estimate what `compare` would find with more rows, or fewer.

    DATA is a pilot table. Twins of it are drawn with known differences, and compared with the
    defaults of `compare`. Writes a row for each size.

    \b
    Examples:
      fmgm power pilot.csv --groups status --rows 50,100,200,400 -o power.csv
      fmgm power pilot.csv --groups status --differences modules | fmgm plot -o power.png
    """
    from fmgm.io.writing import write_table

    check_table_name("-o", output)
    check_files([output or "-"], [data])
    write_table(fmgm.power(fmgm.read(data, **reading), **data_keywords, **given(options)), output)
