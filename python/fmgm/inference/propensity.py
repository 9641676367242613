"""The logit of the group given the row, as a sum of terms in one variable each.

Such a sum fits exactly when the groups have the same edges, and other intercepts.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from fmgm.core import compiled
from fmgm.core.calls import encode
from fmgm.data.dataset import Dataset
from fmgm.data.design.nuisance import orthonormal
from fmgm.data.families import Floats
from fmgm.data.rows import sums_by
from fmgm.inference.relabelling import Relabelling
from fmgm.support.distributions import chi_squared_critical

# The first term enters at the level FIRST_LEVEL / terms, and the kth at k · LATER_FDR / terms.
FIRST_LEVEL, LATER_FDR = 0.05, 0.25
UNITS_A_TERM, MOST_TERMS = 10, 60
FEWEST_TIED, TIED_SHARE = 3, 0.05  # of the rows at a column's lowest or highest value
RIDGE = 0.5  # on standardised terms, which keeps the odds finite under separation
MOST_STEPS, STEP_TOL = 50, 1e-6
ANY_GAP = -1  # the owner of the term that counts a row's gaps

Owners = NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class Propensity:
    chosen: list[int]  # the terms
    variables: list[int]  # their owners, in the order of entry
    log_odds: Floats  # of each unit, but for its block's intercept
    chances: Floats  # of the second group
    mixing: float  # the labels that a draw changes, as a share of those that a plain shuffle does


@dataclass(frozen=True, eq=False)
class Terms:
    values: NDArray[np.float32]  # terms × units; centred within each block, and standardised
    owners: Owners  # each term's variable
    scheme: Relabelling

    @classmethod
    def of(cls, dataset: Dataset, scheme: Relabelling, context: compiled.Context) -> "Terms":
        values, owners = [], []
        for own, columns in _row_terms(dataset, context):
            standardised, varies = _standardised(_means_by(columns, scheme.unit), scheme)
            values.append(standardised)
            owners.append(own[varies])
        return cls(np.concatenate(values), np.concatenate(owners), scheme)

    @cached_property
    def _weights(self) -> Floats:
        """Of each unit: (m − 1) / m in a block of m, and 0 if the block has one group only.

        An intercept for each small block would inflate the slopes. Weighting by this, and dividing
        the terms by it, gives the conditional likelihood for pairs.
        """
        scheme = self.scheme
        return np.asarray((1 - 1 / scheme.sizes[scheme.block]) * ~np.isin(scheme.shares, (0, 1)))

    def fit_of(self, variables: tuple[int, ...]) -> Propensity:
        """With all the terms of these variables."""
        return self._fit(np.flatnonzero(np.isin(self.owners, variables)).tolist())

    def extended(self, start: Propensity, least_mixing: float) -> Propensity:
        """Forward selection by score tests. It ends early if the mixing falls below the least."""
        found, weights, tests = start, self._weights, len(self.owners)
        stretch = 1 / np.maximum(weights, 0.5)
        for count in range(1, min(len(weights) // UNITS_A_TERM, MOST_TERMS, tests) + 1):
            if found.mixing < least_mixing:
                break
            root = np.sqrt(weights * found.chances * (1 - found.chances))
            held = np.vstack([self.values[found.chosen] * stretch, np.ones(len(weights))])
            basis = orthonormal((held * root).T) * (root * stretch)[:, None]
            residuals = weights * stretch * (self.scheme.labels - found.chances)
            products = self.values @ np.column_stack([residuals, basis]).astype(np.float32)
            curvature = ((root * stretch) ** 2).astype(np.float32)
            variances = np.einsum("ti,ti,i->t", self.values, self.values, curvature)
            variances = np.maximum(variances - (products[:, 1:] ** 2).sum(axis=1), 0)
            scores = products[:, 0] ** 2 / (variances + 2 * RIDGE)
            scores[found.chosen] = 0
            level = FIRST_LEVEL if count == 1 else count * LATER_FDR
            if scores.max() < chi_squared_critical(level / tests, 1):
                break
            found = self._fit([*found.chosen, int(scores.argmax())])
        return found

    def log_odds_of(self, found: Propensity) -> Floats:
        """Refitted with the square and the cube of the sum, so that the link may bend.

        Ratings cut from one shifted trait need that: each further high one tells less.
        """
        if len(found.variables) < 2:
            return found.log_odds
        powers = _standardised(found.log_odds ** np.array([[2], [3]]), self.scheme)[0]
        values = np.vstack([self.values[found.chosen], powers])
        return Terms(values, np.zeros(len(values), np.intp), self.scheme).fit_of((0,)).log_odds

    def _fit(self, chosen: list[int]) -> Propensity:
        """Logistic regression with an intercept a block, by Newton's method with halved steps."""
        scheme, weights = self.scheme, self._weights
        block, labels = scheme.block, scheme.labels
        x = self.values[chosen] / np.maximum(weights, 0.5)
        shares = np.where(weights > 0, scheme.shares, 0.5)
        slopes, logits = np.zeros(len(chosen)), np.log(shares / (1 - shares))

        def loss(slopes: Floats, logits: Floats) -> float:
            misfit = weights @ np.logaddexp(0, (1 - 2 * labels) * logits)
            return float(misfit + RIDGE * slopes @ slopes / 2)

        for _ in range(MOST_STEPS):
            chances, before = _expit(logits), loss(slopes, logits)
            curvature = weights * chances * (1 - chances) + 1e-12
            residuals, totals = weights * (labels - chances), np.bincount(block, curvature)
            centred = x - (_means_by(x * curvature, block) * scheme.sizes / totals)[:, block]
            information = (centred * curvature) @ centred.T + RIDGE * np.eye(len(chosen))
            step = np.linalg.solve(information, centred @ residuals - RIDGE * slopes)
            change = step @ centred + (np.bincount(block, residuals) / totals)[block]
            while loss(slopes + step, logits + change) > before + STEP_TOL:
                step, change = step / 2, change / 2
            slopes, logits = slopes + step, logits + change
            if before - loss(slopes, logits) < STEP_TOL:
                break
        chances = np.where(weights > 0, _expit(logits), scheme.shares)
        return Propensity(
            chosen,
            list(dict.fromkeys(self.owners[chosen].tolist())),
            slopes @ self.values[chosen],
            chances,
            float(np.mean(chances * (1 - chances)) / labels.var()),
        )


def tied_ends(values: Floats) -> NDArray[np.bool_]:
    """For variables × rows: the cells at the lowest value, then at the highest, if many are."""
    at_ends = values == np.array([values.min(axis=1), values.max(axis=1)])[:, :, None]
    many = max(FEWEST_TIED, TIED_SHARE * values.shape[1])
    return np.asarray(at_ends & (at_ends.sum(axis=2, keepdims=True) >= many))


def _row_terms(dataset: Dataset, context: compiled.Context) -> Iterator[tuple[Owners, Floats]]:
    """Owners, and terms × rows. A cell that was imputed counts as a typical one, and as a gap."""
    schema, gaps = dataset.schema, dataset.gaps

    def seen(owners: Owners, columns: NDArray[np.generic]) -> tuple[Owners, Floats]:
        terms = columns.astype(np.float64, copy=bool(gaps))
        for term in np.flatnonzero(np.isin(owners, list(gaps))):
            absent = gaps[owners[term]]
            terms[term, absent] = terms[term, ~absent].mean() if not absent.all() else 0
        return owners, terms

    for transform in ("rank", "none"):
        scores = encode(dataset.pooled().scaled("within", transform), context).scaled_values(0).T
        yield seen(schema.measured, scores)
        yield seen(schema.measured, scores**2)
    for at_end in tied_ends(dataset.continuous.T):
        yield seen(schema.measured[at_end.any(axis=1)], at_end[at_end.any(axis=1)])
    codes, levels = dataset.codes.T, schema.n_levels[schema.coded]
    for level in range(levels.max(initial=0)):
        has_it = levels > (level or 2)  # of two levels, the second says it all
        yield seen(schema.coded[has_it], codes[has_it] == level)
    yield seen(schema.coded[levels > 2], codes[levels > 2])  # levels are often in order
    if gaps:
        absent = np.array(list(gaps.values()), np.float64)
        yield np.array([*gaps, ANY_GAP]), np.vstack([absent, absent.sum(axis=0)])


def _standardised(
    terms: Floats, scheme: Relabelling
) -> tuple[NDArray[np.float32], NDArray[np.bool_]]:
    """Centred within blocks, without those that do not vary there; and which were kept."""
    centred = terms - _means_by(terms, scheme.block)[:, scheme.block]
    sds = np.sqrt(np.mean(centred**2, axis=1))
    varies = sds > 1e-9 * np.abs(terms).max(axis=1)
    return (centred[varies] / sds[varies, None]).astype(np.float32), varies


def _means_by(columns: Floats, codes: NDArray[np.integer]) -> Floats:
    return np.asarray(sums_by(columns.T, codes).T / np.bincount(codes))


def _expit(logits: Floats) -> Floats:
    return np.asarray((1 + np.tanh(logits / 2)) / 2)
