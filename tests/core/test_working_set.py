"""Screening must change the time and nothing else."""

import numpy as np
import pandas as pd
import pytest

from fmgm.core import compiled
from fmgm.core.calls import make_context
from samples import encoded, mixed_table, pair_penalties


def one_common_factor():
    """Nearly every pair violates at the start, which overflows the watch list."""
    rng = np.random.default_rng(0)
    values = rng.normal(size=(40, 1)) + 0.6 * rng.normal(size=(40, 150))
    return pd.DataFrame(values).add_prefix("v").assign(group=["a", "b"] * 20)


def a_few_edges_among_noise():
    """Few residuals move, so only their variables are scanned again."""
    values = np.random.default_rng(0).normal(size=(300, 140))
    values[:, 5] = values[:, 130] + values[:, 70] + 0.3 * values[:, 5]  # 70 and 130 meet only then
    return pd.DataFrame(values).add_prefix("v").assign(group=["a", "b"] * 150)


CASES = {
    "mixed, several strips": (mixed_table((0, 3, 0, 2, 5) * 24, rows=(70, 50)), 0.14, 0.05),
    "one group": (mixed_table((0, 4, 2) * 10, rows=(150,)), 0.12, 0),
    "separate networks": (mixed_table((0, 4, 2) * 10), 0.15, 0),
    "fused only": (mixed_table((0, 0, 2) * 2, rows=(150, 140)), 0, 0.05),
    "many levels": (mixed_table((30, 0, 2, 70, 60), rows=(210, 200)), 0.02, 0.01),
    "in slabs of rows": (mixed_table((0, 3, 0, 2) * 3, rows=(2500, 700)), 0.03, 0.02),
    "a common factor": (one_common_factor(), 0.5, 0.3),
    "a hidden pair": (a_few_edges_among_noise(), 0.28, 0.28),
}


def path_of(frame, network, difference, threads=1):
    dataset, data = encoded(frame)
    penalties = pair_penalties(dataset, network, difference)
    return data, penalties, compiled.Path(data, penalties, make_context(threads))


def assert_same(data, first, second):
    for ours, theirs in zip(first.patterns(), second.patterns(), strict=True):
        np.testing.assert_array_equal(ours, theirs)
    blocks = [compiled.parameters(data, each, make_context(1)).blocks for each in (first, second)]
    np.testing.assert_allclose(*blocks, atol=1e-6)
    assert blocks[0].any()


@pytest.mark.parametrize("name", CASES)
def test_working_set_equals_all_pairs(name):
    data, penalties, path = path_of(*CASES[name])
    screened = path.solve(1, 1e-9, 20_000)
    estimate, whole = compiled.solve_unscreened(data, penalties, 1e-9, 20_000, make_context(1))
    assert screened.converged and whole.converged
    assert screened.objective == pytest.approx(whole.objective, abs=1e-10)
    assert_same(data, path.estimate, estimate)


@pytest.mark.parametrize("name", ["mixed, several strips", "a hidden pair"])
def test_a_warm_started_path_equals_cold_starts(name):
    data, _, warm = path_of(*CASES[name])
    for multiplier in (2, 1.9, 1.5, 1.45, 1, 1.2):
        cold = path_of(*CASES[name])[2]
        assert warm.solve(multiplier, 1e-9, 20_000).converged
        assert cold.solve(multiplier, 1e-9, 20_000).converged
        assert_same(data, warm.estimate, cold.estimate)


@pytest.mark.parametrize("name", ["mixed, several strips", "a hidden pair"])
def test_a_path_whose_penalties_change_unevenly_equals_cold_starts(name):
    frame, network, difference = CASES[name]
    data, _, warm = path_of(frame, 2 * network, 2 * difference)
    warm.solve(1, 1e-9, 20_000)
    for factors in ([1.9, 1.2, 2, 2], [1.9, 1.2, 2, 0], [1, 1.3, 1, 0.5], [1.2, 1, 1.5, 3]):
        by_type = network * np.array(factors[:3])
        warm.change_penalties(by_type[[[0, 1], [1, 2]]], np.full((2, 2), factors[3] * difference))
        cold = path_of(frame, by_type, factors[3] * difference)[2]
        assert warm.solve(1, 1e-9, 20_000).converged and cold.solve(1, 1e-9, 20_000).converged
        assert_same(data, warm.estimate, cold.estimate)


@pytest.mark.parametrize("name", ["mixed, several strips", "a common factor"])
def test_a_start_from_all_rows_as_one_group_reaches_the_same_minimum(name):
    frame, network, difference = CASES[name]
    pooled = path_of(frame.drop(columns="group"), 1.75 * network, 0)[2]
    pooled.solve(1, 1e-3, 500)
    pairs, blocks = pooled.estimate.first_blocks()
    (data, _, warm), (_, _, cold) = (path_of(frame, network, difference) for _ in range(2))
    with pytest.raises(ValueError, match="do not match"):
        warm.start_from(pairs, blocks[1:])
    warm.start_from(pairs, blocks)
    np.testing.assert_array_equal(warm.estimate.first_blocks()[1], blocks)
    assert warm.solve(1, 1e-9, 20_000).converged and cold.solve(1, 1e-9, 20_000).converged
    assert_same(data, warm.estimate, cold.estimate)


@pytest.mark.parametrize("name", ["mixed, several strips", "in slabs of rows", "a common factor"])
def test_threads_change_no_bit(name):
    found = []
    for threads in (1, 3):
        data, _, path = path_of(*CASES[name], threads)
        objective = path.solve(1, 1e-7, 20_000).objective
        blocks = compiled.parameters(data, path.estimate, make_context(threads)).blocks
        found.append((objective, blocks.tobytes()))
    assert found[0] == found[1]


@pytest.mark.parametrize(
    "name", ["mixed, several strips", "one group", "in slabs of rows", "a common factor"]
)
def test_the_emptying_multiplier_is_the_smallest(name):
    path = path_of(*CASES[name])[2]
    emptying = path.emptying_multiplier()
    path.solve(emptying * 1.00001, 1e-10, 1000)
    assert len(path.estimate.patterns()[0]) == 0
    path.solve(emptying * 0.99999, 1e-10, 1000)
    assert len(path.estimate.patterns()[0]) > 0


def test_an_exception_from_poll_ends_the_work():
    def poll():
        raise KeyboardInterrupt

    dataset, data = encoded(one_common_factor())
    penalties = pair_penalties(dataset, 1e-4)
    with pytest.raises(KeyboardInterrupt):
        compiled.Path(data, penalties, make_context(2, poll)).solve(1, 1e-14, 10**9)
