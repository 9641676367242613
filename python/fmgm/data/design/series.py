"""A time series: neighbouring rows resemble each other, so stretches of them act as subjects."""

import math

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fmgm.data.columns.sampling import spaced
from fmgm.data.columns.variables import SetAside
from fmgm.data.dataset import Dataset
from fmgm.data.rows import sums_by

LEAST_CORRELATION = 0.25  # of neighbouring rows, as the median over the variables
SHORTEST_RUN = 4  # of one label, on average; labels that alternate can be shuffled freely
FEWEST_BLOCKS = 4  # of a group
MOST_COLUMNS, MOST_ROWS = 30, 2000


def serial_blocks(
    dataset: Dataset, frame: pd.DataFrame, set_aside: list[SetAside]
) -> tuple[NDArray[np.int32], float] | None:
    """Each row's block, and the correlation of neighbours; None if the rows are independent.

    The rows are taken in the table's order, and then in that of its first column of dates.
    """
    rows, orders = dataset.rows, [np.arange(len(dataset.rows))]
    for column in [column for column in set_aside if column.reason == "dates"][:1]:
        cells = frame.iloc[rows.positions, column.position]
        dates = pd.to_datetime(cells, errors="coerce", format="ISO8601", utc=True)
        orders += [np.argsort(dates.to_numpy("datetime64[s]"), kind="stable")] * bool(
            dates.notna().all()
        )
    cell = rows.group if rows.strata is None else rows.group + len(rows.members) * rows.strata
    columns = spaced(dataset.continuous.shape[1], MOST_COLUMNS)
    for order in orders if len(columns) > 1 else ():
        starts = np.flatnonzero(np.diff(cell[order], prepend=-1))
        if len(starts) * SHORTEST_RUN > len(order):
            continue
        leading = order[:MOST_ROWS]
        correlation = _neighbours_correlation(
            dataset.continuous[np.ix_(leading, columns)], cell[leading]
        )
        is_clear = correlation > max(LEAST_CORRELATION, 3 / math.sqrt(len(leading)))
        if is_clear and not _is_sorted(dataset.continuous[leading], cell[leading]):
            # Two and a half times the rows that are worth one independent row.
            length = math.ceil(2.5 * (1 + correlation) / max(1 - correlation, 0.01))
            length = max(min(length, min(rows.sizes) // FEWEST_BLOCKS), 2)
            places = np.arange(len(order)) - np.repeat(starts, np.diff(starts, append=len(order)))
            blocks = np.empty(len(order), np.int32)
            blocks[order] = np.cumsum(places % length == 0) - 1
            return blocks, correlation
    return None


def _is_sorted(values: NDArray[np.float64], cell: NDArray[np.integer]) -> bool:
    """By a variable or by their total, which makes independent rows resemble each other."""
    steps = np.diff(values, axis=0)[np.diff(cell) == 0]
    steps = np.column_stack([steps, steps.sum(axis=1).round(9)])
    rises, falls = (steps > 0).sum(axis=0), (steps < 0).sum(axis=0)
    is_clock = (steps == steps[:1]).all(axis=0)
    is_ordered = (np.minimum(rises, falls) == 0) & ~is_clock
    is_ordered[-1] &= not (is_clock & (rises + falls > 0)).any()  # a clock may lead the total
    return bool(is_ordered.any())


def _neighbours_correlation(values: NDArray[np.float64], cell: NDArray[np.integer]) -> float:
    _, cell, sizes = np.unique(cell, return_inverse=True, return_counts=True)
    centred = values - (sums_by(values, cell) / sizes[:, None])[cell]
    squares = np.maximum((centred**2).sum(axis=0), np.finfo(float).tiny)
    return float(np.median((centred[1:] * centred[:-1]).sum(axis=0) / squares))
