"""The fits of StEPS: a warm-started path on each subsample."""

import math
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from fmgm.core import compiled
from fmgm.core.calls import encode
from fmgm.data.checks.footprint import fit_bytes
from fmgm.data.dataset import Dataset
from fmgm.model.penalties import Penalties
from fmgm.parallel.job import Arrays, Batch, Task
from fmgm.support import checks
from fmgm.support.errors import InputError
from fmgm.tuning.grid import Grid
from fmgm.tuning.problem import Problem

LEAST_ROWS = 3  # of a group; any two rows are perfectly correlated
UNIT = Penalties.given(1.0)


def default_size(dataset: Dataset) -> int:
    """The default subsample size in rows: min(10√N, 0.8 N) of the N independent units."""
    rows, units = len(dataset.rows), dataset.rows.unit_count
    return int(min(10 * math.sqrt(units), 0.8 * units) * (rows / units))


def split_by_group(dataset: Dataset, size: int) -> tuple[int, ...]:
    total = len(dataset.rows)
    ends = [round(size * rows / total) for rows in accumulate(dataset.rows.sizes, initial=0)]
    return tuple(stop - start for start, stop in pairwise(ends))


def subsample_sizes(dataset: Dataset, size: int | None) -> tuple[int, ...]:
    """How many rows to draw from each group."""
    if size is None:
        size = default_size(dataset)
    else:
        least = LEAST_ROWS * len(dataset.rows.members)
        size = checks.whole("--subsample-size", size, least, len(dataset.rows) - 1)
    sizes = split_by_group(dataset, size)
    if min(sizes) < LEAST_ROWS:
        raise InputError(
            f"a subsample of {size:,} rows would hold {min(sizes)} of the smallest group, and "
            f"{LEAST_ROWS} are needed: raise --subsample-size, or give --lambda"
        )
    return sizes


@dataclass(frozen=True, eq=False)
class SubsampleJob:
    """A task is a subsample, then the start and stop of a stretch of the grid."""

    noun: ClassVar[str] = "subsample"

    problem: Problem
    sizes: tuple[int, ...]
    grid: Grid
    most_edges: float  # a path ends with its first fit that has more
    penalties: Penalties | None = None  # what the grid multiplies, if not 1 for all six

    @property
    def revision(self) -> int:
        return self.problem.revision

    def inputs(self) -> dict[str, object]:
        own = {"sizes": self.sizes, "grid": self.grid, "most_edges": self.most_edges}
        penalties = self.penalties and (self.penalties.network, self.penalties.difference)
        return self.problem.inputs() | own | {"penalties": penalties}

    def batch(self, subsamples: int, start: int, stop: int) -> Batch:
        """The tasks of one stretch of the grid."""
        return Batch(
            self,
            [(subsample, start, stop) for subsample in range(subsamples)],
            f"StEPS down to {self.grid[stop - 1]:.3g}",
            fit_bytes(self.problem.dataset, sum(self.sizes)),
        )

    def run(self, task: Task, context: compiled.Context) -> Arrays:
        subsample, start, stop = task
        dataset = self.problem.dataset
        encoded = encode(dataset, context, self.rows(subsample))
        path = self.problem.path(encoded, self.penalties or UNIT, context)
        converged, supports = [], []
        for penalty in self.grid[start:stop]:
            converged.append(self.problem.stopping.solve(path, penalty).converged)
            supports.append(path.estimate.patterns())
            if self.is_full(len(supports[-1][0])):
                break
        return {
            "converged": np.array(converged),
            "edge_counts": np.array([len(pairs) for pairs, _ in supports]),
            "pairs": np.concatenate([pairs for pairs, _ in supports]),
            "states": np.concatenate([states for _, states in supports]),
            "constant": np.flatnonzero((encoded.variances() == 0).any(axis=1)),
            # The rows at each level. Checkpoints hold them under this name.
            "level_counts": np.stack([encoded.rows_per_level(g) for g in range(len(self.sizes))]),
        }

    def is_full(self, edges: int) -> bool:
        return self.problem.penalised_edges(edges) > self.most_edges

    def rows(self, subsample: int) -> list[NDArray[np.int64]]:
        rng = np.random.default_rng([self.problem.seed, subsample])
        return self.problem.dataset.rows.subsample(self.sizes, rng)
