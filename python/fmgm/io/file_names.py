"""What the name of an output file says about its format."""

import os
from pathlib import Path

from fmgm.support.errors import InputError

GRAPH = "graphml"
PICTURES = ("png", "svg", "pdf")
PAGES = ("html", "htm")
_NOT_TABLES = (GRAPH, *PICTURES, *PAGES, "json", "gexf", "gml")


def extension(path: str | os.PathLike[str] | None) -> str:
    """In lower case, without the dot and without a last `.gz`."""
    return Path(os.fspath(path or "").lower().removesuffix(".gz")).suffix[1:]


def check_table_name(option: str, path: str | None, *, or_graph: bool = False) -> None:
    """Refuse to write CSV under a name that promises something else."""
    if extension(path) in _NOT_TABLES and not (or_graph and extension(path) == GRAPH):
        formats = ".csv, .tsv, .xlsx" + (", .parquet or .graphml" if or_graph else " or .parquet")
        raise InputError(f"{option} writes {formats}, not {path}")


def check_report_name(path: str | os.PathLike[str]) -> None:
    if extension(path) not in ("", *PAGES):
        raise InputError(f"the report is a web page: end its name in .html, not as in {path}")


def picture_format(path: str | os.PathLike[str] | None) -> str:
    """PNG where there is no extension to go by, as on standard output."""
    if extension(path) not in ("", *PICTURES):
        raise InputError(f"a picture's name must end in .png, .svg or .pdf, not as in {path}")
    return extension(path) or "png"
