"""`--na COL=VALUE`: markers of a missing cell that hold in some columns only."""

import fnmatch
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from fmgm.io.cells import Markers, as_text, folded, split_markers
from fmgm.support.errors import InputError
from fmgm.support.messages import listed


def by_column(na: Iterable[object], names: Sequence[str]) -> dict[int, Markers]:
    """All the markers of each column that has some of its own, by position."""
    general, own = split_markers(na, names)
    found: dict[int, list[str]] = {}
    for pattern, values in own.items():
        for position in _matching(pattern, names):
            found.setdefault(position, []).extend(values)
    return {position: Markers.of([*general, *values]) for position, values in found.items()}


def check_columns(na: Iterable[object], names: Sequence[str], files: Sequence[bytes] = ()) -> None:
    """Refuse a COL that is no column, unless `COL=VALUE` is itself a cell of the files."""
    for pattern, values in split_markers(na, names)[1].items():
        cell = f"{pattern}={values[0]}".encode(errors="replace")
        if not _matching(pattern, names) and not any(cell in data for data in files):
            raise InputError(f"--na: no column matches {pattern!r}. There are: {listed(names)}")


def _matching(pattern: str, names: Sequence[str]) -> list[int]:
    if pattern in names:
        return [names.index(pattern)]
    key = folded(pattern)
    return [
        position
        for position, name in enumerate(names)
        if fnmatch.fnmatchcase(name, pattern) or folded(name) == key
    ]


def without_marked_cells(frame: pd.DataFrame, na: Iterable[object]) -> pd.DataFrame:
    """The frame, or a copy in which the cells that `COL=VALUE` marks are missing."""
    na = list(na)
    if not any("=" in str(entry) for entry in na):
        return frame
    names = [str(name).strip() for name in frame.columns.tolist()]
    check_columns(na, names)
    result = frame.copy(deep=False)
    for position, markers in by_column(na, names).items():
        result.isetitem(position, masked(frame.iloc[:, position], markers).array)
    return result


def masked(column: pd.Series, markers: Markers) -> pd.Series:
    """A column of any dtype, with its marked cells missing."""
    if column.dtype.kind in "fiu":
        marked = np.isin(column.to_numpy(np.float64, na_value=np.nan), markers.numbers)
    else:
        marked = np.array([as_text(cell).strip() in markers for cell in column.tolist()], bool)
    return column.mask(marked) if marked.any() else column
