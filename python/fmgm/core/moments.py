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
    df: Floats  # the effective number of its columns
    excess_kurtosis: Floats  # floored at 0

    @classmethod
    def of(cls, dataset: Dataset, encoded: compiled.EncodedData) -> "Moments":
        marginals, sizes = _marginals(dataset, encoded), np.array(dataset.rows.sizes)[:, None]
        variance = _by_group(dataset, marginals, lambda family, own: family.variance(own))
        df = _by_group(dataset, marginals, lambda family, own: family.df(own))
        excess = _by_group(dataset, marginals, lambda family, own: family.excess_kurtosis(own))
        # Weight each group by its part in the gradient's variance, which is 0 where it is constant.
        relative = variance / np.maximum(variance.max(axis=0), np.finfo(float).tiny)
        weights = sizes * relative**2 + np.finfo(float).tiny
        return cls(
            variance.max(axis=0) * np.sqrt(weights.sum(axis=0) / sizes.sum()),
            np.average(df, axis=0, weights=weights),
            np.average(np.maximum(excess, 0), axis=0, weights=weights),
        )


def variances(dataset: Dataset, encoded: compiled.EncodedData) -> Floats:
    """Each variable's variance within groups."""
    marginals = _marginals(dataset, encoded)
    by_group = _by_group(dataset, marginals, lambda family, own: family.variance(own))
    return np.asarray(np.average(by_group, axis=0, weights=dataset.rows.sizes))


def design_effects(dataset: Dataset, encoded: compiled.EncodedData) -> Floats:
    """Each variable's design effect: the variance inflation from repeated rows of a subject."""
    effects, rows, schema = np.ones(len(dataset.schema)), dataset.rows, dataset.schema
    if rows.subjects is None:
        return effects
    effects[schema.measured] = rows.design_effects(scaled_values(dataset, encoded))
    for v, codes in zip(schema.coded, dataset.codes.T, strict=True):
        indicators = np.eye(schema.n_levels[v])[codes]
        for own in rows.members:
            indicators[own] -= indicators[own].mean(axis=0)
        effects[v] = rows.design_effects(indicators, axis=None)
    return effects


def scaled_values(dataset: Dataset, encoded: compiled.EncodedData) -> Floats:
    """The dataset's continuous values as the fit sees them: transformed, centred and scaled."""
    values = np.empty_like(dataset.continuous, order="F")
    for g, rows in enumerate(dataset.rows.members):
        values[rows] = encoded.scaled_values(g)
    return values


def _marginals(dataset: Dataset, encoded: compiled.EncodedData) -> list[Marginals]:
    schema, variance, kurtoses = dataset.schema, encoded.variances(), encoded.kurtoses()
    found = []
    for g in range(variance.shape[1]):
        counts = encoded.rows_per_level(g)
        rows = np.bincount(schema.level_owners, counts, len(schema))
        proportions = counts / rows[schema.level_owners]
        squares, cubes = (
            np.bincount(schema.level_owners, proportions**power, len(schema)).astype(np.float64)
            for power in (2, 3)
        )
        found.append(Marginals(variance[:, g], kurtoses[:, g], squares, cubes))
    return found


def _by_group(
    dataset: Dataset, marginals: list[Marginals], ask: Callable[[Family, Marginals], Floats]
) -> Floats:
    def of_group(own: Marginals) -> Floats:
        return dataset.schema.by_family(lambda family: ask(family, own))

    return np.array([of_group(own) for own in marginals])
