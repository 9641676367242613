"""Workbooks and Parquet files, read through their own libraries."""

import io
import warnings
from collections.abc import Iterator
from typing import Any

import pandas as pd

from fmgm.io.cells import as_text
from fmgm.io.delimited import Row
from fmgm.support.errors import InputError
from fmgm.support.extras import require
from fmgm.support.messages import listed, warn

WORKBOOK = b"PK\x03\x04"
PARQUET = b"PAR1"


def workbook_rows(data: bytes, name: str, sheet: str | int | None) -> Iterator[Row]:
    openpyxl = require("openpyxl", "excel", "reading an xlsx file")
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles, not values
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            for page in book.worksheets:
                page.reset_dimensions()  # some programs declare too small a range
            rows = [list(map(as_text, row)) for row in _chosen(book.worksheets, name, sheet).values]
    except (InputError, MemoryError):
        raise
    except Exception as error:  # a damaged archive fails in many ways
        raise InputError(
            f"{name} is not a readable xlsx workbook ({error}): save the table as xlsx or CSV"
        ) from None
    width = max(map(len, rows), default=0)
    return enumerate((row + [""] * (width - len(row)) for row in rows), start=1)


def _chosen(pages: list[Any], name: str, sheet: str | int | None) -> Any:
    titles = [page.title for page in pages]
    if sheet is not None:
        numbered = {str(number): page for number, page in enumerate(pages, start=1)}
        named = dict(zip(titles, pages, strict=True)) if isinstance(sheet, str) else {}
        if (page := (numbered | named).get(str(sheet))) is None:
            raise InputError(f"{name} has no sheet {sheet!r}; --sheet can be {listed(titles, 20)}")
        return page
    used = [page for page in pages if page.sheet_state == "visible" and _has_cells(page)]
    if len(used) > 1:
        others = listed([page.title for page in used[1:]])
        warn(f"{name}: read the sheet {used[0].title!r}; --sheet chooses another: {others}")
    return (used or pages)[0]


def _has_cells(page: Any) -> bool:
    return any(cell is not None for row in page.values for cell in row)


def parquet_frame(data: bytes, name: str) -> pd.DataFrame:
    pyarrow = require("pyarrow", "parquet", "reading a Parquet file")
    parquet = require("pyarrow.parquet", "parquet", "reading a Parquet file")
    try:
        table = parquet.ParquetFile(pyarrow.BufferReader(data)).read(use_threads=False)
        frame: pd.DataFrame = table.to_pandas(use_threads=False)
    except (pyarrow.ArrowException, OSError, ValueError) as error:
        raise InputError(f"{name} is not a readable Parquet file: {error}") from None
    if any(frame.index.names) or not pd.api.types.is_integer_dtype(frame.index):
        labels = [level or "" for level in frame.index.names]
        return frame.reset_index(names=labels, allow_duplicates=True)
    return frame.reset_index(drop=True)
