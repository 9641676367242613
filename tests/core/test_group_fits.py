"""Whole fits of three or more groups, and of ordinal variables."""

import json

import numpy as np
import pandas as pd
import pytest
from many_groups import (
    BY_KINDS,
    CATEGORICAL,
    CONTEXT,
    FUSIONS,
    ORDINAL,
    Table,
    draw,
    pair_penalty,
    reported_loss,
    solve_with_cvxpy,
)

from fmgm.core import compiled
from fmgm.core.calls import make_context

NETWORK, DIFFERENCE = np.array([0.05, 0.035, 0.025]), np.array([0.05, 0.03, 0.02])
MIXED = "x x d3 o4 x d2 d4 o3 x x "


def fitted(table, fuse, network=NETWORK, difference=DIFFERENCE, data=None, context=CONTEXT):
    data = data or table.encoded()
    path = compiled.Path(data, table.penalties(network, difference, fuse), context)
    outcome = path.solve(1, 1e-9, 20_000)
    assert outcome.converged
    return path, outcome, compiled.parameters(data, path.estimate, context)


def lacking_levels(table):
    """The second group lacks a middle level of each variable that has one."""
    for v in np.flatnonzero(table.levels > 2):
        table.values[(table.group == 1) & (table.values[:, v] == 1), v] = 2
    return table


@pytest.mark.parametrize(
    ("table", "fuse"),
    [
        *((draw("x d3 d3 x", (30, 25, 20), 1), fuse) for fuse in FUSIONS),
        *((lacking_levels(draw("o4 d3 x o3", (25, 30, 20, 25), 2)), fuse) for fuse in FUSIONS),
        *((draw("x x d3 o2", (20,) * 5, 3), fuse) for fuse in FUSIONS),
        (lacking_levels(draw("d3 o5 o3 x", (40, 35), 4)), "all"),
        (draw("o7 o3 d2", (60,), 5), "all"),
    ],
)
def test_the_minimum_is_that_of_cvxpy(table, fuse):
    _, outcome, parameters = fitted(table, fuse)
    least, expected = solve_with_cvxpy(table, NETWORK, DIFFERENCE, fuse)
    assert outcome.objective == pytest.approx(least, abs=1e-7)
    blocks = table.blocks(parameters)
    for pair, block in expected.items():
        np.testing.assert_allclose(blocks.get(pair, 0 * block), block, atol=1e-3)

    objective = reported_loss(table, table.encoded(), parameters)
    for (u, v), block in blocks.items():
        kind = table.kinds[u] + table.kinds[v]
        objective += pair_penalty(block, NETWORK[kind], DIFFERENCE[kind], fuse)
    assert objective == pytest.approx(outcome.objective, abs=1e-10)


@pytest.mark.parametrize("name", ["stages_all", "stages_ordered", "ratings"])
def test_the_reference_cases(shared, name):
    folder = shared / "cases" / "models"
    [case] = [c for c in json.loads((folder / "cases.json").read_text()) if c["case"] == name]
    frame = pd.read_csv(folder / case["data"])
    group = frame.pop(case["groups"]).map(case["contrast"].index).to_numpy()
    families, levels = np.zeros((2, frame.shape[1]), int)
    for v, column in enumerate(frame):
        if not pd.api.types.is_float_dtype(frame[column]):
            families[v] = ORDINAL if column in case["ordinal"] else CATEGORICAL
            frame[column], names = pd.factorize(frame[column], sort=True)
            levels[v] = len(names)
    table = Table(frame.to_numpy(float), families, levels, group)
    _, outcome, parameters = fitted(table, case["fuse"], case["lambda"], case["lambda_diff"])
    assert outcome.objective == pytest.approx(case["objective"], abs=1e-6)

    expected = pd.read_csv(folder / f"{name}.edges.csv", index_col=["source", "target"])
    found = {}
    for (u, v), block in table.blocks(parameters).items():
        # A pair of one contrast has the sign of its last entry.
        signs = np.sign(block[:, -1, -1]) if table.sides[[u, v]].max() <= 2 else 1
        found[tuple(frame.columns[[u, v]])] = signs * np.linalg.norm(block, axis=(1, 2))
    assert set(found) == set(expected.index)
    np.testing.assert_allclose([found[pair] for pair in expected.index], expected, atol=1e-3)


@pytest.mark.parametrize("fuse", FUSIONS)
@pytest.mark.parametrize(
    ("spec", "groups"), [(MIXED * 3, 3), (MIXED * 2, 5), (MIXED, 12), ("x " * 140, 4)], ids=range(4)
)
def test_screened_equals_unscreened_along_a_path(spec, groups, fuse):
    table = draw(spec, (240 // groups + 10,) * groups, groups)
    data = table.encoded()
    network, difference = 8 * NETWORK / groups, 8 * DIFFERENCE / groups
    path = compiled.Path(data, table.penalties(2 * network, 4 * difference, fuse), CONTEXT)
    path.solve(1, 1e-9, 20_000)
    for of_network, of_difference in [(1.2, 3), (1.2, 0.7)]:
        lambdas = of_network * network, of_difference * difference
        path.change_penalties(*(np.take(each, BY_KINDS) for each in lambdas))
        outcome = path.solve(1, 1e-9, 20_000)
        estimate, whole = compiled.solve_unscreened(
            data, table.penalties(*lambdas, fuse), 1e-9, 20_000, CONTEXT
        )
        assert outcome.converged and whole.converged and len(estimate.patterns()[0]) > 0
        assert outcome.objective == pytest.approx(whole.objective, abs=1e-11)
        for found, expected in zip(path.estimate.patterns(), estimate.patterns(), strict=True):
            np.testing.assert_array_equal(found, expected)


def test_a_lighter_fusion_lets_in_an_edge_of_a_middle_group():
    # Its two links make its score grow faster than an end group's would.
    rng = np.random.default_rng(0)
    table = draw("x x", (100,) * 3)
    signs = rng.permutation(np.tile([[1, 1], [1, -1], [-1, 1], [-1, -1]], (25, 1)))
    table.values[:] = np.tile(signs, (3, 1))
    table.values[table.group == 1, 1] += 0.75 * signs[:, 0]  # r = 0.6, so its gradient is 0.4
    path, _, parameters = fitted(table, "adjacent", [0.3] * 3, [0.13] * 3)
    assert len(parameters.edges) == 0
    path.change_penalties(np.full((2, 2), 0.312), np.full((2, 2), 0.0))
    path.solve(1, 1e-9, 1000)
    assert path.estimate.patterns()[1].tolist() == [[0, 1, 0]]


@pytest.mark.parametrize("fuse", FUSIONS)
@pytest.mark.parametrize("spec", ["x o3 x x", "d3 d4 d2 d3"])
def test_the_emptying_multiplier_is_the_least_that_leaves_no_edge(spec, fuse):
    table = draw(spec, (40,) * 5)
    path = compiled.Path(table.encoded(), table.penalties(NETWORK, DIFFERENCE, fuse), CONTEXT)
    emptying = path.emptying_multiplier()
    for factor, edges in [(1 + 1e-6, 0), (1 - 1e-5, 1)]:
        assert path.solve(emptying * factor, 1e-10, 1000).converged
        assert len(path.estimate.patterns()[0]) == edges


@pytest.mark.parametrize("fuse", FUSIONS)
def test_threads_change_no_byte(fuse):
    table = draw(MIXED * 30, (100,) * 4)
    one, three = (
        fitted(table, fuse, 2.5 * NETWORK, 3 * DIFFERENCE, context=make_context(threads))[2]
        for threads in (1, 3)
    )
    assert len(one.edges) > 50
    for name in ("edges", "blocks", "intercepts", "precisions"):
        assert getattr(one, name).tobytes() == getattr(three, name).tobytes()


@pytest.mark.parametrize("groups", [1, 2, 5])
def test_patterns_number_the_classes_and_a_refit_counts_them(groups):
    table = draw(MIXED, (60,) * groups)
    path, _, parameters = fitted(table, "all")
    edges, patterns = path.estimate.patterns()
    np.testing.assert_array_equal(edges, parameters.edges)
    for pattern, block in zip(patterns, table.blocks(parameters).values(), strict=True):
        numbers = {}
        expected = [
            numbers.setdefault(each.tobytes(), len(numbers) + 1) if each.any() else 0
            for each in block
        ]
        assert pattern.tolist() == expected
    outcome, _, weights, blocks = compiled.refit(
        table.encoded(), path.estimate, 1e-7, 20_000, CONTEXT
    )
    assert outcome.converged and blocks == patterns.max(axis=1).sum()
    assert weights == (table.sides - table.kinds)[edges].prod(axis=1) @ patterns.max(axis=1)


def test_a_refit_pools_the_tied_groups_and_keeps_the_zeros():
    rng = np.random.default_rng(0)
    table = draw("x x", (4000,) * 4)
    table.values[:] = rng.normal(size=table.values.shape)
    table.values[:, 1] += np.array([1, 0, -0.6, 1])[table.group] * table.values[:, 0]
    path, _, _ = fitted(table, "all", [0.03] * 3, [0.03] * 3)
    assert path.estimate.patterns()[1].tolist() == [[1, 0, 2, 1]]
    r = np.array([np.corrcoef(table.values[rows].T)[0, 1] for rows in table.rows])
    pooled = np.array([r[[0, 3]].mean(), 0, r[2], r[[0, 3]].mean()])
    loss = compiled.refit(table.encoded(), path.estimate, 1e-9, 1000, CONTEXT)[1]
    assert loss == pytest.approx(1 + np.log(1 - pooled**2).mean(), abs=1e-7)


def test_held_out_loss_is_that_of_the_reported_model():
    table = draw("x o4 d3 o3 x", (60, 50, 70))
    data, sizes = table.encoded(), map(len, table.rows)
    held, kept = zip(
        *(np.split(np.random.default_rng(n).permutation(n), [15]) for n in sizes), strict=True
    )
    part = data.subset(kept)
    path, _, parameters = fitted(table, "all", data=part)
    rows = [each[chosen] for each, chosen in zip(table.rows, held, strict=True)]
    found = compiled.held_out_loss(part, path.estimate, data.subset(held, part), CONTEXT)
    assert found == pytest.approx(reported_loss(table, part, parameters, rows), abs=1e-10)


def test_what_needs_two_groups_refuses_three():
    table = draw("x x", (20,) * 3)
    penalties = table.penalties(NETWORK, DIFFERENCE, "all")
    with pytest.raises(ValueError, match="one or two groups"):
        compiled.solve_as_published(table.encoded(), penalties, 1e-5, 10, CONTEXT)
    with pytest.raises(ValueError, match="no such fusion"):
        table.penalties(NETWORK, DIFFERENCE, "chain")
