"""Correlated tables, where variables have many neighbours and work on their Gram matrices."""

import re

import numpy as np
import pandas as pd
import pytest

import fmgm
from fmgm.tuning import choice


def with_factors(rows, count):
    rng = np.random.default_rng(rows + count)
    common = rng.normal(size=(rows, 3)) @ rng.normal(size=(3, count)) / np.sqrt(3)
    return pd.DataFrame(common + rng.normal(size=(rows, count))).add_prefix("x")


@pytest.mark.parametrize(
    ("rows", "count", "penalty", "degree"),
    [(40, 400, 0.7, 9), (200, 90, 0.05, 40), (400, 200, 0.01, 161)],
)
def test_the_optimality_conditions_hold(rows, count, penalty, degree):
    frame = with_factors(rows, count)
    weights = fmgm.fit(frame, lambda_=penalty, scale="none", tol=1e-9).adjacency().to_numpy()
    assert np.count_nonzero(weights, axis=0).max() >= degree
    z = (frame - frame.mean()).to_numpy()
    eta, squares = z @ weights, (z**2).mean(axis=0)
    precisions = (1 + np.sqrt(1 + 4 * squares * (eta**2).mean(axis=0))) / (2 * squares)
    half = z.T @ (eta / precisions - z) / rows
    gradient = (half + half.T) * (1 - np.eye(count))
    np.testing.assert_allclose(
        gradient[weights != 0], -penalty * np.sign(weights[weights != 0]), atol=1e-7
    )
    assert np.abs(gradient[weights == 0]).max() <= penalty + 1e-7


def test_a_fit_that_goes_on_from_the_search_is_the_one_that_its_note_repeats(monkeypatch):
    monkeypatch.setattr(choice, "MANY_EDGES", 1)
    frame = with_factors(300, 80).assign(group=["a", "b"] * 150)
    warm = fmgm.fit(frame, groups="group")
    ((network, difference),) = re.findall(
        r"--lambda (\S+) --lambda-diff (\S+)", " ".join(warm.notes)
    )
    cold = fmgm.fit(
        frame, groups="group", lambda_=float(network), lambda_diff=float(difference), fdr=0.1
    )
    assert len(cold.edges) > 100
    pd.testing.assert_frame_equal(warm.edges, cold.edges, atol=1e-5)
