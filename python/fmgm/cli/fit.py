"""`fmgm fit`"""

from typing import Any

import click

import fmgm
from fmgm.cli.command import Command
from fmgm.cli.headings import penalty_option, result_option, run_option
from fmgm.cli.inputs import read_pairs, read_samples
from fmgm.cli.model_options import (
    file_option,
    given,
    prior_options,
    solver_options,
    steps_options,
)
from fmgm.cli.result_options import Destinations, result_options
from fmgm.cli.table_options import data_argument, data_options, read_options
from fmgm.support.defaults import ALGORITHMS, FDR, FOLDS, PAPER_TOL, SELECTORS, TOL


@click.command(cls=Command, main=("--groups", "--adjust", "--exclude", "--missing"))
@data_argument
@data_options
@penalty_option("--lambda", "lambda_", metavar="X[,X,X]", help="Network penalty: one, or cc,cd,dd.")
@penalty_option("--lambda-diff", metavar="X[,X,X]", help="Difference penalty [as --lambda].")
@file_option("--penalties", "Take the penalties from the table of `fmgm steps`.", penalty_option)
@penalty_option("--select", type=click.Choice(SELECTORS), help="How to choose penalties [auto].")
@penalty_option(
    "--fdr",
    type=float,
    metavar="X",
    help=f"Keep the edges that pass a test at this rate [{FDR:g} under auto, else 1: all].",
)
@steps_options
@result_option("--stability", is_flag=True, help="Add how stable the edges and centralities are.")
@penalty_option("--folds", type=int, metavar="N", help=f"Folds of --select cv [{FOLDS}].")
@prior_options
@file_option(
    "--sets", "Sets of variables, in place of modules: GMT, or set,variable.", result_option
)
@result_options
@run_option(
    "--algorithm",
    type=click.Choice(ALGORITHMS),
    help=f"paper: the slower solver of the paper's Appendix A, with --tol {PAPER_TOL:g}.",
)
@solver_options(TOL)
@read_options
def fit(
    data: str,
    reading: dict[str, Any],
    data_keywords: dict[str, Any],
    penalties: str | None,
    prior: str | None,
    destinations: Destinations,
    **options: Any,
) -> None:
    """Fit each group's network and write the edges.

    DATA is a table with a row a sample, or standard input. Without --lambda or --penalties, the
    penalties are chosen from the data, and each edge must pass a test.

    \b
    Examples:
      fmgm fit data.csv --groups status
      fmgm fit data.csv --groups status --lambda 0.2,0.15,0.1 -o edges.csv --model model.json
      fmgm fit data.csv --groups status -o network.graphml --report report.html
    """
    destinations.check([data, penalties, prior, options["names"], options["sets"]])
    result = fmgm.fit(
        read_samples(data, reading, options),
        penalties=None if penalties is None else fmgm.read(penalties, header=True),
        prior=None if prior is None else read_pairs(prior),
        **data_keywords,
        **given(options),
    )
    destinations.write(result)
