"""The answer is x = S(a − w), y = S(b + w) with w a subgradient of μ‖x − y‖."""

from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.linalg import norm

from fmgm.core import compiled

SLACK = 1e-7  # nearly parallel blocks leave their angle to half of the digits


def prox(a, b, lam, mu):
    return np.split(compiled.prox(np.concatenate([a, b]), 2, lam, mu), 2)


def shrink(v, lam):
    return v * (1 - lam / norm(v)) if norm(v) > lam else 0 * v


def objective(x, y, a, b, lam, mu):
    return (norm(x - a) ** 2 + norm(y - b) ** 2) / 2 + lam * (norm(x) + norm(y)) + mu * norm(x - y)


def dual_bound(a, b, lam, mu):
    """The best lower bound on the objective that the design's fixed point reaches."""
    w = np.zeros_like(a)
    for _ in range(20_000):
        step = w + (shrink(a - w, lam) - shrink(b + w, lam)) / 2
        w, previous = step * min(1, mu / max(norm(step), 1e-300)), w
        if norm(w - previous) < 1e-9:
            break
    kept = norm(shrink(a - w, lam)) ** 2 + norm(shrink(b + w, lam)) ** 2
    return (norm(a) ** 2 + norm(b) ** 2 - kept) / 2


def check(a, b, lam, mu):
    """Assert optimality, and name the regime."""
    x, y = prox(a, b, lam, mu)
    if not x.any() and not y.any():
        assert objective(x, y, a, b, lam, mu) <= dual_bound(a, b, lam, mu) + SLACK
        return "absent"
    if (x == y).all():
        w = (a - b) / 2
    elif x.any():
        w = a - x - lam * x / norm(x)
    else:
        w = y + lam * y / norm(y) - b
    assert norm(w) <= mu + SLACK
    assert w @ (x - y) == pytest.approx(mu * norm(x - y), abs=SLACK)
    np.testing.assert_allclose([x, y], [shrink(a - w, lam), shrink(b + w, lam)], atol=SLACK)
    return (
        "shared"
        if (x == y).all()
        else ("changed", "first", "second")[2 * (not x.any()) + (not y.any())]
    )


entries = st.integers(-3000, 3000).map(lambda i: i / 1000)
penalties = st.sampled_from([0.0, 0.5, 1.0]) | entries.map(abs)
blocks = st.integers(1, 6).flatmap(
    lambda size: st.lists(entries, min_size=2 * size, max_size=2 * size)
)


@settings(max_examples=300)
@given(blocks, penalties, penalties)
def test_optimality_conditions(values, lam, mu):
    check(*np.split(np.array(values), 2), lam, mu)


@given(blocks, entries, penalties, penalties)
def test_parallel_blocks(values, factor, lam, mu):
    check(np.array(values), factor * np.array(values), lam, mu)


@pytest.mark.parametrize("size", [1, 2, 9])
def test_every_regime_occurs_with_exact_zeros_and_ties(size):
    rng = np.random.default_rng(size)
    regimes = Counter()
    for _ in range(500):
        a, b = rng.normal(size=(2, size)) * rng.uniform(0, 2, (2, 1)) / np.sqrt(size)
        lam, mu = rng.uniform(0, 1, 2)
        regimes[check(a, b, lam, mu)] += 1
        x, y = prox(a, b, lam, mu)
        assert not any(0 < norm(part) < 1e-9 for part in (x, y, x - y))
    assert set(regimes) == {"absent", "shared", "first", "second", "changed"}


def test_one_group_is_block_soft_thresholding():
    np.testing.assert_allclose(compiled.prox(np.array([3.0, 4.0]), 1, 1, 9), [2.4, 3.2])


def test_the_papers_scheme_is_mostly_right_and_sometimes_stalls():
    rng = np.random.default_rng(0)
    excess = []
    for _ in range(500):
        (a, b), (lam, mu) = rng.normal(size=(2, 3)), rng.uniform(0, 1.5, 2)
        x, y = np.split(compiled.alternating_prox(np.concatenate([a, b]), lam, mu), 2)
        excess.append(
            objective(x, y, a, b, lam, mu) - objective(*prox(a, b, lam, mu), a, b, lam, mu)
        )
    assert min(excess) > -1e-12
    assert np.median(excess) < 1e-12
    assert max(excess) > 1e-6


def test_the_papers_diagonal_example():
    found = compiled.alternating_prox(np.array([0.1, 0.1]), 0.8 / 5, 0.8 / 5)
    assert found.tolist() == [0, 0]
