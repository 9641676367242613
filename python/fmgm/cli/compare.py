"""`fmgm compare`"""

from functools import partial
from typing import Any

import click

import fmgm
from fmgm.cli.command import Command
from fmgm.cli.headings import more_option, result_option
from fmgm.cli.inputs import read_pairs, read_samples
from fmgm.cli.model_options import file_option, given, solver_options, subject_option
from fmgm.cli.result_options import Destinations, result_options
from fmgm.cli.table_options import data_argument, data_options, read_options
from fmgm.io.file_names import check_table_name
from fmgm.support.defaults import CANDIDATE_TOL, FDR, PERMUTATIONS, SHUFFLES


@click.command(
    cls=Command, main=("--groups", "--adjust", "--subject", "--strata"), hidden=("--fuse",)
)
@data_argument
@data_options
@click.option("--fdr", type=float, metavar="X", help=f"False discovery rate [{FDR}].")
@more_option("--permutations", type=int, metavar="N", help=f"Of the labels [{PERMUTATIONS}].")
@more_option(
    "--shuffle",
    type=click.Choice(SHUFFLES),
    help="plain: remove each variable's shift, then shuffle freely [alike].",
)
@click.option(
    "--strata",
    metavar="COLS",
    multiple=True,
    help="Batches, whose means are removed, or matched sets.",
)
@subject_option
@click.option(
    "--adjust", metavar="COLS", multiple=True, help="Covariates to adjust every variable for."
)
@file_option("--sets", "Sets of variables to test: GMT, or a table of set,variable.", more_option)
@file_option("--pairs", "Test only these: source,target, or an earlier result's differences.")
@result_options
@file_option("--by-stratum", "Also write each edge's difference in each stratum.", result_option)
@file_option("--modules", "Also write a test of each module, or of each of --sets.", result_option)
@solver_options(CANDIDATE_TOL)
@read_options
def compare(
    data: str,
    reading: dict[str, Any],
    data_keywords: dict[str, Any],
    destinations: Destinations,
    modules: str | None,
    pairs: str | None,
    by_stratum: str | None,
    **options: Any,
) -> None:
    """Find the edges and modules that differ, at a false discovery rate.

    Writes the edge table with refitted weights, prob_differs, p_value, q_value and an interval for
    each difference. It needs no penalties. Its defaults are --transform rank and --scale
    conditional, so that a weight between continuous columns is a partial correlation.

    \b
    Examples:
      fmgm compare data.csv --groups status --fdr 0.1 -o differences.csv
      fmgm compare data.csv --groups status --adjust age,sex --sets pathways.gmt --modules sets.csv
    """
    from fmgm.io.writing import write_table

    check_table_name("--modules", modules)
    check_table_name("--by-stratum", by_stratum)
    inputs = [data, pairs, options["sets"], options["names"]]
    destinations.check(inputs, also=[modules, by_stratum])
    result = fmgm.compare(
        read_samples(data, reading, options),
        pairs=None if pairs is None else read_pairs(pairs),
        by_stratum=by_stratum is not None,
        **data_keywords,
        **given(options),
    )
    tables = (modules, result.modules), (by_stratum, result.by_stratum)
    also = [(path, partial(write_table, table)) for path, table in tables if table is not None]
    destinations.write(result, also=also)
