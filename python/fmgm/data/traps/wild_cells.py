"""Gross outliers, often typing errors, that dominate a column's variance and so its edges."""

from collections.abc import Callable, Collection

import numpy as np
from numpy.typing import NDArray

from fmgm.data.columns.sampling import cells_of, spaced
from fmgm.data.columns.variables import Variables
from fmgm.data.traps.finding import Finding
from fmgm.support.messages import counted, listed

_SAMPLED_ROWS = 100
_FEWEST_ROWS = 20
_FAR = 10  # standard deviations, estimated from the first and last deciles
_FAR_IN_LOGS = 5.5  # a skewed column's largest values are ordinary on a log scale
_APART = 3  # times as far from the median as any other cell
_DECILE = 1.28  # of a normal distribution
_MOST_TRIED = 60
_SHOWN = 4


def find_wild_cells(
    variables: Variables, explained: Collection[str], place: Callable[[int], str]
) -> list[Finding]:
    """`explained` names columns to pass over, and `place` says where a row is in the file."""
    measured = np.flatnonzero(~variables.categorical)
    count = len(variables.values)
    sample = cells_of(variables, spaced(count, _SAMPLED_ROWS + count // 100), measured)
    lows, highs = (end[measured] for end in variables.extremes)
    deciles = _deciles(sample)
    # The sample's deciles are rough, so this first look is lenient.
    distance = np.fmax(_distance(lows, deciles, lows), _distance(highs, deciles, lows))
    suspects = np.flatnonzero(distance > 1 - 2.5 / np.sqrt(len(sample)))
    evidence, remarks = [], {}
    for v in np.sort(measured[suspects[np.argsort(-distance[suspects])][:_MOST_TRIED]]).tolist():
        name, column = variables.names[v], variables.values[:, v]
        if name in explained or not len(rows := _wild_rows(column)):
            continue
        rest = np.delete(column, rows)
        shown = listed([f"{column[row]:g} ({place(row)})" for row in rows.tolist()], 3)
        evidence.append(
            f"{name} has {shown}, and otherwise {np.nanmin(rest):g} to {np.nanmax(rest):g}"
        )
        remarks[name] = f"{counted(len(rows), 'wild cell')}: {shown}"
    if not evidence:
        return []
    more = f"; likewise {listed(list(remarks)[_SHOWN:], 4)}" * (len(evidence) > _SHOWN)
    message = (
        f"wild cells make up most of a column's variance, and so decide its edges: "
        f"{'; '.join(evidence[:_SHOWN])}{more}. Correct them, or use --transform rank"
    )
    return [Finding(message, remarks)]


def _deciles(values: NDArray[np.float64]) -> NDArray[np.float64]:
    """The first decile, the median and the last decile of each column."""
    ordered = np.sort(values, axis=0)
    last = (np.count_nonzero(ordered == ordered, axis=0) - 1).clip(0)
    at = np.rint(np.array([[0.1], [0.5], [0.9]]) * last).astype(np.intp)
    return np.asarray(ordered[at, np.arange(values.shape[1])])


def _distance(
    cells: NDArray[np.float64], deciles: NDArray[np.float64], least: NDArray[np.float64]
) -> NDArray[np.float64]:
    """Distance from the median, where 1 is an outlier. NaN for a mostly constant column."""
    low, middle, high = deciles
    with np.errstate(all="ignore"):
        side = np.where(cells > middle, high - middle, middle - low)
        sd = np.where(side > 0, np.maximum(side, (high - low) / 2), np.nan) / _DECILE
        plain = np.abs(cells - middle) / sd / _FAR
        logs = np.log(cells / middle) / np.log1p(sd * _DECILE / middle) * _DECILE / _FAR_IN_LOGS
    return np.asarray(np.where((least >= 0) & (cells > middle), np.minimum(plain, logs), plain))


def _wild_rows(column: NDArray[np.float64]) -> NDArray[np.intp]:
    rows = np.flatnonzero(~np.isnan(column))
    values = column[rows]
    if len(rows) < _FEWEST_ROWS:
        return rows[:0]
    deciles = _deciles(values[spaced(len(values), 20 * _SAMPLED_ROWS), None])
    away, few = np.abs(values - deciles[1]), max(3, len(rows) // 50)
    farthest = np.argpartition(-away, few)[: few + 1]
    farthest = farthest[np.argsort(-away[farthest], kind="stable")]
    is_far = _distance(values[farthest], deciles, values.min(keepdims=True))[:-1] > 1
    breaks = np.flatnonzero(is_far & (away[farthest[:-1]] > _APART * away[farthest[1:]]))
    if not len(breaks):
        return rows[:0]
    wild = farthest[: breaks[-1] + 1]
    return rows[wild] if values.var() > 2 * np.delete(values, wild).var() else rows[:0]
