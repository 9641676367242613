"""The keywords that `fit`, `steps` and `compare` share."""

from dataclasses import dataclass

import pandas as pd

from fmgm.core.calls import Stopping
from fmgm.data.options import DataKeywords, DataOptions, StudyDesign
from fmgm.data.prepare import prepare
from fmgm.model.prior import pair_factors
from fmgm.parallel.runner import Folder, Runner
from fmgm.parallel.shard import ShardLike
from fmgm.parallel.workers import Scheduler
from fmgm.support import checks
from fmgm.support.defaults import MAX_ITER
from fmgm.support.errors import InputError
from fmgm.tuning.problem import Problem


class SharedKeywords(DataKeywords, total=False):
    """The fields of `DataOptions` and `RunOptions`, for type checkers."""

    tol: float | None
    max_iter: int
    seed: int
    threads: int | None
    checkpoint: Folder | None
    shard: ShardLike | None
    scheduler: "Scheduler | None"


@dataclass(frozen=True)
class RunOptions:
    """How far the solver goes, and where the work is done.

    Args:
        tol: The optimality residual that a fit must reach: 1e-7, but 1e-4 in `compare`, and
            1e-5 with `algorithm="paper"`.
        max_iter: The most iterations of one fit.
        seed: The seed of all random draws.
        threads: How many threads to use. By default, all that the job may use.
        checkpoint: A folder in which finished tasks are stored, and from which they are reused.
        shard: `"3/10"` or `(3, 10)`: store only that share of the tasks, and raise `ShardDone`.
        scheduler: Run the tasks on Dask (an address, a scheduler file or a `distributed.Client`),
            or on a `concurrent.futures.Executor`.
    """

    tol: float | None = None
    max_iter: int = MAX_ITER
    seed: int = 0
    threads: int | None = None
    checkpoint: Folder | None = None
    shard: ShardLike | None = None
    scheduler: "Scheduler | None" = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "seed", checks.seed(self.seed))

    def stopping(self, default_tol: float) -> Stopping:
        return Stopping(default_tol if self.tol is None else self.tol, self.max_iter)

    def runner(self) -> Runner:
        return Runner(self.threads, self.checkpoint, self.shard, self.scheduler)


def problem_of(
    frame: pd.DataFrame,
    data: DataOptions,
    design: StudyDesign,
    prior: pd.DataFrame | None,
    stopping: Stopping,
    seed: int,
    threads: int,
) -> Problem:
    """What `fit` and `steps` start from."""
    if data.scale == "conditional":
        raise InputError("only compare has --scale conditional: use within, pooled or none")
    dataset = prepare(frame, data, design, seed=seed, threads=threads)
    return Problem(dataset, pair_factors(dataset, prior), stopping, seed)
