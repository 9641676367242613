"""Stochastic regression imputation by chained equations, for use before a test.

Predicted values lack noise, so the group with more missing cells would seem to have stronger edges.
Random draws keep the covariances. They use each group's own marginal distributions, but pooled
regressions, so that they create no difference between the networks.
"""

import numpy as np
from numpy.typing import NDArray

from fmgm.data.columns.variables import Variables
from fmgm.data.design.groups import Grouping
from fmgm.data.families import Floats
from fmgm.data.scores import normal_scores
from fmgm.support.distributions import chi_squared_tail

ROUNDS = 10
MOST_PREDICTORS, ROWS_A_PREDICTOR = 50, 8
RIDGE = 1.0  # in rows
SEPARATE_LEVEL = 2.3e-4  # of the test that the groups' regressions differ

Rows = NDArray[np.intp]


def draw_missing(variables: Variables, grouping: Grouping, seed: int) -> Variables:
    rng, absent = np.random.default_rng(seed), np.isnan(variables.values)
    members = list(grouping.members)
    columns = [
        (_Levels if has_levels else _Scores)(values, members)
        for values, has_levels in zip(variables.values.T, variables.categorical, strict=True)
    ]
    features = np.hstack([column.start for column in columns])
    owners = np.repeat(np.arange(len(columns)), [column.start.shape[1] for column in columns])
    incomplete = variables.incomplete.tolist()
    predictors = {v: _closest(features, owners == v, ~absent[:, v]) for v in incomplete}
    filled = variables.values.copy(order="F")
    for _ in range(ROUNDS if len(incomplete) > 1 else 1):
        for v in incomplete:
            gaps, own = absent[:, v], np.flatnonzero(owners == v)
            x = np.column_stack([features[:, predictors[v]], np.ones(len(gaps))])
            y = features[:, own]
            for rows in _pooled_or_by_group(x, y, ~gaps, members):
                seen, wanted = rows[~gaps[rows]], rows[gaps[rows]]
                slopes, residuals = _regression(x[seen], y[seen])
                fitted = np.einsum("ij,jk->ik", x[wanted], slopes)
                features[np.ix_(wanted, own)], filled[wanted, v] = columns[v].draw(
                    wanted, fitted, residuals, rng
                )
    return variables.with_values(filled)


def _regression(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """Ridge regression: the slopes, and the residuals inflated for the degrees of freedom used."""
    # Not through BLAS, whose last digits can depend on its threads.
    gram = np.einsum("ij,ik->jk", x, x) + RIDGE * np.eye(x.shape[1])
    slopes = np.linalg.solve(gram, np.einsum("ij,ik->jk", x, y))
    residuals = y - np.einsum("ij,jk->ik", x, slopes)
    return slopes, residuals * np.sqrt(len(y) / max(len(y) - x.shape[1], 1))


def _pooled_or_by_group(
    x: Floats, y: Floats, seen: NDArray[np.bool_], members: list[Rows]
) -> list[Rows]:
    """The sets of rows to regress on: all together, or each group if a Chow test rejects that.

    A pooled regression would spread a real difference over the variable's other edges.
    """
    together, parts = [np.arange(len(y))], [rows[seen[rows]] for rows in members]
    slopes, rows = x.shape[1], int(seen.sum())
    if len(parts) < 2 or min(map(len, parts)) < 3 * slopes:
        return together
    pooled = np.mean(_regression(x[seen], y[seen])[1] ** 2) * (rows - slopes)
    apart = sum(np.mean(_regression(x[own], y[own])[1] ** 2) * (len(own) - slopes) for own in parts)
    df_between, df_within = slopes * (len(parts) - 1), rows - slopes * len(parts)
    ratio = max(pooled - apart, 0) / df_between / (apart / df_within + 1e-12)
    return (
        members if chi_squared_tail(ratio * df_between, df_between) < SEPARATE_LEVEL else together
    )


def _closest(features: Floats, own: NDArray[np.bool_], seen: NDArray[np.bool_]) -> NDArray[np.intp]:
    """The other columns that are most correlated with a variable's own."""
    others, y = np.flatnonzero(~own), features[np.ix_(seen, own)]
    room = min(MOST_PREDICTORS, max(int(seen.sum()) // ROWS_A_PREDICTOR, 1))
    if len(others) <= room:
        return others
    x = features[seen]
    closeness = (np.einsum("ij,ik->jk", x, y) ** 2).sum(axis=1) / (
        np.einsum("ij,ij->j", x, x) + RIDGE
    )
    return np.sort(others[np.argsort(-closeness[others], kind="stable")[:room]])


class _Scores:
    """A continuous column as normal scores within each group, and back."""

    def __init__(self, values: Floats, members: list[Rows]) -> None:
        self.start = np.zeros((len(values), 1))
        self._groups = []
        for rows in members:
            seen = rows[~np.isnan(values[rows])]
            distinct, place, ties = np.unique(values[seen], return_inverse=True, return_counts=True)
            scores = normal_scores(ties)
            self.start[seen, 0] = scores[place]
            self._groups.append((rows, distinct, scores))

    def draw(
        self, rows: Rows, fitted: Floats, noise: Floats, rng: np.random.Generator
    ) -> tuple[Floats, Floats]:
        """The features and the values of the missing cells."""
        drawn, values = fitted + rng.choice(noise, len(rows)), np.empty(len(rows))
        for members, distinct, scores in self._groups:
            own = np.isin(rows, members)
            # Use the nearest observed value, which keeps detection limits and whole numbers.
            values[own] = distinct[np.searchsorted((scores[1:] + scores[:-1]) / 2, drawn[own, 0])]
        return drawn, values


class _Levels:
    """A categorical column as indicators, centred within each group, and back."""

    def __init__(self, values: Floats, members: list[Rows]) -> None:
        self._levels = np.unique(values[~np.isnan(values)])
        indicators = values[:, None] == self._levels
        self._shares = np.empty(indicators.shape)
        for rows in members:
            self._shares[rows] = indicators[rows].sum(axis=0) / indicators[rows].sum()
        self.start = (indicators - self._shares) * ~np.isnan(values)[:, None]

    def draw(
        self, rows: Rows, fitted: Floats, noise: Floats, rng: np.random.Generator
    ) -> tuple[Floats, Floats]:
        shares = self._shares[rows]
        cumulative = (np.maximum(shares + fitted, 1e-9) * (shares > 0)).cumsum(axis=1)
        codes = (cumulative < rng.random((len(shares), 1)) * cumulative[:, -1:]).sum(axis=1)
        return np.eye(len(self._levels))[codes] - shares, self._levels[codes]
