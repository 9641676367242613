"""Hands a dataset to the core, and says when a fit may stop."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fmgm.core import compiled
from fmgm.data.dataset import Dataset
from fmgm.support import checks
from fmgm.support.defaults import MAX_ITER, TOL
from fmgm.support.errors import ConvergenceWarning
from fmgm.support.messages import warn


@dataclass(frozen=True)
class Stopping:
    tol: float = TOL
    max_iter: int = MAX_ITER

    def __post_init__(self) -> None:
        object.__setattr__(self, "tol", checks.number("--tol", self.tol, 1e-14, 0.1))
        object.__setattr__(self, "max_iter", checks.whole("--max-iter", self.max_iter, 1, 10**9))

    def solve(self, path: compiled.Path, multiplier: float = 1.0) -> compiled.Outcome:
        return path.solve(multiplier, self.tol, self.max_iter)

    def warn_of(self, converged: NDArray[np.bool_], fits: str) -> None:
        """Say how many of a batch of `fits` stopped short."""
        if failed := np.count_nonzero(~converged):
            warn(
                f"{failed:,} of {converged.size:,} {fits} did not converge in "
                f"{self.max_iter:,} iterations: raise --max-iter",
                ConvergenceWarning,
            )

    def inputs(self) -> dict[str, object]:
        return {"tol": self.tol, "max_iter": self.max_iter}


def make_context(threads: int, poll: Callable[[], None] = lambda: None) -> compiled.Context:
    """The core calls `poll` ten times a second, and gives up if it raises."""
    return compiled.Context(threads, poll)


def encode(
    dataset: Dataset,
    context: compiled.Context,
    group_rows: Sequence[NDArray[np.int64]] | None = None,
) -> compiled.EncodedData:
    """The core's form of the data, transformed and scaled on just these rows of each group."""
    return compiled.EncodedData(
        dataset.continuous,
        dataset.codes,
        dataset.schema.families,
        dataset.schema.n_levels,
        list(group_rows or dataset.rows.members),
        dataset.scale,
        dataset.transform == "rank",
        context,
    )
