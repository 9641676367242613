"""A DataFrame's number columns as one matrix, without pandas' cost for each column."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray


def has_number_dtype(frame: pd.DataFrame) -> NDArray[np.bool_]:
    return np.array([dtype.kind in "fiu" for dtype in frame.dtypes.tolist()], dtype=bool)


def number_matrix(frame: pd.DataFrame, wanted: NDArray[np.bool_]) -> NDArray[np.float64]:
    """A new array, all columns × rows. Those not `wanted` hold anything."""
    values = np.empty(frame.shape[::-1])
    pending = wanted.copy()
    for place, block in _blocks(frame):
        if type(block) is np.ndarray and block.dtype.kind in "fiu":
            values[place], pending[place] = block, False
    if pending.any():
        values[pending] = frame.loc[:, pending].to_numpy(np.float64, na_value=np.nan).T
    return values


def _blocks(frame: Any) -> list[tuple[Any, Any]]:
    """pandas' own arrays, and the columns that each holds; none if pandas stops offering them.

    `read_csv` gives each column an array, and selecting among those through the public
    interface takes several times as long as the rest of `prepare`.
    """
    try:
        return [(block.mgr_locs.indexer, block.values) for block in frame._mgr.blocks]
    except AttributeError:
        return []
