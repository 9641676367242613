"""The statistics of `compare`, cross-validation and the extended BIC, against textbook ones."""

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

from fmgm.core import compiled
from fmgm.core.calls import make_context
from fmgm.model.pairs import PairState
from samples import encoded, evidence_in, evidence_of, mixed_table, pair_penalties

CONTEXT = make_context(1)
ONE_PAIR = np.array([[0, 1]], np.int32)


def refitted_blocks(frame, pairs=ONE_PAIR):
    _, data = encoded(frame)
    evidence = evidence_in(data, pairs)
    assert evidence.converged
    estimate = compiled.refitted(data, evidence, np.full(len(pairs), PairState.CHANGED))
    return compiled.parameters(data, estimate, CONTEXT).blocks


def fitted_path(frame, multiplier, rows=None):
    dataset, data = encoded(frame)
    part = data if rows is None else data.subset([rows])
    path = compiled.Path(part, pair_penalties(dataset, 1), CONTEXT)
    path.solve(multiplier, 1e-10, 10_000)
    return data, part, path


def test_continuous_refits_give_the_inverse_correlation_matrix():
    frame = mixed_table((0, 0, 0), rows=(20_000, 15_000))
    blocks = refitted_blocks(frame, np.array([[0, 1], [0, 2], [1, 2]], np.int32))
    for g, (_, rows) in enumerate(frame.groupby("group")):
        precision = np.linalg.inv(rows.drop(columns="group").corr())
        np.testing.assert_allclose(blocks[:, g], -precision[np.triu_indices(3, 1)], atol=2e-3)


def test_categorical_refits_give_the_log_linear_interaction():
    frame = mixed_table((3, 4), rows=(20_000, 15_000))
    blocks = refitted_blocks(frame)
    for g, (_, rows) in enumerate(frame.groupby("group")):
        logs = np.log(pd.crosstab(rows["v0"], rows["v1"]).to_numpy())
        interaction = logs - logs.mean(0) - logs.mean(1)[:, None] + logs.mean()
        np.testing.assert_allclose(blocks[:, g], interaction.ravel(), atol=2e-3)


def test_wald_statistic_of_two_binary_variables_is_woolfs():
    frame = mixed_table((2, 2), rows=(3000, 2500))
    frame.loc[frame.index[-400:], "v1"] = "l00"
    tables = [pd.crosstab(r["v0"], r["v1"]).to_numpy() for _, r in frame.groupby("group")]
    first, second = (np.log(t[0, 0] * t[1, 1] / (t[0, 1] * t[1, 0])) for t in tables)
    woolf = (first - second) ** 2 / sum((1 / t).sum() for t in tables)
    assert evidence_of(frame, ONE_PAIR).wald_statistics() == pytest.approx(woolf, rel=0.01)


@pytest.mark.parametrize(("levels", "freedom"), [((0, 0), 1), ((0, 3), 2), ((3, 3), 4)])
def test_wald_statistic_is_chi_squared_where_nothing_differs(levels, freedom):
    frame = mixed_table(levels, rows=(600,))
    rng = np.random.default_rng(0)
    statistics = [
        evidence_of(frame.assign(group=labels), ONE_PAIR).wald_statistics()[0]
        for labels in rng.choice(["a", "b"], (200, len(frame)))
    ]
    assert stats.kstest(statistics, stats.chi2(freedom).cdf).pvalue > 0.001


def test_bayes_factor_matches_quadrature():
    information, score, mean_square = np.array([[9.0, 2.0], [2.0, 4.0]]), np.array([3.0, -2.0]), 0.5
    variance = mean_square / 2

    def integrand(*point):
        w = np.array(point)
        prior = w @ w / (2 * variance) * np.exp(-w @ w / (2 * variance)) / (2 * np.pi * variance)
        return prior * np.exp(score @ w - w @ information @ w / 2)

    expected = np.log(integrate.dblquad(integrand, -5, 5, -5, 5, epsabs=1e-7)[0])
    assert compiled.log_bayes_factor(information, score, mean_square) == pytest.approx(
        expected, abs=1e-6
    )


def test_normal_scores_share_tied_ranks():
    frame = mixed_table((0, 0), rows=(40, 30)).round(0)
    scores = frame.groupby("group").transform(lambda x: stats.norm.ppf(x.rank() / (len(x) + 1)))
    x = np.array([0.3, -0.2])
    ranked = encoded(frame, transform="rank", continuous="v*", scale="none")[1]
    given = encoded(scores.assign(group=frame["group"]), continuous="v*", scale="none")[1]
    assert compiled.loss(ranked, ONE_PAIR, False, x)[1] == pytest.approx(
        compiled.loss(given, ONE_PAIR, False, x)[1], rel=1e-12
    )


def test_held_out_loss_without_edges_is_that_of_the_fitted_marginals():
    frame = mixed_table((0, 3), rows=(60,)).sort_values("v1", ignore_index=True)
    fitted, held = np.arange(8, 60), np.arange(8)  # the held-out rows show one level of three
    data, part, path = fitted_path(frame, 100, fitted)
    x = frame["v0"] / frame["v0"].std(ddof=0)
    normal = stats.norm(x[fitted].mean(), x[fitted].std(ddof=0))
    shares = frame["v1"][fitted].value_counts(normalize=True)
    expected = -np.mean(normal.logpdf(x[held]) + np.log(2 * np.pi) / 2) - np.log(shares["l00"])
    found = compiled.held_out_loss(part, path.estimate, data.subset([held], part), CONTEXT)
    assert found == pytest.approx(expected, rel=1e-10)


def test_held_out_loss_of_the_fitted_rows_is_the_objective_less_the_penalty():
    frame, rows = mixed_table(rows=(80,)), np.arange(80)
    data, part, path = fitted_path(frame, 1e-9, rows)
    found = compiled.held_out_loss(part, path.estimate, data.subset([rows], part), CONTEXT)
    assert found == pytest.approx(path.solve(1e-9, 1e-10, 10_000).objective, abs=1e-6)


def test_refit_of_a_lone_edge_is_the_regression():
    frame = mixed_table((0, 0), rows=(5000,))
    _, part, path = fitted_path(frame, 0.5)
    outcome, loss, parameters, blocks = compiled.refit(part, path.estimate, 1e-9, 1000, CONTEXT)
    assert outcome.converged and (parameters, blocks) == (1, 1)
    assert loss == pytest.approx(1 + np.log(1 - frame.corr().iloc[0, 1] ** 2), abs=1e-7)


def test_python_numbers_the_states_as_the_core_does():
    assert tuple(state.name for state in sorted(PairState)) == compiled.PAIR_STATES
