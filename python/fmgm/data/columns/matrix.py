"""A DataFrame's number columns as one matrix."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

_FEW = 8  # runs of columns, or columns left out
_WIDE = 2000  # columns


def has_number_dtype(frame: pd.DataFrame) -> NDArray[np.bool_]:
    return np.array([dtype.kind in "fiu" for dtype in frame.dtypes.tolist()], dtype=bool)


def number_matrix(frame: pd.DataFrame, wanted: NDArray[np.bool_]) -> NDArray[np.float64]:
    """A new array, all columns × rows. Those not `wanted` hold anything."""
    others = np.flatnonzero(~wanted).tolist()
    if len(wanted) >= _WIDE and 0 < len(others) <= _FEW:
        # read_csv gives each column its own block, and slicing so many is slow. Blank the others.
        frame = frame.copy(deep=False)
        for position in others:
            frame.isetitem(position, np.zeros(len(frame)))
        return np.ascontiguousarray(frame.to_numpy(np.float64, copy=True, na_value=np.nan).T)
    values = np.empty(frame.shape[::-1])
    # pandas copies a slice of neighbouring columns much faster than a selection of them.
    runs = np.flatnonzero(np.diff(wanted, prepend=False, append=False)).reshape(-1, 2)
    for run in [slice(*run) for run in runs.tolist()] if len(runs) <= _FEW else [wanted]:
        values[run] = frame.iloc[:, run].to_numpy(np.float64, na_value=np.nan).T
    return values
