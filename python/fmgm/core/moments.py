"""Each variable's moments as it enters the fit. They set the noise in an absent edge's gradient."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fmgm.core import compiled
from fmgm.data.dataset import Dataset
from fmgm.data.families import Family, Floats, Marginals


@dataclass(frozen=True, eq=False)
class Moments:
    """Each has an entry for every variable, averaged over the groups."""

    variance: Floats
    freedom: Floats  # the effective number of its columns
    excess: Floats  # of its kurtosis over a normal variable's; never below 0

    @classmethod
    def of(cls, dataset: Dataset, encoded: compiled.EncodedData) -> "Moments":
        marginals, sizes = _marginals(dataset, encoded), np.array(dataset.group_sizes)[:, None]
        variance = _by_group(dataset, marginals, lambda family, own: family.variance(own))
        freedom = _by_group(dataset, marginals, lambda family, own: family.freedom(own))
        excess = _by_group(dataset, marginals, lambda family, own: family.excess_kurtosis(own))
        # A group counts by what it adds to a gradient's variance: nothing, where it is constant.
        relative = variance / np.maximum(variance.max(axis=0), np.finfo(float).tiny)
        weights = sizes * relative**2 + np.finfo(float).tiny
        return cls(
            variance.max(axis=0) * np.sqrt(weights.sum(axis=0) / sizes.sum()),
            np.average(freedom, axis=0, weights=weights),
            np.average(np.maximum(excess, 0), axis=0, weights=weights),
        )


def variances(dataset: Dataset, encoded: compiled.EncodedData) -> Floats:
    """Each variable's variance within groups."""
    marginals = _marginals(dataset, encoded)
    by_group = _by_group(dataset, marginals, lambda family, own: family.variance(own))
    return np.asarray(np.average(by_group, axis=0, weights=dataset.group_sizes))


def design_effects(dataset: Dataset, encoded: compiled.EncodedData) -> Floats:
    """For each variable, how many rows are worth one independent row.

    With m rows a subject, and correlations ρ within subjects, a product of two variables has
    1 + (m − 1) ρ_u ρ_v times its usual variance. The two effects' geometric mean bounds that.
    """
    effects, subjects = np.ones(len(dataset.schema)), dataset.subjects
    if subjects is None:
        return effects
    order, sizes = np.argsort(subjects, kind="stable"), np.bincount(subjects)
    rows = len(subjects)

    def effect(centred: Floats, axis: int | None) -> Floats:
        sums = np.add.reduceat(centred[order], np.cumsum(sizes) - sizes)
        total = np.maximum((centred**2).sum(axis=axis), np.finfo(float).tiny)
        within = (
            (1 - (sums**2 / sizes[:, None]).sum(axis=axis) / total) * rows / (rows - len(sizes))
        )
        return np.asarray(1 + (sizes @ sizes / rows - 1) * np.clip(1 - within, 0, 1) ** 2)

    effects[dataset.schema.measured] = effect(scaled_values(dataset, encoded), axis=0)
    for v, codes in zip(dataset.schema.coded, dataset.codes.T, strict=True):
        indicators = np.eye(dataset.schema.n_levels[v])[codes]
        for own in dataset.group_rows:
            indicators[own] -= indicators[own].mean(axis=0)
        effects[v] = effect(indicators, axis=None)
    return effects


def scaled_values(dataset: Dataset, encoded: compiled.EncodedData) -> Floats:
    """The dataset's continuous values as the fit sees them: transformed, centred and scaled."""
    values = np.empty_like(dataset.continuous, order="F")
    for g, rows in enumerate(dataset.group_rows):
        values[rows] = encoded.scaled_values(g)
    return values


def _marginals(dataset: Dataset, encoded: compiled.EncodedData) -> list[Marginals]:
    schema, spreads, kurtoses = dataset.schema, encoded.variances(), encoded.kurtoses()
    found = []
    for g in range(spreads.shape[1]):
        counts = encoded.rows_per_level(g)
        rows = np.bincount(schema.level_owners, counts, len(schema))
        shares = counts / rows[schema.level_owners]
        squares, cubes = (
            np.bincount(schema.level_owners, shares**power, len(schema)).astype(np.float64)
            for power in (2, 3)
        )
        found.append(Marginals(spreads[:, g], kurtoses[:, g], squares, cubes))
    return found


def _by_group(
    dataset: Dataset, marginals: list[Marginals], ask: Callable[[Family, Marginals], Floats]
) -> Floats:
    def of_group(own: Marginals) -> Floats:
        return dataset.schema.by_family(lambda family: ask(family, own))

    return np.array([of_group(own) for own in marginals])
