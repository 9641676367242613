"""The ordinal family's scale, loss and refit. test_group_fits.py has its whole fits."""

import numpy as np
import pytest
from many_groups import CONTEXT, draw, solve_with_cvxpy
from scipy import optimize, stats
from scipy.special import logsumexp

from fmgm.core import compiled
from samples import evidence_in


@pytest.mark.parametrize("normal_scores", [False, True])
@pytest.mark.parametrize("scale", ["within", "pooled", "none"])
def test_the_score_has_one_scale_in_all_groups_and_subsets(scale, normal_scores):
    table = draw("o5 x o3", (30, 20, 25))
    table.values[table.group == 2, 2] = 1
    data, positions = table.encoded(scale, normal_scores), table.values[:, [0, 2]]
    some = [np.arange(3, 15)] * 3
    for encoded, chosen in [(data, table.rows), (data.subset(some), [r[3:15] for r in table.rows])]:
        for g, rows in enumerate(chosen):
            np.testing.assert_allclose(encoded.divisors()[[0, 2], g], positions.std(axis=0))
            np.testing.assert_allclose(encoded.means()[[0, 2], g], positions[rows].mean(axis=0))
            variances = positions[rows].var(axis=0) / positions.var(axis=0)
            np.testing.assert_allclose(encoded.variances()[[0, 2], g], variances)


@pytest.mark.parametrize("free_precisions", [False, True])
@pytest.mark.parametrize(
    ("spec", "rows"), [("o4 x d3 o2", (23, 17, 30)), ("o30 o3", (700,)), ("o3 d26", (80, 75))]
)
def test_gradient_matches_finite_differences(spec, rows, free_precisions):
    table = draw(spec, rows)
    table.values[(table.group == 0) & (table.values[:, 0] == 1), 0] = 0
    data = table.encoded()

    def loss(x):
        return compiled.loss(data, table.pairs, free_precisions, x)

    start = loss(None)[0]
    x = start + np.random.default_rng(1).uniform(-0.3, 0.3, len(start))
    numeric = [(loss(x + step)[1] - loss(x - step)[1]) / 2e-5 for step in 1e-5 * np.eye(len(x))]
    np.testing.assert_allclose(loss(x)[2], numeric, atol=1e-8)


def test_a_variable_that_is_constant_in_one_group_has_no_conditional_there():
    table = draw("o3 o4 x", (30, 30, 30))
    table.values[table.group == 1, 1] = 2
    lambdas = [0.04] * 3
    path = compiled.Path(table.encoded(), table.penalties(lambdas, lambdas, "all"), CONTEXT)
    least, _ = solve_with_cvxpy(table, lambdas, lambdas, "all")
    assert path.solve(1, 1e-9, 5000).objective == pytest.approx(least, abs=1e-7)


def conditional_fit(codes, scores, predictor, ridge):
    """The weight, its information less the ridge, and the deviance, from a general optimiser."""
    shown, codes = np.unique(codes, return_inverse=True)
    counts = np.bincount(codes)

    def loss(weight, intercepts):
        logits = np.append(0, intercepts) + np.outer(weight * predictor, scores[shown])
        fit = logsumexp(logits, axis=1) - logits[np.arange(len(codes)), codes]
        return fit.sum() + ridge * weight**2 / 2

    def profile(weight):
        return optimize.minimize(lambda b: loss(weight, b), np.log(counts[1:] / counts[0])).fun

    best = optimize.minimize_scalar(profile, tol=1e-6)
    curvature = (profile(best.x + 0.01) - 2 * best.fun + profile(best.x - 0.01)) / 1e-4
    return best.x, curvature - ridge, 2 * (profile(0) - best.fun)


def test_the_refit_is_the_maximum_of_each_ends_likelihood():
    table = draw("o4 o5", (300, 200), 3)
    table.values[(table.group == 1) & (table.values[:, 1] == 2), 1] = 3
    data = table.encoded()
    evidence = evidence_in(data, table.pairs)
    assert evidence.converged
    ridge = 0.5 * (data.variances() @ [0.6, 0.4]).prod()
    for g, rows in enumerate(table.rows):
        codes, deviations = table.values[rows].astype(int), table.values.std(axis=0)
        z = (codes - codes.mean(axis=0)) / deviations
        weights, informations, deviances = np.transpose(
            [
                conditional_fit(codes[:, v], np.arange(5) / deviations[v], z[:, 1 - v], ridge)
                for v in (0, 1)
            ]
        )
        information, score, offset = compiled.block_likelihood(evidence, 0, g)
        scores = (informations + ridge) * weights
        assert information.item() == pytest.approx(informations.mean(), rel=2e-3)
        assert score.item() == pytest.approx(scores.mean(), rel=2e-3)
        # The core takes one Newton step to the smaller model, which can only overstate its loss.
        deviance = 2 * offset + (scores * weights).mean()
        assert deviance == pytest.approx(deviances.mean(), rel=0.01)


@pytest.mark.parametrize(("spec", "freedom"), [("o5 o4", 1), ("x o3", 1), ("o4 d3", 2)])
def test_wald_statistic_is_chi_squared_where_nothing_differs(spec, freedom):
    table, rng = draw(spec, (600,), 1), np.random.default_rng(0)
    statistics = []
    for table.group in rng.integers(2, size=(200, 600)):
        statistics.append(evidence_in(table.encoded(), table.pairs).wald_statistics()[0])
    assert stats.kstest(statistics, stats.chi2(freedom).cdf).pvalue > 0.001
