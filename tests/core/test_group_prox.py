"""The proximal step and the score of a pair in three or more groups."""

from collections import Counter

import cvxpy as cp
import numpy as np
import pytest
from many_groups import FUSIONS, links, minimise, pair_penalty
from numpy.linalg import norm

from fmgm.core import compiled

pytestmark = pytest.mark.parametrize("fuse", FUSIONS)


def prox(a, lam, difference, fuse):
    return compiled.prox(a.ravel(), len(a), lam, difference, fuse).reshape(a.shape)


def drawn(rng, groups, size):
    """Blocks in a few clusters, and penalties of their order."""
    centres = rng.normal(size=(3, size)) * rng.choice([0, 1, 2], (3, 1))
    a = centres[np.sort(rng.integers(3, size=groups))] + rng.normal(size=(groups, size)) / 2
    return a / np.sqrt(size), *rng.uniform(0, 1.5, 2)


def unit_flows(groups, fuse, lam, difference):
    """Terms × groups: each norm's argument. Then each norm's weight."""
    linked, share = links(groups, fuse)
    eye = np.eye(groups)
    terms = np.array([*eye, *(eye[g] - eye[h] for g, h in linked)])
    return terms, np.array([lam] * groups + [difference * share] * len(linked))


def planted(rng, groups, size, fuse, near):
    """An input whose answer is known, as it is built from the optimality conditions.

    Two classes lie within `near` of each other or of zero, and some flows within `near` of full.
    """
    centres = rng.normal(size=(5, size)) * np.array([0, 1, 1, near, near])[:, None]
    centres[3] += centres[1]
    x = centres[rng.choice(rng.choice(5, 3), groups)]
    lam, difference = rng.uniform(0.05, 2, 2)
    terms, weights = unit_flows(groups, fuse, lam, difference)
    gaps = terms @ x
    tied = ~gaps.any(axis=1)
    flows = np.where(tied[:, None], rng.normal(size=gaps.shape), gaps)
    loads = np.where(tied, rng.choice([0.2, 0.7, 1 - near], len(tied)), 1)
    flows *= (weights * loads / norm(flows, axis=1))[:, None]
    return x + terms.T @ flows, lam, difference, x


@pytest.mark.parametrize("near", [0.3, 1e-3, 1e-6, 1e-8])
@pytest.mark.parametrize("size", [1, 2, 4, 15])
def test_planted_answers_are_found_with_their_zeros_and_ties(fuse, size, near):
    rng = np.random.default_rng(size)
    for groups in rng.choice([3, 3, 4, 5, 6, 8, 12], 40):
        a, lam, difference, expected = planted(rng, groups, size, fuse, near)
        x = prox(a, lam, difference, fuse)
        np.testing.assert_allclose(x, expected, rtol=0, atol=1e-10)
        terms, _ = unit_flows(groups, fuse, lam, difference)
        np.testing.assert_array_equal((terms @ x).any(axis=1), (terms @ expected).any(axis=1))


@pytest.mark.parametrize("size", [1, 3, 6])
def test_cvxpy_finds_nothing_lower(fuse, size):
    rng = np.random.default_rng(size)
    for groups in (3, 3, 4, 4, 5, 5, 7, 12):
        a, lam, difference = drawn(rng, groups, size)
        terms, weights = unit_flows(groups, fuse, lam / 2, difference)
        x, y = prox(a, lam / 2, difference, fuse), cp.Variable(a.shape)
        least = minimise(cp.sum_squares(y - a) / 2 + weights @ cp.norm(terms @ y, axis=1))
        found = norm(x - a) ** 2 / 2 + pair_penalty(x, lam / 2, difference, fuse)
        assert least - 1e-7 <= found <= least + 1e-12
        np.testing.assert_allclose(x, y.value, atol=1e-4)


@pytest.mark.parametrize("size", [1, 4])
def test_every_number_of_classes_occurs_and_none_is_nearly_tied(fuse, size):
    rng, seen = np.random.default_rng(size), Counter()
    for _ in range(400):
        x = prox(*drawn(rng, 4, size), fuse)
        gaps = norm(unit_flows(4, fuse, 0, 0)[0] @ x, axis=1)
        assert not ((gaps > 0) & (gaps < 1e-8)).any()
        seen[len(np.unique(x[x.any(axis=1)], axis=0))] += 1
    assert set(seen) == {0, 1, 2, 3, 4}


@pytest.mark.parametrize("scale", [1e-30, 1, 1e30])
def test_parallel_blocks_of_any_size_move_like_scalars(fuse, scale):
    rng = np.random.default_rng(0)
    direction = scale * np.array([0.6, 0, -0.8])
    for groups in rng.integers(3, 13, 60):
        # Round numbers put many cases exactly on a threshold.
        a, (lam, difference) = rng.integers(-4, 5, (groups, 1)) / 2, rng.integers(0, 5, 2) / 2
        np.testing.assert_allclose(
            prox(a * direction, lam * scale, difference * scale, fuse),
            prox(a, lam, difference, fuse) * direction,
            rtol=0,
            atol=1e-10 * scale,
        )


@pytest.mark.parametrize("size", [1, 3])
@pytest.mark.parametrize("difference", [0, 1e300, np.inf])
def test_no_fusion_and_complete_fusion(fuse, size, difference):
    a = np.random.default_rng(0).normal(size=(5, size)) + 1
    fused = np.tile(a.mean(axis=0), (5, 1)) if difference else a
    expected = fused * np.maximum(0, 1 - 0.4 / norm(fused, axis=1, keepdims=True))
    np.testing.assert_allclose(prox(a, 0.4, difference, fuse), expected, atol=1e-15)


@pytest.mark.parametrize(("size", "slack"), [(1, 1e-9), (2, 0.05), (9, 0.05)])
def test_the_score_is_a_close_bound_on_the_emptying_multiple(fuse, size, slack):
    rng = np.random.default_rng(size)
    for groups in rng.integers(3, 13, 100):
        a, lam, difference = drawn(rng, groups, size)
        score = compiled.score(a.ravel(), groups, lam + 0.05, difference, fuse)
        above, below = score * (1 + 1e-12), score * (1 - slack)
        assert not prox(a / above, lam + 0.05, difference, fuse).any()
        assert prox(a / below, lam + 0.05, difference, fuse).any()


def test_thirteen_groups_are_refused(fuse):
    with pytest.raises(ValueError, match="at most 12 groups"):
        prox(np.ones((13, 1)), 1, 1, fuse)
