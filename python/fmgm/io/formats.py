"""A table as the bytes of a CSV, TSV, xlsx or Parquet file."""

import datetime
import io
import math
import re
import zipfile
from collections.abc import Iterator
from itertools import chain
from numbers import Real

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fmgm.io.cells import EXACT_WHOLE, as_text, guarded
from fmgm.support.extras import require

_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')  # whichever separator a spreadsheet assumes
_NOT_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_CHUNK_CELLS = 50_000
_FIXED_TIME = (2000, 1, 1, 0, 0, 0)  # so that the same table gives the same bytes


def delimited(frame: pd.DataFrame, sep: str, digits: int | None) -> bytes:
    """Only text is checked for quoting: `csv` would spend a third of the time on the numbers."""
    header = [[_formatted_text(str(name)) for name in frame.columns]]
    return b"".join(
        "".join([sep.join(row) + "\n" for row in rows]).encode(errors="backslashreplace")
        for rows in chain([header], _formatted_chunks(frame, digits))
    )


def _formatted_text(text: str) -> str:
    text = guarded(text)
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def _formatted_chunks(frame: pd.DataFrame, digits: int | None) -> Iterator[list[list[str]]]:
    kinds = np.array([d.kind if isinstance(d, np.dtype) else "O" for d in frame.dtypes], dtype=str)
    floats, whole = np.flatnonzero(kinds == "f"), np.flatnonzero(kinds == "i")
    float_cells = frame.iloc[:, floats].to_numpy(np.float64)
    whole_cells = frame.iloc[:, whole].to_numpy(np.int64)
    others = {
        int(position): _formatted_column(frame.iloc[:, int(position)], digits)
        for position in np.flatnonzero((kinds != "f") & (kinds != "i"))
    }
    step = max(1, _CHUNK_CELLS // max(1, len(kinds)))
    for start in range(0, len(frame), step):
        rows = slice(start, start + step)
        cells = np.empty((len(float_cells[rows]), len(kinds)), dtype=object)
        cells[:, floats] = _formatted_floats(float_cells[rows], digits)
        cells[:, whole] = _printed("%d", whole_cells[rows])
        for position, column in others.items():
            cells[:, position] = column[rows]
        yield cells.tolist()


def _formatted_floats(values: NDArray[np.float64], digits: int | None) -> NDArray[np.object_]:
    cells = np.full(values.shape, "", dtype=object)
    whole = (values == np.rint(values)) & (np.abs(values) < EXACT_WHOLE)
    cells[whole] = _printed("%d", values[whole].astype(np.int64))  # in full, and never -0
    rest = ~whole & ~np.isnan(values)
    cells[rest] = _printed("%r" if digits is None else f"%.{digits}g", values[rest])
    return cells


def _printed(pattern: str, values: NDArray[np.float64 | np.int64]) -> NDArray[np.object_]:
    """One use of % for all the values is quicker than one for each."""
    text = f"{pattern} " * values.size % tuple(values.ravel().tolist())
    return np.array(text.split(), dtype=object).reshape(values.shape)


def _formatted_column(column: pd.Series, digits: int | None) -> NDArray[np.object_]:
    if column.dtype == object:  # as keys, True, 1 and 1.0 would be one value
        codes = np.where(column.isna(), -1, np.arange(len(column)))
        values = column.tolist()
    else:
        codes, distinct = pd.factorize(column)
        values = distinct.tolist()
    spelled = {text: _formatted_text(text) for text in {v for v in values if isinstance(v, str)}}
    cells = [spelled[v] if isinstance(v, str) else _formatted_value(v, digits) for v in values]
    return np.array([*cells, ""], dtype=object)[codes]


def _formatted_value(value: object, digits: int | None) -> str:
    if digits and isinstance(value, float) and math.isfinite(value) and not value.is_integer():
        return f"{value:.{digits}g}"
    return as_text(value) if isinstance(value, Real) else _formatted_text(as_text(value))


def workbook(frame: pd.DataFrame) -> bytes:
    openpyxl = require("openpyxl", "excel", "writing an xlsx file")
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("fmgm")

    def cell(value: object) -> object:
        if value is None or (isinstance(value, int) and abs(value) < 10**15):
            return value
        if isinstance(value, float) and math.isfinite(value):
            text, kind = repr(float(value) + 0.0), "n"  # openpyxl itself writes only 16 digits
        else:
            text, kind = _NOT_XML.sub("\ufffd", as_text(value)), "s"  # never a formula
        typed = openpyxl.cell.WriteOnlyCell(sheet, text)
        typed.data_type = kind
        return typed

    sheet.append([cell(str(name)) for name in frame.columns])
    for row in np.where(frame.isna(), np.array(None), frame.astype(object)).tolist():
        sheet.append(list(map(cell, row)))
    buffer = io.BytesIO()
    book.save(buffer)
    return _without_times(buffer)


def _without_times(archive: io.BytesIO) -> bytes:
    moment = datetime.datetime(*_FIXED_TIME).isoformat().encode()
    result = io.BytesIO()
    with zipfile.ZipFile(archive) as source, zipfile.ZipFile(result, "w") as target:
        for name in source.namelist():
            content = source.read(name)
            if name == "docProps/core.xml":
                content = re.sub(rb"\d{4}-\d\d-\d\dT[\d:.]+", moment, content)
            target.writestr(zipfile.ZipInfo(name, _FIXED_TIME), content, zipfile.ZIP_DEFLATED)
    return result.getvalue()


def parquet(frame: pd.DataFrame) -> bytes:
    require("pyarrow", "parquet", "writing a Parquet file")
    plain = frame.rename(columns=str)
    plain.attrs = {}  # they name the input's path
    return plain.to_parquet(index=False)
