"""The pairs worth weighing: a choice among the edges of one liberal fused fit."""

import math
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

from fmgm.core import compiled
from fmgm.core.calls import Stopping
from fmgm.core.moments import variances
from fmgm.inference.alignment import Aligned
from fmgm.model.prior import PairFactors

CHANCE_OF_ENTRY = 0.01  # that an independent pair's gradient in one group exceeds its penalty
MOST_NETWORK_SHARE = 0.85  # of that penalty; the rest is on the difference
COVARIATE_FACTOR = 0.1  # on their penalties: with none, a separated level would never converge
BY_CHANCE = 0.3  # about how many of a variable's candidates may be there by chance
MOST_LEVEL = 0.05


@dataclass(frozen=True, eq=False)
class Candidates:
    pairs: NDArray[np.int32]
    crowded_out: int  # edges of the liberal fit that there were too few rows to refit
    converged: bool


def find_candidates(
    aligned: Aligned, encoded: compiled.EncodedData, stopping: Stopping, context: compiled.Context
) -> Candidates:
    level = min(BY_CHANCE / len(aligned.schema), MOST_LEVEL)
    path = compiled.Path(encoded, _liberal_penalties(aligned, encoded, level), context)
    converged = stopping.solve(path).converged
    found = compiled.choose_candidates(
        encoded, path.estimate, aligned.allowances(), _upper(level), context
    )
    return Candidates(*found, converged)


def _liberal_penalties(
    aligned: Aligned, encoded: compiled.EncodedData, level: float
) -> compiled.PairPenalties:
    """An independent pair enters as a shared edge with about the chance `level`."""
    dataset = aligned.dataset
    widths, kinds = np.unique(dataset.schema.free_columns, return_inverse=True)
    # Wilson and Hilferty's quantile of χ²/df is within 1% even for one degree of freedom.
    spread = 2 / (9 * np.outer(widths, widths))
    quantile = (1 - spread + _upper(CHANCE_OF_ENTRY) * np.sqrt(spread)) ** 3
    # The larger group's gradient is the noisier. For equal groups the factor is √(2/N).
    penalty = np.sqrt(quantile) * 2 * math.sqrt(max(dataset.group_sizes)) / len(dataset.group)
    share = min(
        _upper(level / 2) / (math.sqrt(2) * _upper(CHANCE_OF_ENTRY / 2)), MOST_NETWORK_SHARE
    )
    variance, none = variances(dataset, encoded), PairFactors()
    sizes = np.sqrt(np.where(variance > 1e-300, variance, 1) * np.sqrt(aligned.design_effects))
    sizes[len(aligned.schema) :] *= COVARIATE_FACTOR
    return compiled.PairPenalties(
        kinds.astype(np.int32),
        sizes,
        share * penalty,
        (1 - share) * penalty,
        none.pairs,
        none.values,
    )


def _upper(chance: float) -> float:
    return NormalDist().inv_cdf(1 - chance)
