"""Complete, typed variables to the arrays that the core takes."""

import numpy as np
from numpy.typing import NDArray

from fmgm.data.columns.variables import Variables, take_variables
from fmgm.data.dataset import Dataset
from fmgm.data.options import DataOptions
from fmgm.data.rows import Rows
from fmgm.data.schema import Schema
from fmgm.io.cells import number_label


def to_dataset(variables: Variables, rows: Rows, options: DataOptions) -> Dataset:
    codes, distinct = _rank_levels(take_variables(variables.values, variables.categorical).T)
    levels: list[tuple[str, ...]] = [()] * len(variables.names)
    positions = variables.positions.tolist()
    spelled: dict[tuple[float, ...], tuple[str, ...]] = {}  # many columns share their codes
    for index, values in zip(np.flatnonzero(variables.categorical).tolist(), distinct, strict=True):
        if labels := variables.labels.get(positions[index]):
            levels[index] = tuple(labels[int(value)] for value in values)
        else:
            if values not in spelled:
                spelled[values] = tuple(map(number_label, values))
            levels[index] = spelled[values]
    return Dataset(
        schema=Schema.of(
            variables.names,
            levels,
            np.flatnonzero(np.isin(variables.positions, list(variables.ordinal))),
        ),
        continuous=take_variables(variables.values, ~variables.categorical),
        codes=codes.T,
        rows=rows,
        scale=options.scale,
        transform=options.transform,
        fuse=options.fuse if len(rows.labels) > 2 else "all",
    )


def _rank_levels(values: NDArray[np.float64]) -> tuple[NDArray[np.int32], list[tuple[float, ...]]]:
    """For variables × rows: each cell's rank among its variable's levels, and those levels."""
    ordered = np.sort(values, axis=1)
    is_first = np.ones(values.shape, dtype=bool)
    np.not_equal(ordered[:, 1:], ordered[:, :-1], out=is_first[:, 1:])
    distinct = ordered[is_first]
    counts = np.count_nonzero(is_first, axis=1)
    starts = np.cumsum(counts) - counts
    codes = np.zeros(values.shape, dtype=np.int8)
    for rank in range(1, counts.max(initial=0)):
        active = slice(None) if rank < counts.min() else np.flatnonzero(counts > rank)
        codes[active] += values[active] >= distinct[starts[active] + rank, None]
    flat = distinct.tolist()
    spans = zip(starts.tolist(), counts.tolist(), strict=True)
    return codes.astype(np.int32), [tuple(flat[start : start + count]) for start, count in spans]
