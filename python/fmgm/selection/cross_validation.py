"""Penalties by held-out pseudolikelihood, in folds stratified by group."""

from dataclasses import dataclass
from typing import Any, ClassVar, NoReturn

import numpy as np

from fmgm import checks
from fmgm.engine import encode, make_context
from fmgm.errors import InputError
from fmgm.native import core
from fmgm.parallel.job import Arrays, Task
from fmgm.parallel.memory import fit_bytes
from fmgm.parallel.runner import Runner
from fmgm.penalties import Penalties
from fmgm.selection.grid import Grid, legs
from fmgm.selection.multiplier import best_penalties, has_turned, most_edges, scaled_grid
from fmgm.selection.study import Study


@dataclass(frozen=True, eq=False)
class FoldJob:
    """A task is a fold, then the start and stop of a stretch of the grid."""

    noun: ClassVar[str] = "fold"

    study: Study
    folds: int
    unit: Penalties
    grid: Grid

    def run(self, task: Task, context: Any) -> Arrays:
        fold, start, stop = task
        study = self.study
        keys = np.random.default_rng(study.seed).random(len(study.dataset.group))
        held = [
            keys[rows].argsort().argsort() % self.folds == fold for rows in study.dataset.group_rows
        ]
        whole = encode(study.dataset, context)
        fitted = whole.subset([np.flatnonzero(~mask) for mask in held])
        held_out = whole.subset([np.flatnonzero(mask) for mask in held], fitted)
        held_rows = sum(map(np.count_nonzero, held))
        path = study.path(fitted, self.unit, context)
        converged, losses = [], []
        for multiplier in self.grid[start:stop]:
            converged.append(study.stopping.solve(path, multiplier).converged)
            losses.append(
                held_rows * core().held_out_loss(fitted, path.estimate, held_out, context)
            )
            if study.penalised_edges(len(path.estimate.support()[0])) > most_edges(study):
                break
        return {"converged": np.array(converged), "losses": np.array(losses)}


def cross_validate(
    study: Study, encoded: Any, folds: int, runner: Runner
) -> tuple[Penalties, bool]:
    """The penalties, and whether every fit converged."""
    folds = checks.whole("--folds", folds, 2, 10_000)
    if folds > (smallest := min(map(len, study.dataset.group_rows))):
        raise InputError(f"a group of {smallest} rows cannot fill {folds} folds: lower --folds")
    unit, grid = scaled_grid(study, encoded, make_context(runner.threads))
    job = FoldJob(study, folds, unit, grid)
    if runner.shard:
        _walk_as_shard(job, runner)
    criterion: list[float] = []
    converged = []
    for start, stop in legs(grid):
        paths = runner.run(job, *_leg(job, start, stop))
        converged += [path["converged"] for path in paths]
        criterion += map(np.mean, zip(*(path["losses"] for path in paths), strict=False))
        if len(criterion) < stop or has_turned(criterion):
            break
    study.stopping.warn_of(np.concatenate(converged), "fits of folds")
    penalties = best_penalties(f"{folds}-fold cross-validation", unit, grid, criterion)
    return penalties, bool(np.concatenate(converged).all())


def _leg(job: FoldJob, start: int, stop: int) -> tuple[list[Task], str, int]:
    """The tasks of one stretch of the grid, their label, and the memory of each."""
    return (
        [(fold, start, stop) for fold in range(job.folds)],
        f"cross-validation down to {job.grid[stop - 1]:.3g}",
        fit_bytes(job.study.dataset) * 3 // 2,  # a fold holds the whole dataset beside its parts
    )


def _walk_as_shard(job: FoldJob, runner: Runner) -> NoReturn:
    """Go as far down the grid as the gathering run is likely to. A wrong guess costs only time."""
    losses: dict[int, list[float]] = {fold: [] for fold in range(job.folds)}
    for start, stop in legs(job.grid):
        seen = runner.run_share(job, *_leg(job, start, stop))
        # Folds differ in their level of loss, so only those seen on every leg make up the curve.
        losses = {
            fold: [*losses[fold], *path["losses"]]
            for (fold, _, _), path in seen.items()
            if fold in losses
        }
        if any(len(path["losses"]) < stop - start for path in seen.values()):
            break
        criterion = np.mean(list(losses.values()), axis=0).tolist()
        if has_turned(criterion if len(losses) == job.folds else criterion[:-1]):
            break
    runner.end_shard()
