"""Stochastic regression imputation by chained equations, for use before a test.

Predicted values lack noise, so the group with more missing cells would seem to have stronger edges.
Random draws keep the covariances. They use each group's own marginal distributions, but pooled
regressions, so that they create no difference between the networks.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from fmgm.data.dataset import Dataset
from fmgm.data.families import Floats
from fmgm.data.scores import normal_scores
from fmgm.support.distributions import chi_squared_tail

ROUNDS = 4
MOST_PREDICTORS, ROWS_A_PREDICTOR = 50, 8
MOST_STRATA = 30
RIDGE = 1.0  # in rows
SEPARATE_LEVEL = 2.3e-4  # of the test that the groups' regressions differ
GOLDEN = (5**0.5 - 1) / 2

Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]


def draw_missing(dataset: Dataset, rng: np.random.Generator) -> Dataset:
    """With the imputed cells drawn anew, given the other variables, the covariates and strata."""
    schema, rows, gaps = dataset.schema, dataset.rows, dataset.gaps
    if not gaps:
        return dataset
    none = np.zeros(len(rows), bool)
    columns = [
        (_Levels if has_levels else _Scores)(dataset.column(v), gaps.get(v, none), rows.members)
        for v, has_levels in enumerate(schema.has_levels)
    ]
    parts = [column.start for column in columns] + [_strata_columns(dataset)]
    features = np.asfortranarray(np.hstack(parts))
    owners = np.repeat(np.arange(len(parts)), [part.shape[1] for part in parts])
    is_forced = np.isin(owners, [*dataset.covariates, len(schema)])
    predictors = {v: _closest(features, owners == v, is_forced, ~gaps[v]) for v in gaps}
    continuous, codes = dataset.continuous.copy(order="F"), dataset.codes.copy(order="F")
    for left in range(ROUNDS if len(gaps) > 1 else 1)[::-1]:
        for v, absent in gaps.items():
            own = np.flatnonzero(owners == v)
            x, y = features[:, predictors[v]], features[:, own]
            seen = [members[~absent[members]] for members in rows.members]
            for g, (slopes, sd) in enumerate(_regressions(x, y, seen)):
                if not len(wanted := rows.members[g][absent[rows.members[g]]]):
                    continue
                noise = columns[v].noise(x[wanted], slopes, sd, rng, balanced=not left)
                features[wanted[:, None], own], values = columns[v].at(g, x[wanted] @ slopes, noise)
                held, among = (
                    (codes, schema.coded) if schema.has_levels[v] else (continuous, schema.measured)
                )
                held[wanted, np.searchsorted(among, v)] = values
    return replace(dataset, continuous=continuous, codes=codes)


def _strata_columns(dataset: Dataset) -> Floats:
    """Each group's intercept, and the strata's indicators if there are few."""
    rows = dataset.rows
    columns = [np.eye(len(rows.members))[rows.group]]
    if rows.strata is not None and rows.strata.max() < min(
        MOST_STRATA, len(rows) // ROWS_A_PREDICTOR
    ):
        columns.append(np.eye(rows.strata.max() + 1)[rows.strata])
    return np.hstack(columns)


def _regressions(x: Floats, y: Floats, seen: list[Indices]) -> list[tuple[Floats, float]]:
    """Each group's ridge slopes and residual SD: the pooled ones, unless a Chow test rejects them.

    A pooled regression would spread a real difference over the variable's other edges.
    """
    size, sizes = x.shape[1], [len(own) for own in seen]
    both = np.hstack([x, y])
    grams = [(part := both[own]).T @ part for own in seen]

    def fitted(gram: Floats, count: int) -> tuple[Floats, float, float]:
        slopes = np.linalg.solve(gram[:size, :size] + RIDGE * np.eye(size), gram[:size, size:])
        left = gram[size:, size:].trace() - np.vdot(slopes, gram[:size, size:] + RIDGE * slopes)
        return (
            np.asarray(slopes, np.float64),
            max(left, 0),
            (max(left, 0) / max(count - size, 1)) ** 0.5,
        )

    slopes, pooled, sd = fitted(np.sum(grams, axis=0), sum(sizes))
    if len(seen) > 1 and min(sizes) >= 3 * size:
        apart = list(map(fitted, grams, sizes))
        within = sum(left for _, left, _ in apart)
        statistic = (pooled - within) / (within / (sum(sizes) - size * len(seen)) + 1e-12)
        if chi_squared_tail(statistic, size * (len(seen) - 1)) < SEPARATE_LEVEL:
            return [(own, own_sd) for own, _, own_sd in apart]
    return [(slopes, sd)] * len(seen)


def _closest(features: Floats, own: Mask, is_forced: Mask, seen: Mask) -> Indices:
    """The forced columns, and the others that are most correlated with a variable's own."""
    forced, others = np.flatnonzero(is_forced & ~own), np.flatnonzero(~is_forced & ~own)
    room = min(MOST_PREDICTORS, max(int(seen.sum()) // ROWS_A_PREDICTOR, 1))
    if len(others) > room:  # its own features are 0 in its gaps
        closeness = ((features[:, own].T @ features) ** 2).sum(axis=0)
        others = np.sort(others[np.argsort(-closeness[others], kind="stable")[:room]])
    return np.concatenate([forced, others])


class _Scores:
    """A continuous column as normal scores within each group, and back."""

    def __init__(self, values: Floats, absent: Mask, members: tuple[Indices, ...]) -> None:
        self.start = np.zeros((len(values), 1))
        self._groups = []
        for rows in members:
            seen = _seen(rows, absent)
            distinct, place, ties = np.unique(values[seen], return_inverse=True, return_counts=True)
            scores = normal_scores(ties)
            self.start[seen, 0] += scores[place] * (not absent[rows].all())
            self._groups.append((distinct, (scores[1:] + scores[:-1]) / 2))

    def noise(
        self, x: Floats, slopes: Floats, sd: float, rng: np.random.Generator, *, balanced: bool
    ) -> Floats:
        """Balanced noise has its expected products with the strongest predictors, and with itself.

        The covariances then hardly depend on the seed.
        """
        noise = rng.standard_normal(len(x))
        if balanced and len(x) > 2:
            strongest = np.argsort(-np.abs(slopes[:, 0]), kind="stable")[: len(x) // 2]
            basis = np.linalg.qr(np.column_stack([np.ones(len(x)), x[:, strongest]]))[0]
            noise -= basis @ (noise @ basis)
            noise /= np.sqrt(np.mean(noise**2))
        return sd * noise

    def at(self, group: int, fitted: Floats, noise: Floats) -> tuple[Floats, Floats]:
        """The features and the values of the missing cells."""
        (distinct, cuts), drawn = self._groups[group], fitted[:, 0] + noise
        # Use the nearest observed value, which keeps detection limits and whole numbers.
        return drawn[:, None], distinct[np.searchsorted(cuts, drawn)]


class _Levels:
    """A categorical column as indicators, centred within each group, and back."""

    def __init__(self, values: Floats, absent: Mask, members: tuple[Indices, ...]) -> None:
        self.start = np.eye(int(values.max()) + 1)[values.astype(int)]
        self._shares = [self.start[_seen(rows, absent)].mean(axis=0) for rows in members]
        for rows, shares in zip(members, self._shares, strict=True):
            self.start[rows] -= shares
        self.start[absent] = 0

    def noise(
        self, x: Floats, slopes: Floats, sd: float, rng: np.random.Generator, *, balanced: bool
    ) -> Floats:
        """Uniform numbers, spread evenly along the predictions so that the seed matters less."""
        places = np.argsort(np.argsort(x @ slopes[:, -1], kind="stable"))
        return np.asarray((rng.random() + GOLDEN * places) % 1)

    def at(self, group: int, fitted: Floats, noise: Floats) -> tuple[Floats, Floats]:
        shares = self._shares[group]
        cumulative = (np.maximum(shares + fitted, 1e-9) * (shares > 0)).cumsum(axis=1)
        codes = (cumulative <= noise[:, None] * cumulative[:, -1:]).sum(axis=1)
        return np.eye(len(shares))[codes] - shares, codes


def _seen(rows: Indices, absent: Mask) -> Indices:
    """A group's rows with a value. A drawn group may have none, and then takes all groups'."""
    return np.flatnonzero(~absent) if absent[rows].all() else rows[~absent[rows]]
