"""Centred log-ratios of sparse counts. A sample's zeros share one value, which moves with it.

Two rare features then lie on an exact diagonal, and seem closely related.
"""

import numpy as np
from numpy.typing import NDArray

from fmgm.data.columns.sampling import cells_of, spaced
from fmgm.data.columns.variables import Variables, are_whole
from fmgm.data.families import Floats
from fmgm.data.log_ratios import modified_clr
from fmgm.support.messages import listed, note

_FIRST_ROWS, _MOST_ROWS = 12, 300
_FEWEST_FEATURES, _FEWEST_SPARSE = 8, 3  # columns of a block, and those with zeros
_SOME_ROWS, _MOST_OF_THE_ROWS = 0.25, 0.7  # with several zeros
_MOST_BLOCKS = 5
_COMMONEST_ZERO = 0.25  # the share of rows that may have one value for their zeros
_MOST_TIED_TOPS = 0.5  # the share of rows whose highest value may repeat
_LARGEST = 30  # no log-ratio is larger
_REACH = 50  # columns without zeros on either side of those with

Indices = NDArray[np.intp]


def mend_spread_zeros(variables: Variables) -> Variables:
    """Each such block of columns as a modified CLR."""
    free = np.flatnonzero(~variables.categorical & (np.abs(variables.extremes).max(0) < _LARGEST))
    for _ in range(_MOST_BLOCKS):
        if (sparse := _sparse_columns(variables, free)) is None:
            break
        zeros = _zeros(variables.values[:, sparse])
        if len(block := _whole_block(variables, free, sparse, zeros)) < _FEWEST_FEATURES:
            break
        values, logs = variables.values.copy(order="F"), variables.values[:, block]
        is_zero = logs == zeros
        values[:, block] = modified_clr(logs, is_zero)
        note(
            f"{len(block):,} columns ({listed([variables.names[v] for v in block], 2)}) look like "
            f"centred log-ratios with {is_zero.mean():.0%} zeros, whose spread would make false "
            "edges: tied the zeros again, as prep --mclr does (--layout plain does not)"
        )
        variables, free = variables.with_values(values), np.setdiff1d(free, block)
    return variables


def _sparse_columns(variables: Variables, free: Indices) -> Indices | None:
    """The columns that share a negative row minimum, where it often repeats."""
    if np.count_nonzero(variables.extremes[0][free] < 0) < _FEWEST_SPARSE:
        return None
    for most in (_FIRST_ROWS, _MOST_ROWS):  # a few rows rule most tables out
        values = cells_of(variables, spaced(len(variables.values), most), free)
        ordered = np.sort(values, axis=1)
        repeats = (ordered[:, 1:] == ordered[:, :-1]) & (ordered[:, 1:] < 0)
        if repeats.any(axis=1).mean() < _SOME_ROWS / 2:
            return None
        guesses = np.array([_commonest_negative(row) for row in values])[:, None]
        if np.isnan(guesses).mean() > 1 - _SOME_ROWS / 2:
            return None
    seed = (values == guesses).sum(axis=0).argmax()
    zeros = np.where(values[:, [seed]] == guesses, guesses, np.nan)
    for fewest in (2, 1):
        is_sparse = ((values == zeros).sum(axis=0) >= fewest) & (
            (values < zeros).mean(axis=0) < 0.02
        )
        if is_sparse.sum() < _FEWEST_SPARSE:
            return None
        zeros = _zeros(values[:, is_sparse])
    repeated = zeros[(values[:, is_sparse] == zeros).sum(axis=1) > 1]
    if len(repeated) < _SOME_ROWS * len(zeros):
        return None
    moves = np.unique(repeated, return_counts=True)[1].max() < max(
        _COMMONEST_ZERO * len(repeated), 3
    )
    are_copies = np.unique(values[:, is_sparse], axis=1).shape[1] <= 0.6 * is_sparse.sum()
    # Ratings that were centred within each person are whole steps apart, or tied at the top too.
    steps = np.nan_to_num(values[:, is_sparse] - zeros)
    tied_tops = np.mean((steps == steps.max(axis=1, keepdims=True)).sum(axis=1)[steps.any(1)] > 1)
    are_ratings = np.abs(steps - steps.round()).max() < 0.02 or tied_tops > _MOST_TIED_TOPS
    return free[is_sparse] if moves and not (are_copies or are_ratings) else None


def _zeros(values: Floats) -> Floats:
    """The value of each row's zeros, or NaN. A lone minimum is one only where zeros abound."""
    least = np.fmin.reduce(values, axis=1)[:, None]
    repeats = (values == least).sum(axis=1, keepdims=True) > 1
    return np.where((repeats | (repeats.mean() > _MOST_OF_THE_ROWS)) & (least < 0), least, np.nan)


def _commonest_negative(row: Floats) -> float:
    """NaN unless it repeats, and is no whole number."""
    distinct, counts = np.unique(row[(row < 0) & (row % 1 > 0)], return_counts=True)
    return float(distinct[counts.argmax()]) if counts.max(initial=0) > 1 else np.nan


def _whole_block(variables: Variables, free: Indices, sparse: Indices, zeros: Floats) -> Indices:
    """With the features that have no zero, whose values the zeros have moved too."""
    rows = spaced(len(zeros), _MOST_ROWS)
    rows = rows[~np.isnan(variables.values[np.ix_(rows, sparse)] + zeros[rows]).any(axis=1)]
    above = cells_of(variables, rows, free) - zeros[rows]
    is_sparse = np.isin(free, sparse)
    if len(sparse) == len(free) or not len(rows):
        return sparse
    # Where a half or a whole count was added, the counts can be had back.
    for base in (np.e, 2.0):
        counts = base**above
        are_counts = np.mean(np.abs(counts - np.round(counts)) < 1e-4, axis=0) > 0.7
        if np.mean(np.abs(counts - np.round(counts))[:, is_sparse] < 1e-6) > 0.995:
            return np.asarray(free[is_sparse | (are_counts & ~are_whole(above))])
    may_belong = (above < 0).mean(axis=0) < 0.25
    first, last = np.flatnonzero(is_sparse)[[0, -1]]
    # Otherwise the block is a run of columns. If none was left out, its rows sum to zero.
    sums = np.cumsum(np.nan_to_num(above + zeros[rows])[:_FIRST_ROWS] * may_belong, axis=1)
    sums = np.pad(sums, ((0, 0), (1, 0)))
    starts, stops = np.arange(first + 1)[-_REACH:], np.arange(last + 1, len(free) + 1)[:_REACH]
    misses = np.abs(sums[:, starts, None] - sums[:, None, stops]).max(axis=0)
    if misses.min() < (rounding := 0.02 * np.sqrt(last + 1 - first)):
        left, right = np.unravel_index(misses.argmin(), misses.shape)
        first, last = starts[left], stops[right] - 1
    elif len(others := np.flatnonzero(may_belong & ~is_sparse)) < len(rows) / 2:
        # Where other columns lie among them, a regression finds those that complete the sum.
        logs = np.nan_to_num(above + zeros[rows])
        rest = -logs[:, is_sparse].sum(axis=1)
        members = others[np.linalg.lstsq(logs[:, others], rest, rcond=None)[0] > 0.5]
        if np.abs(logs[:, members].sum(axis=1) - rest).max() < rounding:
            return np.union1d(sparse, free[members])
    places = np.arange(len(free))
    is_number = ~are_whole(above + zeros[rows])
    is_between = (first <= places) & (places <= last)
    return np.asarray(free[is_sparse | (may_belong & is_number & is_between)])
