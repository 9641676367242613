"""The pairs worth weighing: the edges of one liberal fused fit."""

import math
from statistics import NormalDist

import numpy as np

from fmgm.core import compiled
from fmgm.core.moments import variances
from fmgm.data.dataset import Dataset
from fmgm.model.prior import PairFactors

CHANCE_OF_ENTRY = 0.01  # that an independent pair's gradient in one group exceeds its penalty
NETWORK_SHARE = 0.85


def liberal_penalties(dataset: Dataset, encoded: compiled.EncodedData) -> compiled.PairPenalties:
    widths, kinds = np.unique(dataset.schema.free_columns, return_inverse=True)
    # Wilson and Hilferty's quantile of χ²/df is within 1% even for one degree of freedom.
    spread = 2 / (9 * np.outer(widths, widths))
    quantile = (1 - spread + NormalDist().inv_cdf(1 - CHANCE_OF_ENTRY) * np.sqrt(spread)) ** 3
    # The larger group's gradient is the noisier. For equal groups the factor is √(2/N).
    larger = max(dataset.group_sizes)
    penalty = np.sqrt(quantile) * 2 * math.sqrt(larger) / len(dataset.group)
    variance, none = variances(dataset, encoded), PairFactors()
    return compiled.PairPenalties(
        kinds.astype(np.int32),
        np.sqrt(np.where(variance > 0, variance, 1)),
        NETWORK_SHARE * penalty,
        (1 - NETWORK_SHARE) * penalty,
        none.pairs,
        none.values,
    )
