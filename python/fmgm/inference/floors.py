"""Detection limits. Ties weaken a correlation, so unequal censoring looks like a difference."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from fmgm.data.columns.sampling import spaced
from fmgm.data.dataset import Dataset
from fmgm.support.messages import listed, note

LEAST_SHARE = 0.1  # of a group's rows at its lowest or highest value, for that to be a limit
LEAST_ROWS, SAMPLED_ROWS = 3, 300


def censor_equally(dataset: Dataset) -> Dataset:
    """Where one group is censored more heavily, censor the others at the same quantile."""
    values, was_cut = dataset.continuous, np.zeros(dataset.continuous.shape[1], bool)
    suspects = _may_have_limits(dataset)
    for sign in (1, -1) if len(suspects) else ():
        parts = [sign * values[np.ix_(rows, suspects)] for rows in dataset.rows.members]
        tied = np.array([(part == part.min(axis=0)).sum(axis=0) for part in parts])
        shares = (tied * (tied >= LEAST_ROWS) / np.array(dataset.rows.sizes)[:, None]).max(axis=0)
        for k in np.flatnonzero(shares >= LEAST_SHARE):
            for rows, part in zip(dataset.rows.members, parts, strict=True):
                limit, column = _nearest_limit(part[:, k], shares[k]), suspects[k]
                if limit > part[:, k].min():
                    values = values.copy(order="F") if values is dataset.continuous else values
                    values[rows, column] = sign * np.maximum(part[:, k], limit)
                    was_cut[column] = True
    if was_cut.any():
        names = dataset.schema.names_of(dataset.schema.measured[was_cut])
        note(
            f"more rows of one group lie at the lowest or highest value of {listed(names)}, as "
            "with a detection limit: both groups were cut at the same quantile"
        )
    return replace(dataset, continuous=values)


def _may_have_limits(dataset: Dataset) -> NDArray[np.intp]:
    """The columns whose lowest or highest value repeats among some rows of a group."""
    found = np.zeros(dataset.continuous.shape[1], bool)
    for rows in dataset.rows.members:
        some = dataset.continuous[rows[spaced(len(rows), SAMPLED_ROWS)]]
        for end in (some.min(axis=0), some.max(axis=0)):
            found |= np.count_nonzero(some == end, axis=0) >= LEAST_ROWS
    return np.flatnonzero(found)


def _nearest_limit(values: NDArray[np.float64], share: float) -> float:
    """The value, other than the maximum, whose empirical CDF is nearest to `share`."""
    distinct, counts = np.unique(values, return_counts=True)
    misses = np.abs(np.cumsum(counts)[:-1] / len(values) - share)
    return float(distinct[misses.argmin() if len(misses) else 0])
