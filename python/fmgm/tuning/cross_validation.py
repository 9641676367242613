"""Penalties by held-out pseudolikelihood, in folds stratified by group."""

from dataclasses import dataclass
from typing import ClassVar, NoReturn

import numpy as np

from fmgm.core import compiled
from fmgm.core.calls import encode, make_context
from fmgm.data.checks.footprint import fit_bytes
from fmgm.model.penalties import Penalties
from fmgm.parallel.job import Arrays, Batch, Task
from fmgm.parallel.runner import Runner
from fmgm.support import checks
from fmgm.support.errors import InputError
from fmgm.tuning.grid import Grid, stretches
from fmgm.tuning.multiplier import best_penalties, is_past_minimum, most_edges, scaled_grid
from fmgm.tuning.problem import Problem


@dataclass(frozen=True, eq=False)
class FoldJob:
    """A task is a fold, then the start and stop of a stretch of the grid."""

    noun: ClassVar[str] = "fold"

    problem: Problem
    folds: int
    base: Penalties  # the penalties that the grid multiplies
    grid: Grid

    @property
    def revision(self) -> int:
        return self.problem.revision

    def inputs(self) -> dict[str, object]:
        return self.problem.inputs() | {"folds": self.folds, "grid": self.grid}

    def batch(self, start: int, stop: int) -> Batch:
        """The tasks of one stretch of the grid."""
        return Batch(
            self,
            [(fold, start, stop) for fold in range(self.folds)],
            f"cross-validation down to {self.grid[stop - 1]:.3g}",
            # A task holds all rows, and a copy split in two.
            fit_bytes(self.problem.dataset) * 3 // 2,
        )

    def run(self, task: Task, context: compiled.Context) -> Arrays:
        fold, start, stop = task
        problem = self.problem
        fold_of_row = problem.dataset.rows.folds(self.folds, problem.seed)
        held = [fold_of_row[rows] == fold for rows in problem.dataset.rows.members]
        whole = encode(problem.dataset, context)
        fitted = whole.subset([np.flatnonzero(~mask) for mask in held])
        held_out = whole.subset([np.flatnonzero(mask) for mask in held], fitted)
        held_rows = sum(map(np.count_nonzero, held))
        path = problem.path(fitted, self.base, context)
        converged, losses = [], []
        for multiplier in self.grid[start:stop]:
            converged.append(problem.stopping.solve(path, multiplier).converged)
            losses.append(
                held_rows * compiled.held_out_loss(fitted, path.estimate, held_out, context)
            )
            if problem.penalised_edges(len(path.estimate.patterns()[0])) > most_edges(problem):
                break
        return {"converged": np.array(converged), "losses": np.array(losses)}


def cross_validate(
    problem: Problem, encoded: compiled.EncodedData, folds: int, runner: Runner
) -> tuple[Penalties, bool]:
    """The penalties, and whether every fit converged."""
    folds = checks.whole("--folds", folds, 2, 10_000)
    dataset = problem.dataset
    fold_of_row = dataset.rows.folds(folds, problem.seed)
    for rows in dataset.rows.members:
        if len(np.unique(fold_of_row[rows])) < folds:
            raise InputError(
                f"a group of {len(rows)} rows cannot fill {folds} folds: lower --folds"
            )
    base, grid = scaled_grid(problem, encoded, make_context(runner.threads))
    job = FoldJob(problem, folds, base, grid)
    if runner.shard:
        _walk_as_shard(job, runner)
    criterion: list[float] = []
    converged = []
    for start, stop in stretches(grid):
        paths = runner.run(job.batch(start, stop))
        converged += [path["converged"] for path in paths]
        criterion += map(np.mean, zip(*(path["losses"] for path in paths), strict=False))
        if len(criterion) < stop or is_past_minimum(criterion):
            break
    problem.stopping.warn_of(np.concatenate(converged), "fits of folds")
    penalties = best_penalties(f"{folds}-fold cross-validation", base, grid, criterion)
    return penalties, bool(np.concatenate(converged).all())


def _walk_as_shard(job: FoldJob, runner: Runner) -> NoReturn:
    losses: dict[int, list[float]] = {fold: [] for fold in range(job.folds)}

    def is_far_enough(seen: dict[Task, Arrays]) -> bool:
        nonlocal losses
        # Folds differ in their mean loss, so the curve averages only those seen on every stretch.
        losses = {
            fold: [*losses[fold], *path["losses"]]
            for (fold, _, _), path in seen.items()
            if fold in losses
        }
        if any(len(path["losses"]) < stop - start for (_, start, stop), path in seen.items()):
            return True
        criterion = np.mean(list(losses.values()), axis=0).tolist()
        return is_past_minimum(criterion if len(losses) == job.folds else criterion[:-1])

    runner.walk_as_shard((job.batch(*stretch) for stretch in stretches(job.grid)), is_far_enough)
