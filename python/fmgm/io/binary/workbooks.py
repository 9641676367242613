"""Excel workbooks: xlsx through openpyxl, and the older xls through xlrd."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from typing import Any

from fmgm.io.binary.base import Sheet, check_size, pick
from fmgm.io.cells import as_text
from fmgm.io.delimited import Row
from fmgm.support.extras import require
from fmgm.support.memory import check_memory
from fmgm.support.messages import counted, listed, warn

_MEMORY_PER_BYTE = 3  # of the unpacked XML
_FORMULA_WITHOUT_VALUE = re.compile(rb"(?:</f>|<f\b[^<>]*/>)\s*(?:<v\s*/>|<v></v>|</c>)")


def read_xlsx(data: bytes, name: str, sheet: Sheet) -> Iterator[Row]:
    openpyxl = require("openpyxl", "excel", "reading an xlsx file")
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
        check_memory(_MEMORY_PER_BYTE * unpacked, f"unpacking {name}")
        parts = (archive.read(part) for part in archive.namelist() if "worksheets/" in part)
        may_lack_values = any(map(_FORMULA_WITHOUT_VALUE.search, parts))

    def pages(*, values: bool) -> dict[str, Any]:
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=values)
        for page in book.worksheets:
            page.reset_dimensions()  # some programs declare too small a range
        return {page.title: page for page in book.worksheets}

    def is_used(page: Any) -> bool:
        cells = (cell for row in page.values for cell in row)
        return page.sheet_state == "visible" and any(cell is not None for cell in cells)

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # about styles, not values
        page = _chosen(pages(values=True), name, sheet, is_used)
        rows, width = [], 0
        for number, row in enumerate(page.values, start=1):
            if any(cell is not None for cell in row):
                rows.append((number, list(map(as_text, row))))
                width = max(width, len(row))
                if len(rows) % 1024 == 0:  # a cell far to the right widens every row
                    check_size(len(rows), width, name)
        if may_lack_values:
            _warn_of_formulas(page, pages(values=False)[page.title], name)
    return ((number, row + [""] * (width - len(row))) for number, row in rows)


def _warn_of_formulas(values: Any, formulas: Any, name: str) -> None:
    """A program that writes formulas does not compute them. Empty text is a computed result."""
    places = [
        formula.coordinate
        for rows in zip(values.rows, formulas.rows, strict=True)
        for value, formula in zip(*rows, strict=True)
        if formula.data_type == "f" and value.value is None and value.data_type != "str"
    ]
    if places:
        warn(
            f"{name}: {counted(len(places), 'formula')} without a stored value, read as missing: "
            f"{listed(places, 4)}. Open the workbook in a spreadsheet and save it, to compute them"
        )


def read_xls(data: bytes, name: str, sheet: Sheet) -> Iterator[Row]:
    xlrd = require("xlrd", "excel", "reading an old Excel (.xls) file")
    book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), ragged_rows=True)
    pages = {page.name: page for page in book.sheets()}
    page = _chosen(pages, name, sheet, lambda page: not page.visibility and page.nrows > 0)
    check_size(page.nrows, page.ncols, name)

    def text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return as_text(xlrd.xldate_as_datetime(cell.value, book.datemode))
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code[cell.value])
        return as_text(bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value)

    rows = [list(map(text, row)) for row in page.get_rows()]
    return enumerate((row + [""] * (page.ncols - len(row)) for row in rows), start=1)


def _chosen(pages: dict[str, Any], name: str, sheet: Sheet, is_used: Callable[[Any], bool]) -> Any:
    if sheet is not None:
        return pick(pages, name, sheet, "sheet")
    first, *others = [title for title, page in pages.items() if is_used(page)] or list(pages)[:1]
    if others:
        warn(f"{name}: read the sheet {first!r}; --sheet chooses another: {listed(others)}")
    return pages[first]
