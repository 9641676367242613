"""Changes to a table that must change nothing else."""

import numpy as np
import pandas as pd
import pytest

import fmgm
from samples import mixed_table, weights_of

FRAME = mixed_table((0, 0, 3, 0, 2, 4, 2, 0), rows=(80, 60))


def fit(frame, **options):
    result = fmgm.fit(frame, groups="group", lambda_=0.06, lambda_diff=0.03, tol=1e-10, **options)
    edges = result.edges.copy()
    edges.index = pd.Index([" ".join(sorted(pair)) for pair in edges[["source", "target"]].values])
    return result.objective, edges.sort_index()


OBJECTIVE, EDGES = fit(FRAME)


def assert_same(found, weights=None):
    objective, edges = found
    assert objective == pytest.approx(OBJECTIVE, abs=1e-11)
    assert edges["change"].to_dict() == EDGES["change"].to_dict()
    expected = weights_of(EDGES) if weights is None else weights
    np.testing.assert_allclose(weights_of(edges), expected, atol=1e-7)


def test_the_example_has_every_kind_of_edge():
    assert set(EDGES["change"]) == {"shared", "changed", "only_a", "only_b"}


def test_row_order():
    assert_same(fit(FRAME.sample(frac=1, random_state=0)))


def test_column_order():
    assert_same(fit(FRAME.sample(frac=1, axis=1, random_state=0)))


def test_units():
    assert_same(fit(FRAME.assign(v0=FRAME["v0"] * 1e9 + 1e11, v3=FRAME["v3"] * 1e-9)))


def test_renamed_levels():
    assert_same(fit(FRAME.replace({"v2": {"l00": "z"}, "v5": {"l02": "a", "l01": "x"}})))


def test_reversing_two_levels_flips_only_the_signs():
    flipped = (EDGES["signed"] & EDGES.index.str.contains("v4")).to_numpy()
    assert flipped.any()
    expected = weights_of(EDGES) * np.where(flipped, -1, 1)[:, None]
    assert_same(fit(FRAME.replace({"v4": {"l00": "z"}})), expected)


def test_swapped_groups():
    first, second, difference = weights_of(EDGES).T
    expected = np.column_stack([second, first, np.where(EDGES["signed"], -1, 1) * difference])
    assert_same(fit(FRAME, contrast="b,a"), expected)


def test_swapped_groups_choose_the_same_penalties():
    tables = [fmgm.steps(FRAME, groups="group", contrast=order).table for order in ("a,b", "b,a")]
    pd.testing.assert_frame_equal(*tables)


def test_positive_means_that_two_variables_go_up_together():
    rng = np.random.default_rng(0)
    x = rng.normal(size=200)
    frame = pd.DataFrame({"x": x, "down": rng.normal(size=200) - x})
    frame["high"] = np.where(x + rng.normal(size=200) > 0, "yes", "no")
    frame["low"] = np.where((frame["high"] == "yes") ^ (rng.random(200) < 0.1), 0, 1)
    weights = fmgm.fit(frame, lambda_=0.1).edges.set_index(["source", "target"])["weight"]
    assert weights["x", "down"] < 0 < weights["x", "high"]
    assert weights["high", "low"] < 0
