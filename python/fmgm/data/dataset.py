"""A table reduced to numbers: what every analysis starts from."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class Dataset:
    """Complete rows of typed variables, in the table's order of rows and columns.

    Values are as read. The core transforms and scales them, because every subsample and
    permutation needs that done anew.
    """

    names: tuple[str, ...]
    levels: tuple[tuple[str, ...], ...]  # one entry a variable; empty where it is continuous
    continuous: NDArray[np.float64]  # rows × continuous variables, Fortran order
    codes: NDArray[np.int32]  # rows × categorical variables, Fortran order; index into levels
    group: NDArray[np.int32]  # for each row, 0 (the reference) or 1
    group_labels: tuple[str, ...]  # two labels, or none for a single network
    rows: NDArray[np.int64]  # where each row stood in the table, from 0
    scale: str  # within, pooled or none
    transform: str  # none or rank
    strata: NDArray[np.int32] | None = None  # each row's batch or matched set, if one was named

    @cached_property
    def level_counts(self) -> NDArray[np.int32]:
        """For each variable, its number of levels: 0 where it is continuous."""
        return np.fromiter(map(len, self.levels), np.int32, len(self.levels))

    @cached_property
    def group_rows(self) -> tuple[NDArray[np.int64], ...]:
        """For each group, its positions among this dataset's rows."""
        return tuple(np.flatnonzero(self.group == g) for g in range(len(self.group_labels) or 1))
