"""The modified CLR of Yoon, Gaynanova and Müller (2019), which keeps zeros tied."""

import numpy as np
from numpy.typing import NDArray

from fmgm.data.families import Floats


def modified_clr(logs: Floats, is_zero: NDArray[np.bool_]) -> Floats:
    """For samples × features. A log may be NaN, where it is missing."""
    is_seen = ~is_zero & ~np.isnan(logs)
    means = np.where(is_seen, logs, 0).sum(axis=1) / np.maximum(is_seen.sum(axis=1), 1)
    return above_zero(logs - means[:, None], is_zero)


def above_zero(values: Floats, is_zero: NDArray[np.bool_]) -> Floats:
    """With the zeros at 0, and one constant added to the rest so that their least is 1."""
    least = np.min(values, where=~is_zero & ~np.isnan(values), initial=np.inf)
    return np.where(is_zero, 0, values - least + 1)
