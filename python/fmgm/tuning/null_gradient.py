"""How large an absent pair's gradient is by chance. docs/penalties.md derives this."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fmgm.core.moments import Moments
from fmgm.data.families import Floats
from fmgm.data.schema import Schema
from fmgm.support.distributions import chi_squared_tail

MOST_CLASSES = 24  # of continuous, and of discrete variables
TABULATED = 120  # points of each type's tail
LEAST_SKEW = 0.05  # below it the gamma distribution is normal, and slow to compute


@dataclass(frozen=True, eq=False)
class Tail:
    """For one type, the share of absent pairs whose gradient exceeds each norm."""

    log_norms: Floats
    log_log_shares: Floats  # log(−log(share)), which is nearly linear in the log of the norm

    def norm(self, share: float) -> float:
        return float(np.exp(np.interp(np.log(-np.log(share)), self.log_log_shares, self.log_norms)))

    def share(self, norms: float | Floats) -> Floats:
        at = np.log(np.maximum(norms, np.finfo(float).tiny))
        return np.asarray(np.exp(-np.exp(np.interp(at, self.log_norms, self.log_log_shares))))


@dataclass(frozen=True, eq=False)
class NullGradient:
    """The pairs of each type, in classes of alike variables, so that wide tables cost no more."""

    # For each type: the pairs in each class, and their products of variance, df and excess.
    by_type: tuple[Floats, ...]
    rows: int

    @classmethod
    def of(
        cls, schema: Schema, moments: Moments, among: NDArray[np.bool_], rows: int
    ) -> "NullGradient":
        """Of the pairs whose variables are both `among` the chosen."""
        traits = np.column_stack([moments.variance, moments.df, moments.excess])
        among = among & (moments.variance > 1e-300)
        c, d = (_classes(traits[among & (schema.is_discrete == kind)]) for kind in (False, True))
        return cls((_pairs(c, c), _pairs(c, d), _pairs(d, d)), rows)

    def tails(self, from_rows: int | None = None) -> list[Tail | None]:
        """For each type that has pairs. The gradient is summed over the groups.

        `from_rows` gives it the heavier tails of a sum over only that many rows, on the same scale.
        """
        return [self._tail(pairs, from_rows or self.rows) for pairs in self.by_type]

    def _tail(self, pairs: Floats, from_rows: int) -> Tail | None:
        if not len(pairs):
            return None
        count, variance, df, excess = pairs.T[:, :, None]
        typical = 2 * np.sqrt(variance / self.rows)
        norms = np.geomspace(0.3 * typical.min(), 100 * typical.max(), TABULATED)
        chances = exceeding((norms / typical) ** 2 * df, df, excess, from_rows)
        shares = (count * chances).sum(axis=0) / count.sum()
        shares = np.minimum.accumulate(np.clip(shares, 1e-300, 1 - 1e-12))
        return Tail(np.log(norms), np.log(-np.log(shares)))


def exceeding(statistic: Floats, df: Floats, excess: Floats, rows: int) -> Floats:
    """The chance that a sum of `df` squared standard scores, from `rows`, exceeds `statistic`.

    For normal variables that is χ². If both have `excess` kurtosis a few rows can decide a score,
    and its tail is that of a gamma distribution as skewed as a count of rare coincidences.
    """
    statistic, df, excess = np.broadcast_arrays(statistic, df, excess)
    chance = chi_squared_tail(statistic, df)
    skew = np.sqrt(excess * df / rows)
    # The other scores take their mean, and the one with the coincidences does the rest.
    square, most = statistic - (df - 1), rows * df
    heavy = (skew > LEAST_SKEW) & (square > 4) & (square < most)
    square, most, shape = square[heavy], most[heavy], 4 / skew[heavy] ** 2
    deviance = -most * np.log1p(-square / most)  # no correlation exceeds 1
    gamma = chi_squared_tail(2 * (shape + np.sqrt(deviance * shape)), 2 * shape)
    chance[heavy] += df[heavy] * np.maximum(gamma - chi_squared_tail(square, 1), 0)
    return np.minimum(chance, 1)


def _classes(traits: Floats) -> Floats:
    """Rows of a count and the mean traits. The bins widen until there are few enough."""
    scales = np.column_stack([np.log(traits[:, :2]), np.log1p(traits[:, 2]) / 4])
    width = 0.01
    while True:
        # One number for each bin, which sorts far faster than rows do.
        bins = np.round(scales / width) @ np.array([1e8, 1e4, 1.0])
        distinct, member = np.unique(bins, return_inverse=True)
        if len(distinct) <= MOST_CLASSES:
            break
        width *= 1.5
    counts = np.bincount(member, minlength=len(distinct))
    return np.column_stack([counts, *(np.bincount(member, each) / counts for each in traits.T)])


def _pairs(left: Floats, right: Floats) -> Floats:
    products = left[:, None] * right
    if left is right:
        own = np.arange(len(left))
        products[own, own, 0] = left[:, 0] * (left[:, 0] - 1) / 2
        products = products[np.triu_indices(len(left))]
    products = products.reshape(-1, 4)
    return products[products[:, 0] > 0]
