"""The one reader behind every command."""

from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd

from fmgm.io import binary, origin, plausibility
from fmgm.io.cells import Markers, as_text, distinct_names, unguarded
from fmgm.io.delimited import separator_option, split_rows
from fmgm.io.locating import JOINT, Grid, find_table
from fmgm.io.numbers import NumberReader, Numbers
from fmgm.io.sources import Source, decode, read_bytes, source_name
from fmgm.support.checks import entries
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
    na: Sequence[Hashable] = (),
    text: TextColumns = (),
) -> pd.DataFrame:
    """Read delimited text, an xlsx workbook or Parquet.

    Raises `InputError` where the file could be read in more than one way.

    Args:
        source: A path, `-` for standard input, or a binary file.
        sep: The separator. By default it is detected.
        encoding: The text encoding. By default it is detected.
        decimal: The decimal mark. By default it is detected.
        sheet: A workbook's sheet: a name, or a number from 1.
        header: `False` names the columns V1, V2, ...; `True` accepts a header that looks like data.
        na: More markers of a missing cell.
        text: Columns to keep as typed, by name or by position from 0, or `True` for all. In those,
            only an empty cell is missing.
    """
    return parse(
        read_bytes(source),
        source_name(source),
        sep=sep,
        encoding=encoding,
        decimal=decimal,
        sheet=sheet,
        header=header,
        na=na,
        text=text,
    )


def parse(
    data: bytes,
    name: str = "the input",
    *,
    sep: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | int | None = None,
    header: bool | None = None,
    na: Sequence[Hashable] = (),
    text: TextColumns = (),
) -> pd.DataFrame:
    """`read`, for the result of `read_bytes`. `name` is what messages call the file."""
    sep = None if sep is None else separator_option(sep)
    if decimal is not None and decimal not in (".", ","):
        raise InputError(f"--decimal must be . or , and not {decimal!r}")
    if header not in (None, True, False):
        raise InputError(f"header must be True, False or None, not {header!r}")
    markers = Markers.including(entries(na))
    if data.startswith(binary.PARQUET) and b"\0" in data:
        return _from_parquet(binary.parquet_frame(data, name), name, markers, text)
    is_workbook = data.startswith(binary.WORKBOOK)
    if is_workbook:
        rows, sep = binary.workbook_rows(data, name, sheet), None
    else:
        rows, sep = split_rows(decode(data, name, encoding), name, sep)
    grid = find_table(rows, name, "row" if is_workbook else "line", has_header=header is not False)
    plausibility.check_row_names(grid, sep)
    if header is None:
        plausibility.check_header(grid)
    names = _names(grid, unguard=not is_workbook)
    verbatim = _positions(text, names)
    wanted = [p for p in range(len(names)) if p not in verbatim] if grid.lines else []
    numbers = NumberReader(grid, names, markers, sep).read(wanted, decimal)
    if not verbatim:
        plausibility.check_last_row(grid)
    texts = {
        position: _text_cells(
            packed.split(JOINT) if grid.lines else [],
            None if position in verbatim else markers,
            unguard=not is_workbook,
        )
        for position, packed in enumerate(grid.columns)
        if position not in numbers
    }
    frame = _assemble(names, numbers, texts)
    origin.record(frame, name, grid.unit, grid.lines, grid.header or ())
    return frame


def _names(grid: Grid, *, unguard: bool) -> list[str]:
    if grid.header is None:
        return [f"V{number}" for number in range(1, len(grid.columns) + 1)]
    return distinct_names(list(map(unguarded, grid.header)) if unguard else grid.header)


def _positions(text: TextColumns, names: list[str]) -> set[int]:
    if isinstance(text, bool):
        return set(range(len(names) * text))
    wanted = {text} if isinstance(text, str | int) else set(text)
    return {p for p, name in enumerate(names) if p in wanted or name in wanted}


def _text_cells(cells: list[str], markers: Markers | None, *, unguard: bool) -> list[str | None]:
    def cleaned(cell: str) -> str | None:
        cell = cell.strip()
        if not cell or (markers and cell in markers):
            return None
        return unguarded(cell) if unguard else cell

    meanings = {cell: cleaned(cell) for cell in set(cells)}
    return list(map(meanings.__getitem__, cells))


def _assemble(
    names: list[str], numbers: dict[int, Numbers], texts: dict[int, list[str | None]]
) -> pd.DataFrame:
    """Columns of one type share a block, which keeps work on a wide table quick."""
    parts = [pd.DataFrame(texts)] if texts else []
    for kind in "fi":
        alike = {p: values for p, values in numbers.items() if values.dtype.kind == kind}
        if alike:
            block = np.array(list(alike.values())).T
            parts.append(pd.DataFrame(block, columns=list(alike), copy=False))
    return pd.concat(parts, axis=1).sort_index(axis=1).set_axis(names, axis=1)


def _from_parquet(
    frame: pd.DataFrame, name: str, markers: Markers, text: TextColumns
) -> pd.DataFrame:
    """Parquet has its own types; only names, markers and `text` are left to apply."""
    names = distinct_names([str(column).strip() for column in frame.columns])
    frame = frame.set_axis(names, axis=1)
    verbatim = _positions(text, names)
    for position, (column, dtype) in enumerate(zip(names, frame.dtypes, strict=True)):
        if position in verbatim or (dtype.kind == "O" and dtype.name != "category"):
            cells = list(
                map(as_text, np.where(frame[column].isna(), "", frame[column].to_numpy(object)))
            )
            own = None if position in verbatim else markers
            frame[column] = pd.Series(_text_cells(cells, own, unguard=False))
        elif markers.numbers or dtype.name == "category":
            frame[column] = frame[column].mask(
                frame[column].isin([*markers.numbers, *markers.texts])
            )
    frame.attrs = {}
    origin.record(frame, name, "row", range(1, len(frame) + 1))
    return frame
