"""A DataFrame's number columns as one matrix."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray


def has_number_dtype(frame: pd.DataFrame) -> NDArray[np.bool_]:
    return np.array([dtype.kind in "fiu" for dtype in frame.dtypes.tolist()], dtype=bool)


def number_matrix(frame: pd.DataFrame, wanted: NDArray[np.bool_]) -> NDArray[np.float64]:
    """A new array, all columns × rows. Those not `wanted` hold anything."""
    values = np.empty(frame.shape[::-1])
    # pandas copies a slice of neighbouring columns much faster than a selection of them.
    runs = np.flatnonzero(np.diff(wanted, prepend=False, append=False)).reshape(-1, 2)
    for run in [slice(*run) for run in runs.tolist()] if len(runs) <= 8 else [wanted]:
        values[run] = frame.iloc[:, run].to_numpy(np.float64, na_value=np.nan).T
    return values
