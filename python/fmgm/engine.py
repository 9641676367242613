"""Hands a dataset to the core, and says when a fit may stop."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fmgm import checks
from fmgm.data.dataset import Dataset
from fmgm.defaults import MAX_ITER, TOL
from fmgm.errors import ConvergenceWarning
from fmgm.messages import warn
from fmgm.native import core


@dataclass(frozen=True)
class Stopping:
    tol: float = TOL
    max_iter: int = MAX_ITER

    def __post_init__(self) -> None:
        object.__setattr__(self, "tol", checks.number("--tol", self.tol, 1e-14, 0.1))
        object.__setattr__(self, "max_iter", checks.whole("--max-iter", self.max_iter, 1, 10**9))

    def solve(self, path: Any, multiplier: float = 1.0) -> Any:
        return path.solve(multiplier, self.tol, self.max_iter)

    def warn_of(self, converged: NDArray[np.bool_], fits: str) -> None:
        """Say how many of a batch of `fits` stopped short."""
        if failed := np.count_nonzero(~converged):
            warn(
                f"{failed:,} of {converged.size:,} {fits} did not converge in "
                f"{self.max_iter:,} iterations: raise --max-iter",
                ConvergenceWarning,
            )


def make_context(threads: int, poll: Callable[[], None] = lambda: None) -> Any:
    """The core calls `poll` ten times a second, and gives up if it raises."""
    return core().Context(threads, poll)


def encode(
    dataset: Dataset, context: Any, group_rows: Sequence[NDArray[np.int64]] | None = None
) -> Any:
    """The core's dataset, transformed and scaled on just these rows of each group."""
    return core().Dataset(
        dataset.continuous,
        dataset.codes,
        dataset.level_counts,
        list(group_rows or dataset.group_rows),
        dataset.scale,
        dataset.transform == "rank",
        context,
    )


def variances(dataset: Dataset, encoded: Any) -> NDArray[np.float64]:
    """Each variable's variance within groups. A category's is the sum of its indicators'."""
    counts = dataset.level_counts
    owner = np.repeat(np.arange(len(counts)), counts)
    by_group = encoded.spreads()
    for g, rows in enumerate(dataset.group_rows):
        shares = encoded.level_counts(g) / len(rows)
        impurity = np.bincount(owner, shares * (1 - shares), len(counts))
        by_group[:, g] = np.where(counts > 0, impurity, by_group[:, g])
    return np.asarray(np.average(by_group, axis=1, weights=list(map(len, dataset.group_rows))))
