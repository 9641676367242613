"""The core's statistics for `compare`, against NumPy and SciPy."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.linalg import helmert

from fmgm.core import compiled
from fmgm.core.calls import make_context
from samples import encoded, evidence_of, mixed_table, pair_penalties, refit_options
from shapes import chain

CONTEXT = make_context(1)


def test_weights_on_the_conditional_scale_are_partial_correlations():
    frame = mixed_table((0, 0, 0, 0), rows=(3000, 2000))
    pairs = list(combinations(range(4), 2))
    weights, _ = evidence_of(frame, pairs, conditional=True).separate_weights()
    for g, (_, rows) in enumerate(frame.groupby("group")):
        precision = np.linalg.inv(rows.drop(columns="group").corr())
        partial = -precision / np.sqrt(np.outer(*[np.diag(precision)] * 2))
        np.testing.assert_allclose(weights[:, g], partial[np.triu_indices(4, 1)], atol=1e-3)


def test_the_variance_of_a_partial_correlation_is_that_of_repeated_samples():
    found = [
        evidence_of(
            chain(seed, (150, 150), 3), [(0, 1), (0, 2), (1, 2)], conditional=True
        ).separate_weights()
        for seed in range(300)
    ]
    weights, variances = np.transpose(found, (1, 2, 0, 3)).reshape(2, 3, -1)
    np.testing.assert_allclose(variances.mean(axis=1), weights.var(axis=1), rtol=0.2)


def test_a_covariate_is_in_both_conditionals():
    frame = mixed_table((0, 0, 0), rows=(500, 400))
    given = evidence_of(frame, [(0, 1)], conditional=True, covariates=1)
    whole = evidence_of(frame, [(0, 1), (0, 2), (1, 2)], conditional=True)
    np.testing.assert_allclose(given.separate_weights()[0][0], whole.separate_weights()[0][0])


def test_one_coincidence_of_rare_values_is_little_evidence():
    values = np.zeros((200, 2))
    values[[0, 1, 2, 100, 101], 0], values[[0, 3, 4, 102, 103], 1] = (
        [9, 1, 2, 1, 2],
        [9, 2, 1, 1, 2],
    )
    frame = pd.DataFrame(values + 0.5).assign(group=np.repeat(["a", "b"], 100))
    deviance = evidence_of(frame, [(0, 1)]).shared_deviances()[0]
    assert frame[:100].corr(numeric_only=True).iloc[0, 1] > 0.9
    assert stats.chi2.sf(deviance, 1) > 1e-4  # the exact chance is 0.01; normal theory says 1e-45


@pytest.mark.parametrize("rows", [(60, 45), (8, 7)])  # by columns, and by rows
@pytest.mark.parametrize("covariates", [0, 1])
def test_changes_of_correlation(rows, covariates):
    frame = mixed_table((0, 3, 0, 2, 0) * 9, rows=rows)
    dataset, data = encoded(frame)
    sets = [list(range(44)), [0, 1, 7], [2, 4]]

    def standardised(own, v):
        columns = (
            pd.get_dummies(frame[f"v{v}"]) if dataset.schema.has_levels[v] else frame[[f"v{v}"]]
        )
        columns = columns.loc[own.index].to_numpy(float)
        given = np.column_stack([np.ones(len(own)), own["v44"]])[:, : 1 + covariates]
        left = columns - given @ np.linalg.lstsq(given, columns)[0]
        return left * np.sqrt(dataset.schema.free_columns[v]) / max(np.linalg.norm(left), 1e-6)

    first, second = ([standardised(own, v) for v in range(44)] for _, own in frame.groupby("group"))
    expected = [
        sum(
            np.sum((first[u].T @ first[v] - second[u].T @ second[v]) ** 2)
            for u, v in combinations(own, 2)
        )
        for own in sets
    ]
    found = compiled.correlation_changes(
        data,
        np.concatenate(sets),
        np.array([44, 3, 2]),
        refit_options(data, covariates=covariates),
        CONTEXT,
    )
    np.testing.assert_allclose(found, expected, rtol=1e-6)


def survivors(data, path, rows, least_z):
    ranked = compiled.ranked_edges(data, path.estimate, CONTEXT)
    return compiled.eliminate(data, *ranked, refit_options(data), rows, 1000, least_z, CONTEXT)[0]


def test_of_collinear_candidates_one_stays():
    rng = np.random.default_rng(0)
    common = rng.normal(size=(60, 1))
    values = common + rng.normal(size=(60, 5)) * [0.7, 0.05, 0.05, 0.05, 0.05]
    dataset, data = encoded(pd.DataFrame(values).assign(group=["a", "b"] * 30))
    path = compiled.Path(data, pair_penalties(dataset, 0.2, 1), CONTEXT)
    path.solve(1, 1e-4, 10_000)

    def at_first_variable(least_z):
        return np.count_nonzero(survivors(data, path, 30, least_z)[:, 0] == 0)

    assert at_first_variable(-9) > 1
    assert at_first_variable(3) == 1


@pytest.mark.parametrize("least_z", [1, 2.5])
def test_candidates_are_dropped_as_if_all_were_refitted_after_each(least_z):
    dataset, data = encoded(frame := mixed_table((0, 3, 0, 0, 2, 0, 4, 0), rows=(90, 70)))
    path = compiled.Path(data, pair_penalties(dataset, 0.01, 0.01), CONTEXT)
    path.solve(1, 1e-4, 10_000)

    def features(own, v):
        if not (levels := dataset.schema.n_levels[v]):
            return stats.zscore(own[[f"v{v}"]].to_numpy())
        columns = pd.get_dummies(frame[f"v{v}"]).loc[own.index].to_numpy(float) @ helmert(levels).T
        return columns - columns.mean(axis=0)

    groups = [[features(own, v) for v in range(8)] for _, own in frame.groupby("group")]
    ridges = [0.5 * np.mean(np.vstack(both) ** 2) for both in zip(*groups, strict=True)]
    widths = dataset.schema.free_columns

    def deviance(samples, v, u, neighbours):
        def log_determinant(members):
            columns = np.vstack([np.hstack([g[m] for m in members]) for g in samples])
            ridge = len(samples) * np.repeat(np.take(ridges, members), widths[members])
            return np.linalg.slogdet(columns.T @ columns + np.diag(ridge))[1]

        rest = [m for m in neighbours if m != u]
        log_wilks = log_determinant([v, u, *rest]) + (log_determinant(rest) if rest else 0)
        log_wilks -= log_determinant([v, *rest]) + log_determinant([u, *rest])
        freedom = sum(len(g[0]) - 1 for g in samples) - widths[[v, *neighbours]].sum()
        return -(freedom + (widths[u] + widths[v] - 1) / 2) * log_wilks

    def score(pair):
        ends = [(v, u, [sum(p) - v for p in kept if v in p]) for v, u in (pair, pair[::-1])]
        pooled = sum(deviance(groups, *end) for end in ends) / 2
        separate = sum(deviance([g], *end) for end in ends for g in groups) / 2
        freedom = widths[list(pair)].prod() * np.array([1, 2])
        spread = 2 / (9 * freedom)
        return max((np.cbrt([pooled, separate] / freedom) - 1 + spread) / np.sqrt(spread))

    kept = path.estimate.patterns()[0].tolist()
    at_first = len(kept)
    while score(weakest := min(kept, key=score)) < least_z:
        kept.remove(weakest)
    assert survivors(data, path, 70, least_z).tolist() == kept and len(kept) < 0.75 * at_first
