"""The fits of StEPS: a warm-started path on each subsample."""

import math
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from fmgm import checks
from fmgm.data.dataset import Dataset
from fmgm.engine import encode
from fmgm.errors import InputError
from fmgm.parallel.job import Arrays, Task
from fmgm.penalties import Penalties
from fmgm.selection.grid import Grid
from fmgm.selection.study import Study

LEAST_ROWS = 3  # of a group; any two rows are perfectly correlated
UNIT = Penalties.given(1.0)


def subsample_sizes(dataset: Dataset, size: int | None) -> tuple[int, ...]:
    """How many rows to draw from each group."""
    groups = [len(rows) for rows in dataset.group_rows]
    total = sum(groups)
    if size is None:
        size = int(min(10 * math.sqrt(total), 0.8 * total))
    else:
        size = checks.whole("--subsample-size", size, LEAST_ROWS * len(groups), total - 1)
    first = round(size * groups[0] / total)
    sizes = (first, size - first)[: len(groups)]
    if min(sizes) < LEAST_ROWS:
        raise InputError(
            f"a subsample of {size:,} rows would hold {min(sizes)} of the smaller group, and "
            f"{LEAST_ROWS} are needed: raise --subsample-size, or give --lambda"
        )
    return sizes


@dataclass(frozen=True, eq=False)
class SubsampleJob:
    """A task is a subsample, then the start and stop of a stretch of the grid."""

    noun: ClassVar[str] = "subsample"

    study: Study
    sizes: tuple[int, ...]
    grid: Grid
    most_edges: float  # a path ends with its first fit that has more

    def run(self, task: Task, context: Any) -> Arrays:
        subsample, start, stop = task
        dataset = self.study.dataset
        encoded = encode(dataset, context, self.rows(subsample))
        path = self.study.path(encoded, UNIT, context)
        converged, supports = [], []
        for penalty in self.grid[start:stop]:
            converged.append(self.study.stopping.solve(path, penalty).converged)
            supports.append(path.estimate.support())
            if self.is_full(len(supports[-1][0])):
                break
        return {
            "converged": np.array(converged),
            "edge_counts": np.array([len(pairs) for pairs, _ in supports]),
            "pairs": np.concatenate([pairs for pairs, _ in supports]),
            "states": np.concatenate([states for _, states in supports]),
            "constant": np.flatnonzero((encoded.spreads() == 0).any(axis=1)),
            "level_counts": np.stack([encoded.level_counts(g) for g in range(len(self.sizes))]),
        }

    def is_full(self, edges: int) -> bool:
        return self.study.penalised_edges(edges) > self.most_edges

    def rows(self, subsample: int) -> list[NDArray[np.int64]]:
        # One key a row, so that the draw is the same whichever group is the reference.
        dataset = self.study.dataset
        keys = np.random.default_rng([self.study.seed, subsample]).random(len(dataset.group))
        return [
            np.sort(rows[np.argsort(keys[rows])[:size]])
            for rows, size in zip(dataset.group_rows, self.sizes, strict=True)
        ]
