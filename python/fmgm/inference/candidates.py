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
NETWORK_SHARE = 0.85
COVARIATE_FACTOR = 0.1  # on their penalties: with none, a separated level would never converge
LEAST_Z = 1.5  # the normal score, given the other candidates, that each must keep


@dataclass(frozen=True, eq=False)
class Candidates:
    pairs: NDArray[np.int32]
    crowded_out: int  # edges of the liberal fit that there were too few rows to refit
    converged: bool


def find_candidates(
    aligned: Aligned, encoded: compiled.EncodedData, stopping: Stopping, context: compiled.Context
) -> Candidates:
    path = compiled.Path(encoded, _liberal_penalties(aligned, encoded), context)
    converged = stopping.solve(path).converged
    found = compiled.choose_candidates(
        encoded, path.estimate, aligned.allowances(), LEAST_Z, context
    )
    return Candidates(*found, converged)


def _liberal_penalties(aligned: Aligned, encoded: compiled.EncodedData) -> compiled.PairPenalties:
    dataset = aligned.dataset
    widths, kinds = np.unique(dataset.schema.free_columns, return_inverse=True)
    # Wilson and Hilferty's quantile of χ²/df is within 1% even for one degree of freedom.
    spread = 2 / (9 * np.outer(widths, widths))
    quantile = (1 - spread + NormalDist().inv_cdf(1 - CHANCE_OF_ENTRY) * np.sqrt(spread)) ** 3
    # The larger group's gradient is the noisier. For equal groups the factor is √(2/N).
    penalty = np.sqrt(quantile) * 2 * math.sqrt(max(dataset.group_sizes)) / len(dataset.group)
    variance, none = variances(dataset, encoded), PairFactors()
    sizes = np.sqrt(np.where(variance > 1e-300, variance, 1) * np.sqrt(aligned.design_effects))
    sizes[len(aligned.schema) :] *= COVARIATE_FACTOR
    return compiled.PairPenalties(
        kinds.astype(np.int32),
        sizes,
        NETWORK_SHARE * penalty,
        (1 - NETWORK_SHARE) * penalty,
        none.pairs,
        none.values,
    )
