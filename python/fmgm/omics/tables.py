"""The tables that are given, and what each is called."""

import re
import warnings
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import PurePath
from typing import Any

import pandas as pd

from fmgm.data.columns.identifiers import is_subject_name
from fmgm.data.prepare import data_frame
from fmgm.io import origin
from fmgm.io.binary.base import Sparse
from fmgm.io.cells import as_text, distinct_names, looks_numeric
from fmgm.io.column_markers import check_columns
from fmgm.io.layouts.base import Plan
from fmgm.io.layouts.catalogue import descriptions
from fmgm.io.reading import parse, read_bytes, source_name
from fmgm.support.errors import InputError
from fmgm.support.messages import logger

_STREAM = re.compile(r"standard input|the input|/dev/.*|/proc/.*")


@dataclass(frozen=True, eq=False)
class Table:
    frame: pd.DataFrame
    name: str = ""  # a prefix for its columns
    title: str = ""  # what messages call it
    repeated_names: Sequence[str] = ()  # in the header, before they were numbered
    reread: Callable[[int], pd.Series] | None = None  # one column, as the file spells it
    is_plain: bool = False  # no layout is to be looked for
    plan: Plan | None = None  # by which it was turned from a tool's layout
    descriptions: Sequence[str] = ()  # columns that describe the samples, and are no measurements
    sparse: Sparse | None = None  # its measurements, if the frame has only the descriptions

    @cached_property
    def columns(self) -> list[str]:
        return list(self.frame.columns)

    def cells(self, position: int) -> list[str]:
        """A column as text, with the missing cells empty."""
        return _texts(self.frame.iloc[:, position])

    def cells_as_typed(self, position: int) -> list[str]:
        """As `cells`, but the IDs 1.10 and NA have not become a number and a gap."""
        cells = self.cells(position)
        if self.reread and any(not cell or looks_numeric(cell) or cell == "inf" for cell in cells):
            return _texts(self.reread(position))
        return cells

    def ids(self, position: int) -> pd.Series:
        """A column, as text where numbers would lose a leading zero, or take 1.10 for 1.1."""
        cells = self.frame.iloc[:, position]
        if cells.dtype.kind not in "fiu":
            return cells
        typed = pd.Series(self.cells_as_typed(position), cells.index, object, cells.name)
        known = typed[cells.notna()].str.removesuffix(".0")
        is_text = known.nunique() > cells.nunique() or known.str.match(r"0\d").any()
        return typed.mask(cells.isna()) if is_text and not known.str.contains(",").any() else cells

    def with_subjects_as_typed(self) -> pd.DataFrame:
        frame = self.frame.copy(deep=False)
        for position, name in enumerate(self.columns):
            if is_subject_name(name):
                frame.isetitem(position, self.ids(position).array)
        return frame

    def at(self, row: int) -> str:
        return origin.place(self.frame, row)


TableLike = pd.DataFrame | Table
Tables = TableLike | Sequence[TableLike] | Mapping[str, TableLike]


def _texts(column: pd.Series) -> list[str]:
    pairs = zip(column.tolist(), column.isna().tolist(), strict=True)
    return ["" if is_missing else as_text(cell).strip() for cell, is_missing in pairs]


def read_tables(
    paths: Sequence[str], reading: dict[str, Any], *, sparse: bool = False
) -> list[Table]:
    """A command's files, which share their options: `--na COL=VALUE` need only suit one.

    With `sparse`, a sparse matrix stays as it is, and is not read until it is needed.
    """
    files = [read_bytes(path) for path in paths]
    tables = [
        _parsed(data, source_name(p), reading, sparse) for data, p in zip(files, paths, strict=True)
    ]
    check_columns(reading.get("na", ()), [name for t in tables for name in t.columns], files)
    return tables


def _parsed(data: bytes, name: str, reading: dict[str, Any], sparse: bool) -> Table:
    """Which column holds the IDs is known only once every table is read, so keep the bytes."""
    matrices: list[Sparse] = []
    reading = reading | {"on_sparse": matrices.append if sparse else None}

    def reread(position: int) -> pd.Series:
        was_disabled, logger.disabled = logger.disabled, True  # it has all been said once
        try:
            with warnings.catch_warnings(action="ignore"):
                return parse(data, name, text=[position], **reading).iloc[:, position]
        finally:
            logger.disabled = was_disabled

    frame = parse(data, name, **reading)
    return Table(frame, reread=reread, sparse=matrices[0] if matrices else None)


def as_table(given: TableLike, name: str) -> Table:
    """With distinct column names, and the IDs in a column even if they were the index."""
    table = given if isinstance(given, Table) else Table(data_frame(given))
    frame, file = table.frame, origin.file_name(table.frame)
    title = file or name
    if frame.empty:
        raise InputError(f"{title} has no rows of data")
    has_labels = any(frame.index.names) or not pd.api.types.is_integer_dtype(frame.index)
    if has_labels and not set(frame.index.names) <= set(frame.columns):
        labels = [level or "" for level in frame.index.names]
        frame = pd.concat([frame.index.to_frame().set_axis(labels, axis=1), frame], axis=1)
        frame = frame.reset_index(drop=True)
    names = [as_text(column).strip() for column in frame.columns.tolist()]
    repeated = origin.repeated_names(table.frame) or origin.repeats(names)
    frame = frame.set_axis(distinct_names(names), axis=1)
    return replace(
        table,
        frame=frame,
        name=name,
        title=title,
        repeated_names=repeated,
        is_plain=origin.layout(table.frame) == origin.PLAIN,
        descriptions=descriptions(table.frame),
    )


def as_tables(given: Tables) -> list[Table]:
    """Named by their keys, or else their files, or else `table1`, `table2`, ..."""
    if isinstance(given, Mapping):
        tables = [as_table(table, str(name)) for name, table in given.items()]
    else:
        several: list[Any] = list(given) if isinstance(given, list | tuple) else [given]
        tables = [as_table(table, f"table{n}") for n, table in enumerate(several, start=1)]
        stems = [_stem(table) for table in tables]
        counts = Counter([*stems, *(table.name for table in tables)])
        tables = [
            replace(table, name=stem) if stem and counts[stem] == 1 else table
            for table, stem in zip(tables, stems, strict=True)
        ]
    if not tables:
        raise InputError("no table was given")
    return tables


def _stem(table: Table) -> str:
    file = origin.file_name(table.frame)
    return "" if not file or _STREAM.fullmatch(file) else PurePath(file.removesuffix(".gz")).stem
