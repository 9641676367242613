"""What the name of an output file says about its format."""

import os
from contextvars import ContextVar
from pathlib import Path

from fmgm.support.errors import InputError

GRAPH = "graphml"
PICTURES = ("png", "svg", "pdf")
PAGES = ("html", "htm")
_NOT_TABLES = (GRAPH, *PICTURES, *PAGES, "json", "gexf", "gml")
_SHEET_ROWS, _SHEET_COLUMNS = 1_048_576, 16_384

# Where a command will write its edges, so that a table too long for it is refused before the fit.
EDGE_FILE: ContextVar[str | None] = ContextVar("edge_file", default=None)


def extension(path: str | os.PathLike[str] | None) -> str:
    """In lower case, without the dot and without a last `.gz`."""
    return Path(os.fspath(path or "").lower().removesuffix(".gz")).suffix[1:]


def check_table_name(option: str, path: str | None, *, or_graph: bool = False) -> None:
    """Refuse to write CSV under a name that promises something else."""
    if extension(path) in _NOT_TABLES and not (or_graph and extension(path) == GRAPH):
        formats = ".csv, .tsv, .xlsx" + (", .parquet or .graphml" if or_graph else " or .parquet")
        raise InputError(f"{option} writes {formats}, not {path}")


def check_sheet(path: str | os.PathLike[str] | None, rows: int, columns: int = 1) -> None:
    if extension(path) == "xlsx" and (rows >= _SHEET_ROWS or columns > _SHEET_COLUMNS):
        size = f"{rows:,} rows" if rows >= _SHEET_ROWS else f"{columns:,} columns"
        raise InputError(
            f"cannot write {path}: a table of {size} does not fit a sheet "
            f"({_SHEET_ROWS:,} × {_SHEET_COLUMNS:,}). Write .csv or .parquet"
        )


def check_report_name(path: str | os.PathLike[str]) -> None:
    if extension(path) not in ("", *PAGES):
        raise InputError(f"the report is a web page: end its name in .html, not as in {path}")


def picture_format(path: str | os.PathLike[str] | None) -> str:
    """PNG where there is no extension to go by, as on standard output."""
    if extension(path) not in ("", *PICTURES):
        raise InputError(f"a picture's name must end in .png, .svg or .pdf, not as in {path}")
    return extension(path) or "png"
