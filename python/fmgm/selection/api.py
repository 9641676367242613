"""`steps`: the instability curves on their own."""

from collections.abc import Hashable, Sequence
from typing import Unpack

import pandas as pd

from fmgm.data.options import DataKeywords, DataOptions
from fmgm.defaults import MAX_ITER, SUBSAMPLES, THRESHOLD, TOL
from fmgm.engine import Stopping, encode, make_context
from fmgm.messages import note, warn
from fmgm.parallel.runner import Folder, Runner
from fmgm.parallel.shard import ShardLike
from fmgm.parallel.workers import Scheduler
from fmgm.results.result import Steps
from fmgm.selection.steps import StepsOptions, run_steps
from fmgm.selection.study import Study


def steps(
    frame: pd.DataFrame,
    *,
    lambdas: str | Sequence[float] | None = None,
    subsamples: int = SUBSAMPLES,
    subsample_size: int | None = None,
    threshold: float = THRESHOLD,
    prior: pd.DataFrame | None = None,
    adjust: Sequence[Hashable] = (),
    tol: float = TOL,
    max_iter: int = MAX_ITER,
    seed: int = 0,
    threads: int | None = None,
    checkpoint: Folder | None = None,
    shard: ShardLike | None = None,
    scheduler: "Scheduler | None" = None,
    **data: Unpack[DataKeywords],
) -> Steps:
    """Choose the penalties by the stability of the edges across subsamples (StEPS).

    The keywords are the options of `fmgm steps`. With `shard`, the call ends in `ShardDone`.
    """
    options = StepsOptions.given(lambdas, subsamples, subsample_size, threshold)
    stopping, runner = Stopping(tol, max_iter), Runner(threads, checkpoint, shard, scheduler)
    with runner:
        study = Study.of(frame, DataOptions(**data), prior, adjust, stopping, seed, runner.threads)
        encoded = encode(study.dataset, make_context(runner.threads))
        curves = run_steps(study, encoded, options, runner)
    note(curves.penalties.describe(study.dataset))
    if curves.chosen_edges < 0.5:
        warn("the network is empty at these penalties: try a higher --threshold, such as 0.1")
    return Steps(curves.table, curves.penalties.in_use(study.dataset), curves.converged)
