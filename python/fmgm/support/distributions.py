"""Tails and quantiles. SciPy is imported on first use: that takes longer than a small fit."""

import numpy as np
from numpy.typing import ArrayLike, NDArray


def normal_quantile(p: ArrayLike) -> NDArray[np.float64]:
    from scipy.special import ndtri

    return np.asarray(ndtri(p))


def normal_tail(z: ArrayLike) -> NDArray[np.float64]:
    from scipy.special import ndtr

    return np.asarray(ndtr(np.negative(z)))


def chi_squared_tail(statistic: ArrayLike, df: ArrayLike) -> NDArray[np.float64]:
    """The degrees of freedom need not be whole."""
    from scipy.special import chdtrc

    return np.asarray(chdtrc(df, np.maximum(statistic, 0)))


def chi_squared_critical(level: ArrayLike, df: ArrayLike) -> NDArray[np.float64]:
    """The statistic whose tail is `level`."""
    from scipy.special import chdtri

    return np.asarray(chdtri(df, level))


def f_tail(ratio: ArrayLike, df_above: ArrayLike, df_below: ArrayLike) -> NDArray[np.float64]:
    from scipy.special import fdtrc

    return np.asarray(fdtrc(df_above, df_below, ratio))
