"""Normal scores, as the core computes them."""

from functools import lru_cache
from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray


def normal_scores(ties: NDArray[np.intp]) -> NDArray[np.float64]:
    """For each distinct value, from the lowest, given how many rows have it."""
    return _by_twice_the_rank(int(ties.sum()))[2 * np.cumsum(ties) - ties - 1]


@lru_cache(maxsize=64)
def _by_twice_the_rank(rows: int) -> NDArray[np.float64]:
    quantile = NormalDist().inv_cdf
    return np.array([quantile(twice / (2 * rows + 2)) for twice in range(2, 2 * rows + 1)])
