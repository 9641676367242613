"""The one reader behind every command."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fmgm.io import column_markers, origin, plausibility, typed
from fmgm.io.binary.base import Sparse, Stored
from fmgm.io.binary.catalogue import read_binary
from fmgm.io.cells import Markers, distinct_names, folded, text_cells, unguarded
from fmgm.io.delimited import Row, separator_option, split_rows
from fmgm.io.grid import JOINT, Grid, Numbers
from fmgm.io.layouts import catalogue, exports
from fmgm.io.lines import Lines
from fmgm.io.locating import AtOnce, find_table
from fmgm.io.numbers import NumberReader
from fmgm.io.regular_rows import regular_rows
from fmgm.io.sources import Source, read_bytes, source_name
from fmgm.support import checks
from fmgm.support.defaults import LAYOUT_CHOICES
from fmgm.support.errors import InputError
from fmgm.support.keywords import public

__all__ = ["parse", "read", "read_bytes", "source_name"]

TextColumns = bool | Sequence[str | int]


@public()
def read(
    source: Source,
    *,
    sep: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | int | None = None,
    header: bool | None = None,
    skip_rows: int = 0,
    layout: str = "auto",
    na: Sequence[Hashable] = (),
    text: TextColumns = (),
) -> pd.DataFrame:
    """Read delimited text, a workbook, Parquet, or a file of SPSS, Stata, SAS, R, AnnData or 10x.

    Raises `InputError` where the file could be read in more than one way.

    Args:
        source: A path, `-` for standard input, or a binary file.
        sep: The separator. By default it is detected.
        encoding: The text encoding. By default it is detected.
        decimal: The decimal mark. By default it is detected.
        sheet: One of a file's sheets or tables: a name, or a number from 1.
        header: `False` names the columns V1, V2, ...; `True` accepts a header that looks like data.
        skip_rows: So many lines at the top are not read.
        layout: `plain` does not look for the layout of a tool, such as GEO's or MaxQuant's.
        na: More markers of a missing cell. `COL=VALUE` marks it in one column.
        text: Columns to keep as typed, by name or by position from 0, or `True` for all. In those,
            only an empty cell is missing.
    """
    data = read_bytes(source)
    frame = parse(
        data,
        source_name(source),
        sep=sep,
        encoding=encoding,
        decimal=decimal,
        sheet=sheet,
        header=header,
        skip_rows=skip_rows,
        layout=layout,
        na=na,
        text=text,
    )
    column_markers.check_columns(checks.entries(na), frame.columns.tolist(), [data])
    return frame


@dataclass(frozen=True)
class _Cells:
    """The options that say what the cells mean."""

    decimal: str | None
    na: tuple[str, ...]
    text: TextColumns

    def markers(self, names: list[str]) -> list[Markers]:
        general = Markers.including(self.na, names)
        own = column_markers.by_column(self.na, names)
        return [own.get(position, general) for position in range(len(names))]

    def verbatim(self, names: list[str]) -> set[int]:
        if isinstance(self.text, bool):
            return set(range(len(names) * self.text))
        wanted = {self.text} if isinstance(self.text, str | int) else set(self.text)
        if not wanted:
            return set()
        spelt = {folded(name) for name in wanted - set(names) if isinstance(name, str)}
        return {
            p
            for p, name in enumerate(names)
            if {p, name} & wanted or (spelt and folded(name) in spelt)
        }


def parse(
    data: bytes,
    name: str = "the input",
    *,
    sep: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | int | None = None,
    header: bool | None = None,
    skip_rows: int = 0,
    layout: str = "auto",
    na: Sequence[Hashable] = (),
    text: TextColumns = (),
    on_sparse: Callable[[Sparse], None] | None = None,
) -> pd.DataFrame:
    """`read`, for the result of `read_bytes`. `name` is what messages call the file.

    `on_sparse` takes a sparse matrix, in place of its columns becoming the table's.
    """
    sep = None if sep is None else separator_option(sep)
    if decimal is not None and decimal not in (".", ","):
        raise InputError(f"--decimal must be . or , and not {decimal!r}")
    if header not in (None, True, False):
        raise InputError(f"header must be True, False or None, not {header!r}")
    skip_rows = checks.whole("--skip-rows", skip_rows, 0, 10**9)
    is_plain = checks.choice("--layout", layout, LAYOUT_CHOICES) == origin.PLAIN
    cells = _Cells(decimal, checks.entries(na), text)
    content = read_binary(data, name, sheet)
    if isinstance(content, Stored):
        if content.sparse and on_sparse and not Markers.including(cells.na).numbers:
            on_sparse(content.sparse)
        elif content.sparse:
            content = replace(content, frame=content.sparse.beside(content.frame, name))
        frame = _from_stored(content, name, cells)
    elif content is not None:
        rows = (row for row in content if row[0] > skip_rows)
        frame = _from_rows(rows, name, None, header, is_plain, cells)
    else:
        lines = Lines.of_file(data, name, encoding).emptying(skip_rows)
        title, cut = (None if is_plain else catalogue.cut_out(lines, name)) or ("", None)
        if cut:
            lines, sep = Lines.of_text("\n".join(cut.lines)), sep or cut.sep
            header = cut.header if header is None else header
        split, sep = split_rows(lines, name, sep)
        at_once = None if text is True else partial(regular_rows, lines, sep)
        frame = _from_rows(split, name, sep, header, is_plain, cells, at_once)
        if cut and title:
            catalogue.record_cut(frame, title, cut)
    if is_plain:
        origin.record_layout(frame, origin.PLAIN)
    elif found := catalogue.recognise(frame):
        origin.record_layout(frame, found[0])
    return frame


def _from_stored(stored: Stored, name: str, cells: _Cells) -> pd.DataFrame:
    names = distinct_names([str(column).strip() for column in stored.frame.columns.tolist()])
    frame = typed.finish(stored, name, names, cells.markers(names), cells.verbatim(names))
    origin.record(frame, name, "row", range(1, len(frame) + 1))
    if stored.sample_columns > 1:
        catalogue.record_sample_columns(frame, stored.sample_columns)
    if stored.descriptions:
        catalogue.record_descriptions(frame, stored.descriptions)
    if stored.is_turned:
        origin.record_turn(frame)
    return frame


def _from_rows(
    rows: Iterator[Row],
    name: str,
    sep: str | None,
    header: bool | None,
    is_plain: bool,
    cells: _Cells,
    at_once: AtOnce | None = None,
) -> pd.DataFrame:
    """Without `sep`, the rows are a workbook's."""
    is_text = sep is not None
    unit = "line" if is_text else "row"
    grid = find_table(
        rows, name, unit, has_header=header is not False, is_plain=is_plain, at_once=at_once
    )
    plausibility.check_row_names(grid, sep)
    if header is None:
        plausibility.check_header(grid)
    names = _names(grid, unguard=is_text)
    markers, verbatim = cells.markers(names), cells.verbatim(names)
    for position, terms in exports.declared_missing(grid.under_header, len(names)).items():
        markers[position] = replace(markers[position], texts=markers[position].texts | terms)
    wanted = [p for p in range(len(names)) if p not in verbatim] if grid.lines else []
    reader = NumberReader(grid, names, markers, sep)
    numbers = reader.read(wanted, cells.decimal)
    if cells.text is not True:
        plausibility.check_last_row(grid)
    texts = {
        position: text_cells(
            grid.text(position).split(JOINT) if grid.lines else [],
            None if position in verbatim else markers[position],
            unguard=is_text,
        )
        for position in range(len(names))
        if position not in numbers
    }
    frame = _assemble(names, numbers, texts)
    coded = [p for p in exports.declared_categories(grid.under_header) if p in numbers]
    for position in (*coded, *reader.choices):
        frame[names[position]] = frame[names[position]].astype("category")
    origin.record(frame, name, grid.unit, grid.lines, grid.header or ())
    return frame


def _names(grid: Grid, *, unguard: bool) -> list[str]:
    if grid.header is None:
        return [f"V{number}" for number in range(1, len(grid.columns) + 1)]
    return distinct_names(list(map(unguarded, grid.header)) if unguard else grid.header)


def _assemble(
    names: list[str], numbers: dict[int, Numbers], texts: dict[int, list[str | None]]
) -> pd.DataFrame:
    """Columns of one type share a block, which keeps work on a wide table quick."""
    parts = [pd.DataFrame(texts)] if texts else []
    for kind in "fi":
        alike = {p: values for p, values in numbers.items() if values.dtype.kind == kind}
        if alike:
            block = _stacked(list(alike.values())).T
            parts.append(pd.DataFrame(block, columns=list(alike), copy=False))
    return pd.concat(parts, axis=1).sort_index(axis=1).set_axis(names, axis=1)


def _stacked(columns: list[Numbers]) -> NDArray[np.number]:
    """Without a copy, if they are the rows of one array."""
    whole = columns[0].base
    is_shared = all(column.base is whole for column in columns)
    if isinstance(whole, np.ndarray) and is_shared and whole.shape[:-1] == (len(columns),):
        return whole
    return np.array(columns)
