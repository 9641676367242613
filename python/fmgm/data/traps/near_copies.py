"""Rows that are nearly equal, as in stacked imputations of one table."""

import numpy as np

from fmgm.data.columns.sampling import spaced
from fmgm.data.columns.variables import Variables
from fmgm.data.traps.finding import Finding

_MOST_COLUMNS, _FEWEST_COLUMNS, _KEYS = 20, 3, 3
_LEAST_ROWS, _LEAST_CELLS = 0.25, 0.6  # the rows with a near copy; the cells that it shares


def find_near_copies(variables: Variables) -> list[Finding]:
    columns = np.flatnonzero(~variables.categorical)
    columns, rows = columns[spaced(len(columns), _MOST_COLUMNS)], len(variables.values)
    if len(columns) < _FEWEST_COLUMNS:
        return []
    ties = (np.mean(np.diff(np.sort(variables.values[:, v])) == 0) for v in columns[:2])
    if max(ties) < _LEAST_ROWS / 2:
        return []
    values = variables.values[:, columns]
    rarity = np.empty(values.shape)  # −log of the share of rows with a cell's value
    for own, column in zip(rarity.T, values.T, strict=True):
        _, place, counts = np.unique(column, return_inverse=True, return_counts=True)
        own[:] = -np.log(counts[place] / rows)
    is_copy, keys = np.zeros(rows, bool), np.argsort(-rarity.mean(axis=0))[:_KEYS]
    for shift in range(_KEYS):
        order = np.lexsort(values[:, np.roll(keys, shift)].T)
        same = values[order[1:]] == values[order[:-1]]
        # Among all pairs of rows, chance must not explain so many equal cells.
        is_near = (same * rarity[order[1:]]).sum(axis=1) > min(2.5, len(columns) / 2) * np.log(rows)
        is_near &= same.mean(axis=1) >= _LEAST_CELLS
        is_copy[order[1:][is_near]] = is_copy[order[:-1][is_near]] = True
    if is_copy.mean() < _LEAST_ROWS:
        return []
    return [
        Finding(
            f"{is_copy.sum():,} of {rows:,} rows are nearly equal to another row, as in stacked "
            "imputations or repeated records. Copies make chance look like a finding: keep one "
            "row for each sample, or name their common ID with --subject"
        )
    ]
