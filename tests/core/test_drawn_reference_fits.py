"""Both algorithms give the whole edge table, labels and signs too, that CVXPY's minimum implies."""

from functools import cache
from itertools import combinations

import numpy as np
import pytest
from restated import solve

import fmgm
from samples import mixed_table, weights_of

LEVELS = (0, 0, 0, 2, 2, 0, 3, 4)
TABLE = mixed_table(LEVELS, rows=(70, 60), seed=11)
PENALTIES = {
    "sparse": ((0.25, 0.18, 0.12), (0.08, 0.06, 0.04)),
    "dense": ((0.06, 0.04, 0.03), (0.03, 0.02, 0.01)),
}
NOTHING = 1e-5  # CVXPY's zeros are not exact


@cache
def minimum(name):
    return solve(TABLE, *PENALTIES[name])


def fit(name, **options):
    network, difference = PENALTIES[name]
    return fmgm.fit(TABLE, groups="group", lambda_=network, lambda_diff=difference, **options)


def labels_of(u, v, norms):
    in_a, in_b, differs = norms > NOTHING
    in_both = "changed" if differs else "shared"
    change = in_both if in_a and in_b else "only_a" if in_a else "only_b"
    kind = "".join(sorted("d" if LEVELS[end] else "c" for end in (u, v)))
    return [f"v{u}", f"v{v}", kind, max(LEVELS[u], LEVELS[v]) <= 2, change]


@pytest.mark.parametrize("name", PENALTIES)
def test_the_edge_table(name):
    _, norms = minimum(name)
    present = norms.max(axis=1) > NOTHING
    pairs = np.array(list(combinations(range(len(LEVELS)), 2)))[present]
    expected = [labels_of(u, v, row) for (u, v), row in zip(pairs, norms[present], strict=True)]
    edges = fit(name).edges
    assert edges[["source", "target", "type", "signed", "change"]].to_numpy().tolist() == expected
    assert edges.change.nunique() >= 3 and not present.all()
    np.testing.assert_allclose(np.abs(weights_of(edges)), norms[present], atol=1e-4)


def test_signs_are_those_that_were_drawn():
    chain = [(f"v{v}", f"v{v + 1}") for v in range(5)]  # cc, cc, cd, dd and cd, all signed
    for direction in (1, -1):
        table = TABLE.assign(v2=direction * TABLE.v2, v5=direction * TABLE.v5)
        edges = fmgm.fit(table, groups="group", lambda_=0.05, lambda_diff=0.01).edges
        weights = edges.set_index(["source", "target"]).weight_a[chain]
        assert np.sign(weights).tolist() == [1, direction, direction, 1, direction]


@pytest.mark.parametrize("name", PENALTIES)
def test_the_papers_algorithm_reaches_the_minimum(name):
    result = fit(name, algorithm="paper", tol=1e-6)
    assert result.converged
    assert result.objective == pytest.approx(minimum(name)[0], abs=1e-6)


def test_the_algorithms_agree_on_a_table_too_large_for_cvxpy():
    """The paper's looks at every pair in every step, so it checks the default's screening."""
    table = fmgm.simulate(rows=100, continuous=20, categorical=10, seed=7).data
    options = {"groups": "status", "lambda_": (0.2, 0.15, 0.1)}
    default = fmgm.fit(table, **options)
    published = fmgm.fit(table, **options, algorithm="paper", tol=1e-7)
    assert len(default.edges) > 10 and published.converged
    assert default.objective == pytest.approx(published.objective, abs=1e-6)
