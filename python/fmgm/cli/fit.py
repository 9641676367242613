"""`fmgm fit`"""

from typing import Any

import click

import fmgm
from fmgm.cli.command import Command
from fmgm.cli.inputs import check_files, read_pairs
from fmgm.cli.model_options import (
    all_pairs_option,
    file_option,
    given,
    prior_options,
    solver_options,
    steps_options,
)
from fmgm.cli.table_options import data_argument, data_options, output_option, read_options
from fmgm.defaults import ALGORITHMS, FOLDS, SELECTORS


@click.command(cls=Command)
@data_argument
@data_options
@click.option("--lambda", "lambda_", metavar="X[,X,X]", help="Network penalty: one, or cc,cd,dd.")
@click.option("--lambda-diff", metavar="X[,X,X]", help="Difference penalty [as --lambda].")
@file_option("--penalties", "Take the penalties from the table of `fmgm steps`.")
@click.option("--select", type=click.Choice(SELECTORS), help="How to choose penalties [steps].")
@steps_options
@click.option("--stability", is_flag=True, help="Add each edge's frequency in the subsamples.")
@click.option("--folds", type=int, metavar="N", help=f"Folds of --select cv [{FOLDS}].")
@prior_options
@output_option
@all_pairs_option
@file_option("--model", "Also write the whole model, as JSON.")
@click.option("--algorithm", type=click.Choice(ALGORITHMS), help="paper: Appendix A as written.")
@solver_options
@read_options
def fit(
    data: str,
    reading: dict[str, Any],
    data_keywords: dict[str, Any],
    penalties: str | None,
    prior: str | None,
    output: str | None,
    model: str | None,
    **options: Any,
) -> None:
    """Fit each group's network and write the edges.

    DATA is a table with a row a sample, or standard input. Without --lambda or --penalties, the
    penalties are chosen from the data.

    \b
    Examples:
      fmgm fit data.csv --groups status
      fmgm fit data.csv --groups status --lambda 0.2,0.15,0.1 -o edges.csv --model model.json
    """
    from fmgm.io.writing import write_bytes, write_table
    from fmgm.results.model_file import model_bytes

    check_files([output or "-", model], [data, penalties, prior])
    result = fmgm.fit(
        fmgm.read(data, **reading),
        penalties=None if penalties is None else fmgm.read(penalties, header=True),
        prior=None if prior is None else read_pairs(prior),
        **data_keywords,
        **given(options),
    )
    if model is not None:
        write_bytes(model_bytes(result), model)
    write_table(result.edges, output)
