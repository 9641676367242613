"""Normal scores, as the core computes them."""

import numpy as np
from numpy.typing import NDArray

from fmgm.support.distributions import normal_quantile


def normal_scores(ties: NDArray[np.intp]) -> NDArray[np.float64]:
    """For each distinct value, from the lowest, given how many rows have it."""
    mean_ranks = np.cumsum(ties) - (ties - 1) / 2
    return normal_quantile(mean_ranks / (ties.sum() + 1))
