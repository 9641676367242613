"""The pairs worth weighing: the edges of one liberal fused fit."""

import math
from statistics import NormalDist
from typing import Any

import numpy as np

from fmgm.data.dataset import Dataset
from fmgm.engine import variances
from fmgm.native import core
from fmgm.prior import PairFactors

CHANCE_OF_ENTRY = 0.01  # that an independent pair's gradient in one group exceeds its penalty
NETWORK_SHARE = 0.85


def liberal_tariff(dataset: Dataset, encoded: Any) -> Any:
    widths, kinds = np.unique(np.maximum(dataset.level_counts - 1, 1), return_inverse=True)
    # Wilson and Hilferty's quantile of χ²/df is within 1% even for one degree of freedom.
    spread = 2 / (9 * np.outer(widths, widths))
    quantile = (1 - spread + NormalDist().inv_cdf(1 - CHANCE_OF_ENTRY) * np.sqrt(spread)) ** 3
    # The larger group's gradient is the noisier. For equal groups the factor is √(2/N).
    larger = max(map(len, dataset.group_rows))
    penalty = np.sqrt(quantile) * 2 * math.sqrt(larger) / len(dataset.group)
    variance, none = variances(dataset, encoded), PairFactors()
    return core().Tariff(
        kinds,
        np.sqrt(np.where(variance > 0, variance, 1)),
        NETWORK_SHARE * penalty,
        (1 - NETWORK_SHARE) * penalty,
        none.pairs,
        none.values,
    )
