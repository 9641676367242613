"""A DataFrame's number columns as one matrix."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

_FEW = 8  # runs of columns, or columns left out
_WIDE = 2000  # columns


def has_number_dtype(frame: pd.DataFrame) -> NDArray[np.bool_]:
    return np.array([dtype.kind in "fiu" for dtype in frame.dtypes.tolist()], dtype=bool)


@np.errstate(invalid="ignore")
def number_matrix(frame: pd.DataFrame, wanted: NDArray[np.bool_]) -> NDArray[np.float64]:
    """A new array, all columns × rows. Those not `wanted` hold anything.

    The copy multiplies by 1: that quiets a signalling NaN, R's NA, which `fmin` does not pass over.
    """
    others = np.flatnonzero(~wanted).tolist()
    if len(wanted) >= _WIDE and 0 < len(others) <= _FEW:
        # read_csv gives each column its own block, and slicing so many is slow. Blank the others.
        frame = frame.copy(deep=False)
        for position in others:
            frame.isetitem(position, np.zeros(len(frame)))
        whole = frame.to_numpy(np.float64, na_value=np.nan).T
        return np.asarray(np.multiply(whole, 1.0, order="C"))
    values = np.empty(frame.shape[::-1])
    # pandas copies a slice of neighbouring columns much faster than a selection of them.
    runs = np.flatnonzero(np.diff(wanted, prepend=False, append=False)).reshape(-1, 2)
    for run in [slice(*run) for run in runs.tolist()] if len(runs) <= _FEW else [wanted]:
        part = frame.iloc[:, run].to_numpy(np.float64, na_value=np.nan).T
        if isinstance(run, slice):
            np.multiply(part, 1.0, out=values[run])
        else:
            values[run] = part * 1.0
    return values
