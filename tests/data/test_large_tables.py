"""The short cuts that are taken on long and on wide tables change no answer."""

import numpy as np
import pandas as pd
import pytest

from fmgm.data.checks.degenerate import find_copies
from fmgm.data.columns.matrix import number_matrix
from fmgm.data.columns.sampling import spaced
from fmgm.data.columns.variables import Variables
from fmgm.data.options import DataOptions
from fmgm.data.prepare import prepare


@pytest.mark.filterwarnings("ignore::fmgm.FmgmWarning")
def test_copies_are_judged_on_all_rows_of_a_long_table():
    rows = 3000
    x, y, z = np.random.default_rng(1).normal(size=(3, rows))
    unseen = ~np.isin(np.arange(rows), spaced(rows, 500))
    table = {"x": x, "y": y, "other_units": 7 - 3 * x, "rare": z * unseen}
    table |= {"rare_again": 5 + 2 * z * unseen, "y_where_sampled": y + z * unseen}
    dataset = prepare(pd.DataFrame(table), DataOptions())
    assert find_copies(dataset) == [["x", "other_units"], ["rare", "rare_again"]]


@pytest.mark.parametrize("shape", [(70_000, 3), (5, 20_000)])
def test_extremes_and_gaps(shape):
    values, count = np.asfortranarray(np.random.default_rng(2).normal(size=shape)), shape[1]
    values[3, [0, -1]] = np.nan
    variables = Variables([""] * count, np.arange(count), values, np.zeros(count, bool), {})
    assert variables.incomplete.tolist() == [0, count - 1]
    assert np.array_equal(variables.extremes, [np.nanmin(values, 0), np.nanmax(values, 0)])


def test_a_wide_frame_gives_its_numbers_and_is_left_as_it_was():
    values = np.random.default_rng(3).normal(size=(4, 2500))
    frame = pd.DataFrame(values).assign(text="a", whole=pd.array([1, None, 3, 4], "Int64"))
    before, wanted = frame.copy(), ~np.isin(np.arange(2502), [7, 2500])
    found = number_matrix(frame, wanted)
    expected = [*np.delete(values, 7, axis=1).T, [1, np.nan, 3, 4]]
    assert np.array_equal(found[wanted], expected, equal_nan=True)
    found[:] = 0
    assert frame.equals(before)
