"""The typed columns of a table as one matrix, and what is known about them."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress

import numpy as np
from numpy.typing import NDArray

LEADING_ROWS = 12  # enough to settle most questions about a continuous column
SURVEY_WEIGHTS = "survey weights"  # a reason to set a column aside
_CACHED_CELLS = 2**16


@dataclass(frozen=True)
class SetAside:
    position: int  # of the column in the table
    name: str
    reason: str


@dataclass(frozen=True, eq=False)
class Variables:
    names: list[str]
    positions: NDArray[np.intp]  # of the columns in the table
    values: NDArray[np.float64]  # rows × variables, NaN where missing; never written to
    categorical: NDArray[np.bool_]
    labels: dict[int, tuple[str, ...]]  # by position, for text: its values index these labels
    ordinal: frozenset[int] = frozenset()  # positions of the categorical ones that are ordered

    @cached_property
    def _ends(self) -> NDArray[np.float64]:
        """Each variable's least and greatest value, or NaN if it has a missing cell."""
        ends = np.empty((2, len(self.names)))
        step = max(1, _CACHED_CELLS // len(self.values))
        for start in range(0, len(self.names), step):
            part = self.values[:, start : start + step]
            ends[:, start : start + step] = part.min(axis=0), part.max(axis=0)
        return ends

    @cached_property
    def incomplete(self) -> NDArray[np.intp]:
        """The variables with a missing cell."""
        return np.flatnonzero(np.isnan(self._ends[0]))

    @cached_property
    def extremes(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Each variable's least and greatest value."""
        (lows, highs), gappy = self._ends.copy(), self.incomplete
        if len(gappy):
            values = self.values.T[gappy]
            lows[gappy], highs[gappy] = np.fmin.reduce(values, 1), np.fmax.reduce(values, 1)
        return lows, highs

    def select(self, kept: NDArray[np.bool_]) -> "Variables":
        if kept.all():
            return self
        return Variables(
            list(compress(self.names, kept.tolist())),
            self.positions[kept],
            take_variables(self.values, kept),
            self.categorical[kept],
            self.labels,
            self.ordinal,
        )

    def with_values(self, values: NDArray[np.float64]) -> "Variables":
        return replace(self, values=values)

    def without(self, reasons: dict[int, str]) -> tuple["Variables", list[SetAside]]:
        """Set aside the variables at these indices."""
        kept = np.ones(len(self.names), dtype=bool)
        kept[list(reasons)] = False
        aside = [SetAside(int(self.positions[v]), self.names[v], why) for v, why in reasons.items()]
        return self.select(kept), aside


def take_variables(values: NDArray[np.float64], kept: NDArray[np.bool_]) -> NDArray[np.float64]:
    """These columns, in Fortran order. Neighbouring ones need no copy."""
    indices = np.flatnonzero(kept)
    if len(indices) and indices[-1] - indices[0] == len(indices) - 1:
        return np.asfortranarray(values[:, indices[0] : indices[-1] + 1])
    return np.asfortranarray(values.T[indices].T)


def count_distinct(values: NDArray[np.float64]) -> NDArray[np.intp]:
    """For each column, the number of different values other than NaN."""
    ordered = np.array(values.T, order="C")
    ordered.sort(axis=1)  # NaN goes last, and is greater than nothing
    rises = np.count_nonzero(ordered[:, 1:] > ordered[:, :-1], axis=1)
    return np.asarray(rises + ~np.isnan(ordered[:, 0]))


def are_whole(values: NDArray[np.float64]) -> NDArray[np.bool_]:
    return np.asarray(~(values > np.floor(values)).any(axis=0))
