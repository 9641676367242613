"""The shortcuts of the forests on a large table cost no accuracy, and invent no edges."""

import numpy as np
import pandas as pd
import pytest

import fmgm
from fmgm.data.columns.variables import Variables
from fmgm.data.missing import forests


def masked_error(values, column, share=0.05):
    """The root mean square error in one column, with cells masked in all."""
    count, gaps = values.shape[1], np.random.default_rng(1).random(values.shape) < share
    assert forests.is_large(*values.shape)
    table = np.asfortranarray(np.where(gaps, np.nan, values))
    names, none = [f"x{v}" for v in range(count)], np.zeros(count, bool)
    filled = forests.impute(Variables(names, np.arange(count), table, none, {}), seed=0, threads=1)
    assert (filled.values[~gaps] == values[~gaps]).all()
    return np.sqrt(np.mean((filled.values - values)[:, column][gaps[:, column]] ** 2))


def test_a_wide_tables_few_related_columns_are_found():
    values = np.random.default_rng(0).normal(size=(200, 140))
    values[:, 70:] = 0.9 * values[:, :70] + np.sqrt(1 - 0.9**2) * values[:, 70:]
    best = np.sqrt(0.95 * (1 - 0.9**2) + 0.05)  # the partner is missing in a twentieth
    assert masked_error(values, slice(None)) < 1.15 * best


def test_a_long_tables_interaction_is_learnt():
    values = np.random.default_rng(0).uniform(-1, 1, size=(40_000, 4))
    values[:, 0] = np.sin(6 * values[:, 1] * values[:, 2])
    assert masked_error(values, 0, share=0.002) < 0.2 * values[:, 0].std()


@pytest.mark.filterwarnings("ignore::fmgm.FmgmWarning")
def test_chance_correlations_do_not_become_edges():
    rng = np.random.default_rng(0)
    noise = pd.DataFrame(rng.normal(size=(200, 150))).mask(rng.random((200, 150)) < 0.2)
    assert len(fmgm.fit(noise.add_prefix("x"), missing="impute").edges) <= 3
