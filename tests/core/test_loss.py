from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy.linalg import helmert
from scipy.special import logsumexp

from fmgm.core import compiled
from samples import encoded, mixed_table


def all_pairs(dataset):
    return np.array(list(combinations(range(len(dataset.names)), 2)), np.int32)


@pytest.mark.parametrize("free_precisions", [False, True])
@pytest.mark.parametrize(
    ("levels", "rows"),
    [
        ((0, 0, 3, 0, 2, 4), (23, 17)),
        ((0, 0, 0, 2), (70, 61)),  # Gram entries in place of rows
        ((5, 7, 0), (41,)),
        ((0, 26, 3, 0), (80, 75)),  # looked up by level
    ],
)
def test_gradient_matches_finite_differences(levels, rows, free_precisions):
    dataset, data = encoded(mixed_table(levels, rows))

    def loss(x):
        return compiled.loss(data, all_pairs(dataset), free_precisions, x)

    start = loss(None)[0]
    x = start + np.random.default_rng(1).uniform(-0.3, 0.3, len(start))
    steps = 1e-5 * np.eye(len(x))
    numeric = [(loss(x + step)[1] - loss(x - step)[1]) / 2e-5 for step in steps]
    np.testing.assert_allclose(loss(x)[2], numeric, atol=1e-8)


@pytest.mark.parametrize("size", [1e-3, 1, 30, 1e3, 1e8])
def test_value_is_exact_for_logits_of_any_size(size):
    frame = mixed_table((3, 4), rows=(1500,))
    dataset, data = encoded(frame)
    x = size * np.random.default_rng(2).normal(size=3 + 4 + 2 * 3)
    _, value, gradient = compiled.loss(data, all_pairs(dataset), False, x)

    block = helmert(3).T @ x[7:].reshape(2, 3) @ helmert(4)
    u, v = (pd.get_dummies(frame[name]).to_numpy(float) for name in frame)
    logits = [x[:3] + (v - v.mean(0)) @ block.T, x[3:7] + (u - u.mean(0)) @ block]
    expected = sum(
        np.mean(logsumexp(eta, axis=1) - eta[z > 0]) for eta, z in zip(logits, (u, v), strict=True)
    )
    assert value == pytest.approx(expected, rel=1e-13)
    assert np.isfinite(gradient).all()


def test_a_precision_that_is_not_positive_is_out_of_bounds():
    dataset, data = encoded(mixed_table((0, 0), rows=(20,)))
    assert compiled.loss(data, all_pairs(dataset), True, np.array([1, -0.1, 0]))[1] == np.inf
