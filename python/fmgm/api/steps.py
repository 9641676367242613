"""`steps`: the instability curves on their own."""

from collections.abc import Hashable, Sequence
from typing import Unpack

import pandas as pd

from fmgm.api.options import RunOptions, SharedKeywords, problem_of
from fmgm.api.results import Steps
from fmgm.core.calls import encode, make_context
from fmgm.data.options import DataOptions, StudyDesign
from fmgm.support.defaults import SUBSAMPLES, THRESHOLD, TOL
from fmgm.support.keywords import options_from, public
from fmgm.support.messages import note, warn
from fmgm.tuning.steps import StepsOptions, run_steps


@public(DataOptions, RunOptions)
def steps(
    frame: pd.DataFrame,
    *,
    lambdas: str | Sequence[float] | None = None,
    subsamples: int = SUBSAMPLES,
    subsample_size: int | None = None,
    threshold: float = THRESHOLD,
    prior: pd.DataFrame | None = None,
    adjust: Sequence[Hashable] = (),
    subject: Sequence[Hashable] | None = None,
    **shared: Unpack[SharedKeywords],
) -> Steps:
    """Choose the penalties by the stability of the edges across subsamples (StEPS).

    Args:
        frame: The table, with a row for each sample.
        lambdas: The grid: a list, or `"LO:HI:K"`. By default it comes from the data.
        subsamples: How many subsamples to fit.
        subsample_size: The rows of each: by default, the smaller of 10√N and 0.8 N.
        threshold: The most instability that is accepted.
        prior: A table of `source`, `target` and `factor`, which scales those pairs' penalties.
        adjust: Covariates, whose pairs are not penalised.
        subject: The columns that tell which rows are of one subject, and so not independent.
    """
    options = StepsOptions.given(lambdas, subsamples, subsample_size, threshold)
    data, run = options_from(shared, DataOptions), options_from(shared, RunOptions)
    stopping = run.stopping(TOL)
    with run.runner() as runner:
        design = StudyDesign(subject=subject, adjust=adjust)
        problem = problem_of(frame, data, design, prior, stopping, run.seed, runner.threads)
        dataset = problem.dataset
        curves = run_steps(problem, encode(dataset, make_context(runner.threads)), options, runner)
    note(curves.penalties.describe(dataset))
    if curves.chosen_edges < 0.5:
        warn("the network is empty at these penalties: try a higher --threshold, such as 0.1")
    return Steps(curves.table, curves.penalties.in_use(dataset), curves.converged)
