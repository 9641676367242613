"""Columns that are nearly all one value, whose edges can rest on a row or two."""

import numpy as np
from numpy.typing import NDArray

from fmgm.data.dataset import Dataset
from fmgm.support.messages import listed, note, warn

NEARLY_ALL = 0.9
FEW_OTHERS = 20  # rows with another value
_LOOKED_AT = 15  # rows, whose median is the common value if there is one


def name_sparse_columns(dataset: Dataset) -> None:
    schema, rows = dataset.schema, len(dataset.rows)
    common = np.zeros(len(schema), np.int64)
    common[schema.measured] = _rows_with_common_value(dataset.continuous)
    np.maximum.at(common, schema.level_owners, dataset.rows_per_level.sum(axis=1))
    sparse = np.flatnonzero(common >= NEARLY_ALL * rows)
    if not len(sparse):
        return
    sparse = sparse[np.argsort(-common[sparse], kind="stable")]
    shown = listed([f"{schema.names[v]} ({100 * common[v] // rows}%)" for v in sparse])
    # A yes-or-no column with enough of its rarer answer is ordinary.
    if (~schema.has_levels[sparse] | (rows - common[sparse] < FEW_OTHERS)).any():
        warn(
            f"columns that are nearly all one value: {shown}. Their edges can rest on a row or "
            "two, and raise the noise level for all; consider --exclude"
        )
    else:
        note(f"columns that are nearly all one value, whose edges rest on few rows: {shown}")


def _rows_with_common_value(values: NDArray[np.float64]) -> NDArray[np.int64]:
    """Zero for a column in which no value is common."""
    spaced = np.sort(values[np.linspace(0, len(values) - 1, _LOOKED_AT).astype(int)], axis=0)
    middle = spaced[_LOOKED_AT // 2]
    suspects = np.flatnonzero((spaced == middle).sum(axis=0) > _LOOKED_AT // 2)
    counts = np.zeros(values.shape[1], np.int64)
    counts[suspects] = (values[:, suspects] == middle[suspects]).sum(axis=0)
    return counts
