"""What the readers of binary formats share."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

import pandas as pd

from fmgm.io.delimited import Row
from fmgm.support.errors import InputError
from fmgm.support.memory import check_memory
from fmgm.support.messages import listed

Sheet = str | int | None
Item = TypeVar("Item")

_BYTES_PER_CELL = 24  # the library's array, the frame, and one copy while it is typed


@dataclass(frozen=True, eq=False)
class Sparse:
    """Further columns of numbers, mostly zero, which are read when they are needed."""

    names: list[str]
    load: Callable[[], Any]  # a scipy.sparse.csr_array

    def beside(self, frame: pd.DataFrame, name: str) -> pd.DataFrame:
        check_size(len(frame), len(self.names), name)
        values = pd.DataFrame(self.load().astype(float).toarray(), columns=self.names)
        return pd.concat([frame, values], axis=1)


@dataclass(frozen=True, eq=False)
class Stored:
    """A table whose file gives the columns' types."""

    frame: pd.DataFrame
    value_labels: Mapping[str, Mapping[object, str]] = field(default_factory=dict)  # by column
    sample_columns: int = 0  # so many columns at the left are a sample sheet
    sparse: Sparse | None = None
    descriptions: Sequence[str] = ()  # other columns that label the samples
    is_turned: bool = False  # the file has a column for each sample


@dataclass(frozen=True)
class Format:
    title: str  # as in "not a readable ..."
    start: bytes  # a pattern for its first bytes
    read: Callable[[bytes, str, Sheet], Stored | Iterator[Row]]


def check_size(rows: int, columns: int, name: str) -> None:
    check_memory(_BYTES_PER_CELL * rows * columns, f"reading {name} ({rows:,} × {columns:,})")


def pick(tables: Mapping[str, Item], name: str, sheet: str | int, noun: str) -> Item:
    """By name, or by number from 1."""
    numbered = {str(number): table for number, table in enumerate(tables.values(), start=1)}
    known = numbered | (dict(tables) if isinstance(sheet, str) else {})
    if str(sheet) not in known:
        options = listed(list(tables), 20)
        raise InputError(f"{name} has no {noun} {sheet!r}; --sheet can be {options}")
    return known[str(sheet)]


def with_row_names(frame: pd.DataFrame) -> pd.DataFrame:
    """The index as the first columns, unless it only numbers the rows."""
    if any(frame.index.names) or not pd.api.types.is_integer_dtype(frame.index):
        labels = [level or "" for level in frame.index.names]
        names = frame.index.to_frame(index=False).set_axis(labels, axis=1)
        return pd.concat([names, frame.reset_index(drop=True)], axis=1)
    return frame.reset_index(drop=True)


def only_or_chosen(tables: Mapping[str, Item], name: str, sheet: Sheet) -> Item:
    """For files whose tables have no order, so that none is the obvious one."""
    if len(tables) == 1:
        return next(iter(tables.values()))
    if sheet is None:
        raise InputError(
            f"{name} holds {len(tables)} tables: {listed(list(tables), 20)}. "
            "Choose one with --sheet NAME"
        )
    return pick(tables, name, sheet, "table")
