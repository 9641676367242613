"""`fmgm steps`"""

from typing import Any

import click

import fmgm
from fmgm.cli.command import Command
from fmgm.cli.inputs import check_files, read_pairs, read_samples
from fmgm.cli.model_options import given, prior_options, solver_options, steps_options
from fmgm.cli.table_options import data_argument, data_options, output_option, read_options
from fmgm.support.defaults import TOL


@click.command(cls=Command, main=("--groups", "--lambdas", "--subsamples", "--threshold"))
@data_argument
@data_options
@steps_options
@prior_options
@output_option
@solver_options(TOL)
@read_options
def steps(
    data: str,
    reading: dict[str, Any],
    data_keywords: dict[str, Any],
    prior: str | None,
    output: str | None,
    **options: Any,
) -> None:
    """Choose penalties by the stability of the edges (StEPS).

    Writes each penalty's instability along the grid. `fmgm fit --penalties` reads the choices.

    \b
    Example:
      fmgm steps data.csv --groups status --lambdas 0.08:0.64:10 > steps.csv
    """
    from fmgm.io.writing import write_table

    check_files([output or "-"], [data, prior])
    frame = read_samples(data, reading, options)
    known = None if prior is None else read_pairs(prior)
    result = fmgm.steps(frame, prior=known, **data_keywords, **given(options))
    write_table(result.table, output)
