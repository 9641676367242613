"""The options that the fitting commands share."""

from typing import Any

import click

from fmgm.cli.headings import (
    Callback,
    Decorator,
    OptionMaker,
    design_option,
    more_option,
    penalty_option,
    result_option,
    run_option,
)
from fmgm.support.defaults import MAX_ITER, SUBSAMPLES, THRESHOLD


def together(*options: Decorator) -> Decorator:
    def decorate(command: Callback) -> Callback:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def file_option(
    flag: str, help_text: str, option: OptionMaker = click.option, **settings: Any
) -> Decorator:
    path = click.Path(readable=False)
    return option(flag, type=path, metavar="FILE", help=help_text, **settings)


def given(values: dict[str, Any]) -> dict[str, Any]:
    """Options that were left out take the function's default."""
    return {name: value for name, value in values.items() if value is not None}


seed_option = more_option("--seed", type=int, metavar="N", help="Seed of all random draws [0].")

all_pairs_option = result_option("--all-pairs", is_flag=True, help="List absent pairs too.")

names_option = file_option(
    "--names", "Names to show for variables: two columns, or a taxonomy.", result_option
)

subject_option = design_option(
    "--subject",
    metavar="COLS",
    multiple=True,
    help="The subject of each row, if subjects have several.",
)

steps_options = together(
    penalty_option(
        "--lambdas", metavar="LO:HI:K", help="StEPS grid, log-spaced or a list [from the data]."
    ),
    penalty_option("--subsamples", type=int, metavar="N", help=f"StEPS subsamples [{SUBSAMPLES}]."),
    penalty_option(
        "--subsample-size", type=int, metavar="N", help="Rows in each [min(10 sqrt N, 0.8 N)]."
    ),
    penalty_option("--threshold", type=float, metavar="X", help=f"Most instability [{THRESHOLD}]."),
)

prior_options = together(
    file_option(
        "--prior", "Pairs whose penalty is scaled: source, target, factor [0.5].", penalty_option
    ),
    design_option(
        "--adjust", metavar="COLS", multiple=True, help="Covariates whose pairs are not penalised."
    ),
    subject_option,
)


def solver_options(tol: float) -> Decorator:
    return together(
        run_option(
            "--tol", type=float, metavar="X", help=f"Optimality residual to reach [{tol:g}]."
        ),
        run_option("--max-iter", type=int, metavar="N", help=f"Iterations a fit [{MAX_ITER}]."),
        seed_option,
        run_option("--threads", type=int, metavar="N", help="Threads [all that the job may use]."),
        run_option(
            "--checkpoint",
            type=click.Path(readable=False),
            metavar="DIR",
            help="Store finished tasks here, and skip those that are.",
        ),
        run_option("--shard", metavar="I/N", help="Only store share I of N, for a job array."),
        run_option(
            "--scheduler", metavar="ADDRESS", help="Run on Dask: address or scheduler file."
        ),
    )
