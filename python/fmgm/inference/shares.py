"""Categorical variables whose level proportions differ between the groups.

Such a shift changes correlations, and cannot be subtracted as a mean can. So labels are permuted
within strata of the propensity score, which gives the permuted groups nearly the same shift.
Variables with a large shift are also left out of the tests of correlations.
"""

import numpy as np
from numpy.typing import NDArray

from fmgm.data.dataset import Dataset
from fmgm.data.schema import Schema
from fmgm.inference.nuisance import orthonormal
from fmgm.support.distributions import chi_squared_tail
from fmgm.support.messages import listed, note, warn

LEVEL = 0.01  # of the test that any variable's shares differ
LEAST_SHIFT, LARGE_SHIFT = 0.05, 0.2  # total variation distances between the groups' proportions
ROWS_A_COLUMN = 10  # of the regression of the group on the categories
MOST_BINS, ROWS_A_BIN = 20, 12


def comparable(dataset: Dataset, schema: Schema) -> NDArray[np.bool_]:
    """For each variable of `schema`, whether its plain correlations can be compared."""
    found = _varies(dataset, schema)
    shifted, shifts = _shifts(dataset, schema)
    found[shifted[shifts > LARGE_SHIFT]] = False
    return found


def shifted_variables(dataset: Dataset, schema: Schema) -> NDArray[np.intp]:
    """The shifted variables of `schema`, the most significant first. Warns of large shifts."""
    shifted, shifts = _shifts(dataset, schema)
    if len(large := shifted[shifts > LARGE_SHIFT]):
        warn(
            "the groups have very different shares of the levels of "
            f"{listed(schema.names_of(large))}, which therefore take no part in the tests of "
            "modules. If those are cuts of a scale, the shift alone can change their edges too: "
            "read a difference there with care"
        )
    return shifted


def _varies(dataset: Dataset, schema: Schema) -> NDArray[np.bool_]:
    """Whether each variable varies in both groups."""
    owners = dataset.schema.level_owners
    shown = [
        np.bincount(owners[counts > 0], minlength=len(schema))
        for counts in dataset.rows_per_level.T
    ]
    return np.asarray((np.array([each[: len(schema)] for each in shown]) != 1).all(axis=0))


def _shifts(dataset: Dataset, schema: Schema) -> tuple[NDArray[np.intp], NDArray[np.float64]]:
    """The variables whose proportions differ by a χ² test, by p-value, and their shifts."""
    counts, owners, size = dataset.rows_per_level, dataset.schema.level_owners, len(schema)
    if not len(schema.coded):
        return np.empty(0, np.intp), np.empty(0)
    sizes = np.array(dataset.rows.sizes)
    expected = counts.sum(axis=1, keepdims=True) * sizes / sizes.sum()

    def by_variable(by_level: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.bincount(owners, by_level, size)[:size].astype(np.float64)

    statistic = by_variable(((counts - expected) ** 2 / np.maximum(expected, 1e-9)).sum(axis=1))
    shift = by_variable(np.ptp(counts / sizes, axis=1)) / 2
    p_values = chi_squared_tail(statistic, np.maximum(schema.n_levels - 1, 1))
    is_significant = p_values * len(schema.coded) < LEVEL
    found = np.flatnonzero(
        schema.has_levels & is_significant & (shift > LEAST_SHIFT) & _varies(dataset, schema)
    )
    found = found[np.argsort(p_values[found], kind="stable")]
    return found, shift[found]


def propensity_strata(dataset: Dataset, shifted: NDArray[np.intp]) -> NDArray[np.intp]:
    """Each row's stratum of the propensity score, from a linear regression on those variables."""
    rows, levels = len(dataset.rows), dataset.schema.n_levels[shifted]
    used = shifted[: max(np.searchsorted(np.cumsum(levels - 1), rows / ROWS_A_COLUMN, "right"), 1)]
    indicators = np.hstack(
        [np.eye(dataset.schema.n_levels[v])[dataset.column(v).astype(int)] for v in used]
    )
    basis = orthonormal(indicators - indicators.mean(axis=0))
    # Rounded, so that rows with the same levels fall in the same bin.
    propensity = np.round(basis @ (dataset.rows.group @ basis), 9)
    bins = max(min(MOST_BINS, rows // ROWS_A_BIN), 2)
    edges = np.unique(np.quantile(propensity, np.linspace(0, 1, bins + 1)[1:-1], method="lower"))
    note(
        f"the groups differ in their shares of {listed(dataset.schema.names_of(used))}: labels are "
        "shuffled among rows that are alike in those"
    )
    return np.searchsorted(edges, propensity, "left")
