"""One component of sparse DIABLO (Singh et al. 2019) for two groups.

Table j has unit loadings a_j and the score t_j = X_j a_j. They are a fixed point of

    a_j ∝ shrink(X_jᵀ (u + design · sum over k ≠ j of t_k))

where u is the outcome's score, and `shrink` soft-thresholds so that K_j entries stay.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fmgm.omics.features import Matrix, moments

MOST_SWEEPS = 5000


@dataclass(frozen=True, eq=False)
class Scaling:
    """A missing cell, and a feature that does not vary, become 0."""

    means: Matrix
    sds: Matrix

    @classmethod
    def of(cls, values: Matrix) -> "Scaling":
        return cls(*moments(values))

    def apply(self, values: Matrix) -> Matrix:
        scaled = (values - self.means) / np.where(self.sds > 0, self.sds, np.inf)
        return np.nan_to_num(scaled, copy=False)


@dataclass(frozen=True, eq=False)
class Components:
    loadings: list[Matrix]  # for each table, models × features; positive: higher in group 1
    converged: NDArray[np.bool_]  # for each model


def fit_components(
    tables: Sequence[Matrix],
    group: NDArray[np.int32],
    keeps: NDArray[np.intp],
    design: float,
    tol: float,
) -> Components:
    """A model for each row of `keeps` (models × tables), on scaled tables."""
    # The outcome is two scaled indicators, y and −y, whose loadings can only be ±1/√2.
    outcome = np.sqrt(2) * (group - group.mean()) / group.std(ddof=1)
    loadings = [np.tile(_normalised(outcome @ table), (len(keeps), 1)) for table in tables]
    scores = np.array([own @ table.T for own, table in zip(loadings, tables, strict=True)])
    moving = np.arange(len(keeps))
    for _ in range(MOST_SWEEPS):
        change = np.zeros(len(moving))
        for j, table in enumerate(tables):
            others = np.delete(scores[:, moving], j, axis=0).sum(axis=0)
            loadings[j][moving] = new = _soft_thresholded(
                (outcome + design * others) @ table, keeps[moving, j]
            )
            step = new @ table.T - scores[j, moving]
            scores[j, moving] += step
            change = np.maximum(change, np.abs(step).max(axis=1))
        moving = moving[~(change <= tol)]
        if not len(moving):
            break
    return Components(loadings, ~np.isin(np.arange(len(keeps)), moving))


def _soft_thresholded(covariances: Matrix, keeps: NDArray[np.intp]) -> Matrix:
    """Soft-threshold each row at the largest size below its `keeps` largest.

    Features that tie with the last one kept all stay, or a row could vanish.
    """
    sizes = np.abs(covariances)
    ordered = np.sort(sizes, axis=1)
    last_kept = ordered[np.arange(len(keeps)), -keeps, None]
    threshold = ordered.max(
        axis=1, keepdims=True, initial=0, where=ordered < last_kept * (1 - 1e-12)
    )
    return _normalised(np.copysign(np.maximum(sizes - threshold, 0), covariances))


def _normalised(vectors: Matrix) -> Matrix:
    norms = np.linalg.norm(vectors, axis=-1, keepdims=True)
    return np.asarray(vectors / np.where(norms > 0, norms, 1))
