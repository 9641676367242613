"""Stable edge-specific penalty selection (Sedgewick et al., 2016)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NoReturn

import numpy as np

from fmgm.core import compiled
from fmgm.core.calls import make_context
from fmgm.data.dataset import Dataset
from fmgm.model.penalties import terms
from fmgm.parallel.job import Arrays, Task
from fmgm.parallel.runner import Runner
from fmgm.support import checks
from fmgm.support.defaults import SUBSAMPLES, THRESHOLD
from fmgm.support.messages import counted, listed, note
from fmgm.tuning.advice import warn_of_ends
from fmgm.tuning.curves import Curves
from fmgm.tuning.frequencies import frequencies_along
from fmgm.tuning.grid import Grid, derived_grid, given_grid, stretches
from fmgm.tuning.problem import Problem
from fmgm.tuning.subsamples import UNIT, SubsampleJob, subsample_sizes

# A shard sees only some subsamples, so it raises the threshold by this, times the share unseen.
SHARD_MARGIN = 0.2


@dataclass(frozen=True)
class StepsOptions:
    grid: Grid | None  # None: derive one from the data
    subsamples: int
    subsample_size: int | None
    threshold: float

    @classmethod
    def given(
        cls,
        lambdas: str | Sequence[float] | None,
        subsamples: int | None,
        subsample_size: int | None,
        threshold: float | None,
    ) -> "StepsOptions":
        subsamples = SUBSAMPLES if subsamples is None else subsamples
        threshold = THRESHOLD if threshold is None else threshold
        return cls(
            None if lambdas is None else given_grid(lambdas),
            checks.whole("--subsamples", subsamples, 2, 100_000),
            subsample_size,
            checks.number("--threshold", threshold, 0, 0.5, above=True),
        )

    def settings(self, dataset: Dataset, grid: Grid) -> dict[str, object]:
        """The options as they were used, for the model file."""
        size = sum(subsample_sizes(dataset, self.subsample_size))
        return {**vars(self), "grid": list(grid), "subsample_size": size}


def run_steps(
    problem: Problem,
    encoded: compiled.EncodedData,
    options: StepsOptions,
    runner: Runner,
) -> Curves:
    dataset, derived = problem.dataset, options.grid is None
    sizes = subsample_sizes(dataset, options.subsample_size)
    grid = options.grid or derived_grid(
        problem.emptying_multiplier(encoded, UNIT, make_context(runner.threads))
    )
    most_edges = _most_edges(dataset, sum(sizes), options.threshold) if derived else math.inf
    job = SubsampleJob(problem, sizes, grid, most_edges)
    if runner.shard and derived:
        _walk_as_shard(job, options, runner)
    curves = Curves(dataset, grid, options.threshold)
    converged, full = [], False
    for start, stop in stretches(grid) if derived else [(0, len(grid))]:
        paths = runner.run(job.batch(options.subsamples, start, stop))
        curves.extend(frequencies_along(dataset, paths), until_crossed=derived)
        converged += [path["converged"][: len(curves.grid) - start] for path in paths]
        full = any(job.is_full(path["edge_counts"][-1]) for path in paths)
        if full or curves.crossed.all():
            break

    note(
        f"StEPS: {options.subsamples} subsamples of {sum(sizes):,} rows, "
        f"{counted(len(curves.grid), 'value')} from {curves.grid[0]:.3g} to {curves.grid[-1]:.3g}"
    )
    _note_losses(dataset, encoded, paths)
    problem.stopping.warn_of(np.concatenate(converged), "subsample fits")
    curves.converged = bool(np.concatenate(converged).all())
    warn_of_ends(problem, curves, derived=derived, full=full)
    return curves


def _walk_as_shard(job: SubsampleJob, options: StepsOptions, runner: Runner) -> NoReturn:
    dataset, subsamples = job.problem.dataset, options.subsamples
    crossed = np.zeros(len(terms(dataset)), bool)

    def is_far_enough(seen: dict[Task, Arrays]) -> bool:
        paths = list(seen.values())
        # Among k subsamples, the expected instability is 1 − 1/k of the true one.
        bias_factor = (1 - 1 / len(paths)) / (1 - 1 / subsamples)
        margin = 1 + SHARD_MARGIN * (1 - len(paths) / subsamples)
        threshold = options.threshold * bias_factor * margin
        for frequencies in frequencies_along(dataset, paths):
            crossed[frequencies.by_term(dataset)[0] > threshold] = True
        return bool(crossed.all()) or any(job.is_full(path["edge_counts"][-1]) for path in paths)

    batches = (job.batch(subsamples, *stretch) for stretch in stretches(job.grid))
    runner.walk_as_shard(batches, is_far_enough, least=2)


def _most_edges(dataset: Dataset, rows: int, threshold: float) -> float:
    """Where a derived grid must end even if a term has not crossed.

    With a mean degree above a quarter of the rows a fit is mostly noise. Instability is at most
    twice the density, so on wide data the threshold lies beyond that. Going on would then only
    cost time, and the grid ends at one edge a variable.
    """
    variables, degree = len(dataset.names), rows / 4
    reachable = 2 * degree / (variables - 1) > threshold
    return variables * degree / 2 if reachable else variables


def _note_losses(dataset: Dataset, encoded: compiled.EncodedData, paths: Sequence[Arrays]) -> None:
    shown = np.stack([encoded.rows_per_level(g) for g in range(len(dataset.rows.members))]) > 0
    owner = dataset.schema.level_owners
    levels_lost = [owner[(shown & (path["level_counts"] == 0)).any(axis=0)] for path in paths]
    varying = encoded.variances().min(axis=1) > 0
    constant = [path["constant"][varying[path["constant"]]] for path in paths]
    for lost, event, handling in (
        (levels_lost, "a level", "it has probability zero there"),
        (constant, "all variation", "the column has no say in that group's edges there"),
    ):
        if affected := sum(len(variables) > 0 for variables in lost):
            names = listed([dataset.names[v] for v in np.unique(np.concatenate(lost))])
            note(f"in {counted(affected, 'subsample')} a group lost {event} of {names}: {handling}")
