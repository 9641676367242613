"""A matrix of correlations, covariances or distances, given in place of the samples."""

import numpy as np
import pandas as pd

from fmgm.data.columns.variables import Variables
from fmgm.io.origin import file_prefix
from fmgm.support.errors import InputError

_CORNER = 40


def refuse_square_matrix(frame: pd.DataFrame, variables: Variables) -> None:
    size = len(variables.names)
    if variables.values.shape != (size, size) or size < 4:
        return
    corner = variables.values[:_CORNER, :_CORNER]
    above, below = (half[np.triu_indices(len(corner), 1)] for half in (corner, corner.T))
    is_triangle = np.isnan(above).all() != np.isnan(below).all()
    if len(np.unique(np.fmax(above, below))) < 3:
        return
    if not (is_triangle or np.allclose(above, below, rtol=1e-4, atol=0, equal_nan=True)):
        return
    kind = "a symmetric matrix, as of covariances or distances"
    if not (np.abs(corner) > 1 + 1e-9).any() and not (corner.diagonal() < 1 - 1e-9).any():
        kind = "a correlation matrix"
    raise InputError(
        f"{file_prefix(frame)}this is {kind} ({size:,} by {size:,}), not a table of samples. "
        "Give the table that it was computed from, with a row for each sample"
    )
