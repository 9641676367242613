"""Long continuous tables are fitted from their cross-products. The rows must agree."""

from itertools import combinations

import numpy as np
import pytest
from many_groups import CONTEXT, Table

from fmgm.core import compiled
from fmgm.core.calls import make_context
from samples import evidence_in, refit_options

NETWORK, DIFFERENCE = np.full(3, 0.04), np.full(3, 0.03)


def long_table(sizes, variables=14, awkward=True):
    rng = np.random.default_rng(0)
    group = np.repeat(np.arange(len(sizes)), sizes)
    values = rng.standard_t(5, size=(len(group), variables))
    for v in range(1, variables):
        values[:, v] += np.where((group == 1) & (v % 3 == 0), 0, 0.6) * values[:, v - 1]
    if awkward:
        values[:, 1] = values[:, 0]
        values[:, 5] = values[:, 2] - values[:, 7]
        values[:, 9] = values[:, 8] + 1e-7 * values[:, 9]
        values[group == 0, 11] = 3
    return Table(values, *np.zeros((2, variables), np.int32), group)


@pytest.mark.parametrize("scale", ["within", "none"])
@pytest.mark.parametrize("sizes", [(300,), (9000, 261), (400, 9), (150, 15, 200)])
def test_the_minimum_is_that_on_the_rows(sizes, scale):
    table = long_table(sizes)
    data, penalties = table.encoded(scale), table.penalties(3 * NETWORK, DIFFERENCE, "all")
    found = compiled.Path(data, penalties, CONTEXT).solve(1, 1e-9, 20_000)
    _, on_rows = compiled.solve_unscreened(data, penalties, 1e-9, 20_000, CONTEXT)
    assert found.converged and on_rows.converged
    assert found.objective == pytest.approx(on_rows.objective, abs=1e-10)


def test_changes_of_correlation_are_numpys():
    table = long_table((9000, 261))
    data, varying = table.encoded(), np.delete(np.arange(14), 11)
    first, second = (np.corrcoef(table.values[rows][:, varying].T) for rows in table.rows)
    found = compiled.correlation_changes(
        data, varying, np.array([13]), refit_options(data), CONTEXT
    )
    assert found[0] == pytest.approx(np.sum((first - second) ** 2) / 2, rel=1e-12)


def test_the_refits_are_those_beside_a_category_which_needs_the_rows():
    table = long_table((500, 300), awkward=False)
    kinds = np.append(table.families, 1).astype(np.int32)
    values = np.column_stack([table.values, np.arange(800) % 2])
    mixed, pairs = Table(values, kinds, 2 * kinds, table.group), list(combinations(range(14), 2))
    ours, theirs = (evidence_in(each.encoded(), pairs, conditional=True) for each in (table, mixed))
    np.testing.assert_allclose(ours.separate_weights(), theirs.separate_weights(), atol=1e-11)
    np.testing.assert_allclose(ours.shared_deviances(), theirs.shared_deviances(), atol=1e-8)


def test_threads_change_no_bit():
    table, found = long_table((9000, 700), variables=40), []
    for context in map(make_context, (1, 3)):
        data = table.encoded()
        path = compiled.Path(data, table.penalties(NETWORK, DIFFERENCE, "all"), context)
        path.solve(1, 1e-7, 20_000)
        found.append(compiled.parameters(data, path.estimate, context).blocks.tobytes())
    assert found[0] == found[1] != b""
