"""The null distribution of an absent pair's gradient. docs/penalties.md derives it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fmgm.core.moments import Moments
from fmgm.data.families import Floats
from fmgm.data.schema import Schema
from fmgm.support.distributions import chi_squared_tail, normal_tail

MOST_CLASSES = 24  # of continuous, and of discrete variables
TABULATED = 120  # points of each type's tail
LEAST_SKEW = 0.05  # below it the gamma distribution is normal, and slow to compute


@dataclass(frozen=True, eq=False)
class Tail:
    """For one type of pair, the survival function of the gradient's norm, as a table."""

    log_norms: Floats
    log_log_survival: Floats  # log(−log p), which is nearly linear in the log of the norm

    def norm(self, alpha: float) -> float:
        return float(
            np.exp(np.interp(np.log(-np.log(alpha)), self.log_log_survival, self.log_norms))
        )

    def survival(self, norms: float | Floats) -> Floats:
        at = np.log(np.maximum(norms, np.finfo(float).tiny))
        return np.asarray(np.exp(-np.exp(np.interp(at, self.log_norms, self.log_log_survival))))


@dataclass(frozen=True, eq=False)
class NullGradient:
    """The pairs of each type. Variables are binned by their moments, so wide tables stay cheap."""

    # For each type, classes of pairs × (their number; the products of variance, df and kurtosis).
    by_type: tuple[Floats, ...]
    rows: int

    @classmethod
    def of(
        cls, schema: Schema, moments: Moments, among: NDArray[np.bool_], rows: int
    ) -> "NullGradient":
        """For the pairs whose variables are both true in the mask `among`."""
        table = np.column_stack([moments.variance, moments.df, moments.excess_kurtosis])
        among = among & (moments.variance > 1e-300)
        c, d = (_classes(table[among & (schema.is_discrete == kind)]) for kind in (False, True))
        return cls((_pairs(c, c), _pairs(c, d), _pairs(d, d)), rows)

    def tails(self, from_rows: int | None = None) -> list[Tail | None]:
        """For each type that has pairs. The gradient is summed over the groups.

        `from_rows` gives it the heavier tails of a sum over only that many rows, on the same scale.
        """
        return [self._tail(pairs, from_rows or self.rows) for pairs in self.by_type]

    def _tail(self, pairs: Floats, from_rows: int) -> Tail | None:
        if not len(pairs):
            return None
        count, variance, df, excess_kurtosis = pairs.T[:, :, None]
        typical = 2 * np.sqrt(variance / self.rows)
        norms = np.geomspace(0.3 * typical.min(), 100 * typical.max(), TABULATED)
        probabilities = tail_probability(
            (norms / typical) ** 2 * df, df, excess_kurtosis, from_rows
        )
        survival = (count * probabilities).sum(axis=0) / count.sum()
        survival = np.minimum.accumulate(np.clip(survival, 1e-300, 1 - 1e-12))
        return Tail(np.log(norms), np.log(-np.log(survival)))


def tail_probability(statistic: Floats, df: Floats, excess_kurtosis: Floats, rows: int) -> Floats:
    """P(a sum of `df` squared z-scores, each from `rows` observations, exceeds `statistic`).

    For normal variables that is χ². If both have excess kurtosis, a few rows can dominate a score.
    Its tail is then taken from a gamma distribution with the skewness of a count of rare events.
    """
    statistic, df, excess_kurtosis = np.broadcast_arrays(statistic, df, excess_kurtosis)
    probability = _plain_tail(statistic, df)
    skew = np.sqrt(excess_kurtosis * df / rows)
    # One score gets the heavy tail. The other df − 1 squares are set to their mean, 1.
    square, most = statistic - (df - 1), rows * df
    heavy = (skew > LEAST_SKEW) & (square > 4) & (square < most)
    square, most, shape = square[heavy], most[heavy], 4 / skew[heavy] ** 2
    deviance = -most * np.log1p(-square / most)  # no correlation exceeds 1
    gamma = chi_squared_tail(2 * (shape + np.sqrt(deviance * shape)), 2 * shape)
    probability[heavy] += df[heavy] * np.maximum(gamma - 2 * normal_tail(np.sqrt(square)), 0)
    return np.minimum(probability, 1)


def _plain_tail(statistic: Floats, df: Floats) -> Floats:
    """Most pairs have one degree of freedom, whose tail is many times quicker to compute."""
    probability, others = 2 * normal_tail(np.sqrt(statistic)), np.abs(df - 1) > 1e-12
    probability[others] = chi_squared_tail(statistic[others], df[others])
    return probability


def _classes(table: Floats) -> Floats:
    """Bin the variables: classes × (count, mean moments). Bins widen until there are few enough."""
    scales = np.column_stack([np.log(table[:, :2]), np.log1p(table[:, 2]) / 4])
    width = 0.01
    while True:
        # One number for each bin, which sorts far faster than rows do.
        bins = np.round(scales / width) @ np.array([1e8, 1e4, 1.0])
        distinct, member = np.unique(bins, return_inverse=True)
        if len(distinct) <= MOST_CLASSES:
            break
        width *= 1.5
    counts = np.bincount(member, minlength=len(distinct))
    return np.column_stack([counts, *(np.bincount(member, each) / counts for each in table.T)])


def _pairs(left: Floats, right: Floats) -> Floats:
    products = left[:, None] * right
    if left is right:
        own = np.arange(len(left))
        products[own, own, 0] = left[:, 0] * (left[:, 0] - 1) / 2
        products = products[np.triu_indices(len(left))]
    products = products.reshape(-1, 4)
    return products[products[:, 0] > 0]
