"""The posterior over a pair's five states, against quadrature and the EM restated in NumPy."""

from itertools import combinations

import numpy as np
import pytest
from scipy import integrate, stats

from fmgm.core import compiled
from fmgm.core.calls import make_context
from samples import encoded, evidence_in, mixed_table

CONTEXT = make_context(1)
PRIOR_WEIGHTS = [0.125, 0.25, 0.5, 1, 2, 4, 8, 16, 64, 1e6]


def bayes_factor(information, score, offset, mean_square):
    """The likelihood ratio of one weight, integrated over its moment prior."""
    deviation = np.sqrt(mean_square / 3)

    def integrand(w):
        log_ratio = offset + score * w - information * w**2 / 2
        z = w / deviation
        return z**2 * np.exp(log_ratio - z**2 / 2) / (deviation * np.sqrt(2 * np.pi))

    reach = min(12 * deviation, abs(score) / information + 12 / np.sqrt(information))
    return integrate.quad(integrand, -reach, reach, points=[0], epsabs=0, epsrel=1e-11)[0]


def bayes_factors(evidence, rows):
    """Pairs × (shared, first group, second group) × scales, for variables of unit variance."""
    scales = int(np.ceil(np.log2(16 * np.sqrt(rows))))
    mean_squares = (2.0 ** np.arange(1, scales + 1)) ** 2 / rows
    found = []
    for pair in range(len(evidence.pairs)):
        first, second = (
            np.hstack([np.ravel(part) for part in compiled.block_likelihood(evidence, pair, g)])
            for g in range(2)
        )
        blocks = first + second, first, second
        found.append([[bayes_factor(*block, size) for size in mean_squares] for block in blocks])
    return np.array(found)


def restated_posterior(factors, pairs, variables):
    """Thirty rounds of EM. Arrays over states leave out absence."""
    shares = np.full(factors.shape[2], 1 / factors.shape[2])
    posterior = np.tile([0.35, 0.05, 0.05, 0.05], (len(pairs), 1))
    messages = np.zeros((len(pairs), 2, 4))  # from each pair to each of its ends
    weights = {"state": 1e6, "degree": 1e6}

    def joint(adjacent, state, degree):
        """The prior odds against absence, times the likelihood ratio."""
        edges = posterior.sum()
        counts = posterior.sum(0) + np.array([1, 0.5, 0.5, 0.5])
        edge_odds = (edges + 1) / (variables * (variables - 1) / 2 - edges + 1)
        hubs = np.prod((degree + others.sum(2)) / (degree + 2 * edges / variables), axis=1)
        states = state * counts / counts.sum() + adjacent
        return edge_odds * hubs[:, None] * states / states.sum(1, keepdims=True) * ratios

    def belief(adjacent):
        odds = joint(adjacent, **weights)
        return odds / (1 + odds.sum(1, keepdims=True))

    for step in range(30):
        mixed = factors @ shares
        ratios = np.column_stack([mixed, mixed[:, 1] * mixed[:, 2]])
        at_variable = np.zeros((variables, 4))
        np.add.at(at_variable, pairs, messages)
        others = at_variable[pairs] - messages
        if step >= 4 and step % 3 == 1:
            for name in weights:
                tried = [joint(others.sum(1), **weights | {name: w}) for w in PRIOR_WEIGHTS]
                weights[name] = PRIOR_WEIGHTS[np.log1p(np.sum(tried, 2)).sum(1).argmax()]
        fresh = np.stack([belief(others[:, 1]), belief(others[:, 0])], axis=1)
        messages += (0.5 if step >= 4 else 1) * (fresh - messages)
        posterior = belief(others.sum(1))
        in_use = posterior[:, :3] + np.outer(posterior[:, 3], [0, 1, 1])
        shares = 0.1 + shares * np.einsum("pk,pks->s", in_use / mixed, factors)
        shares /= shares.sum()
    return np.column_stack([1 - posterior.sum(1), posterior])


@pytest.mark.parametrize(
    ("variables", "pairs"),
    [(2, [(0, 1)]), (3, [(0, 1), (1, 2)]), (5, list(combinations(range(5), 2)))],
)
def test_posterior_matches_quadrature(variables, pairs):
    frame, pairs = mixed_table((0,) * variables, rows=(45, 35)), np.array(pairs, np.int32)
    _, data = encoded(frame)
    evidence = evidence_in(data, pairs)
    expected = restated_posterior(bayes_factors(evidence, len(frame)), pairs, variables)
    assert ((expected > 0.02) & (expected < 0.98)).any()  # certainty would test little
    found = compiled.posterior_states(data, evidence, variables, CONTEXT)
    np.testing.assert_allclose(found, expected, atol=1e-8)


def test_a_lone_pairs_likelihood_peaks_at_the_likelihood_ratio_of_its_correlation():
    frame = mixed_table((0, 0), rows=(2000, 1500))
    # Normal scores, as any excess of kurtosis would be allowed for.
    frame[["v0", "v1"]] = frame.groupby("group").transform(
        lambda x: stats.norm.ppf(x.rank() / (len(x) + 1))
    )
    evidence = evidence_in(encoded(frame)[1], np.array([[0, 1]], np.int32))
    for g, (_, rows) in enumerate(frame.groupby("group")):
        information, score, offset = compiled.block_likelihood(evidence, 0, g)
        r = stats.pearsonr(rows["v0"], rows["v1"])[0]
        peak = offset + score @ np.linalg.solve(information, score) / 2
        assert peak == pytest.approx(-len(rows) / 2 * np.log(1 - r**2), rel=0.01)


def test_no_candidates_give_no_rows():
    _, data = encoded(mixed_table((0, 0)))
    evidence = evidence_in(data, np.empty((0, 2), np.int32))
    assert compiled.posterior_states(data, evidence, 2, CONTEXT).shape == (0, 5)
