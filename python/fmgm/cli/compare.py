"""`fmgm compare`"""

from typing import Any

import click

import fmgm
from fmgm.cli.command import Command
from fmgm.cli.model_options import given, solver_options
from fmgm.cli.result_options import Destinations, result_options
from fmgm.cli.table_options import data_argument, data_options, read_options
from fmgm.support.defaults import CANDIDATE_TOL, FDR, PERMUTATIONS


@click.command(cls=Command)
@data_argument
@data_options
@click.option("--fdr", type=float, metavar="X", help=f"False discovery rate [{FDR}].")
@click.option("--permutations", type=int, metavar="N", help=f"Of the labels [{PERMUTATIONS}].")
@click.option("--strata", metavar="COL", help="Permute within these batches or matched pairs.")
@result_options
@solver_options(CANDIDATE_TOL)
@read_options
def compare(
    data: str,
    reading: dict[str, Any],
    data_keywords: dict[str, Any],
    destinations: Destinations,
    **options: Any,
) -> None:
    """Find the edges that differ, at a false discovery rate.

    Writes the edge table with refitted weights, prob_differs, p_value and q_value. It needs no
    penalties. Continuous columns become normal scores unless --transform is none.

    \b
    Example:
      fmgm compare data.csv --groups status --fdr 0.1 -o differences.csv
    """
    destinations.check([data])
    destinations.write(fmgm.compare(fmgm.read(data, **reading), **data_keywords, **given(options)))
