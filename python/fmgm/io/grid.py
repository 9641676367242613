"""A table that has been found in a file, with its cells not yet typed."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

JOINT = "\0"  # between the cells of a packed column; text that holds it is refused

Numbers = NDArray[np.float64] | NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class Parsed:
    """A column that holds only plain numbers and the usual markers, and is already read."""

    values: Numbers
    head: str  # its leading cells, packed
    text: Callable[[], str]  # all of them, which is slow and seldom needed


@dataclass
class Grid:
    """Each column of text is packed in one string, which takes far less memory than a list."""

    name: str  # of the file
    unit: str  # what its rows are called: line, or row
    header: list[str] | None = None
    header_line: int = 0
    has_row_names: bool = False  # the header was one name short, as R writes it
    columns: list[str | Parsed] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    under_header: list[list[str]] = field(default_factory=list)  # rows that are not data
    comments_fill_rows: bool = False  # a row that starts with # is a comment, however full it is
    skipped: list[int] = field(default_factory=list)

    def at(self, line: int) -> str:
        return f"{self.name}, {self.unit} {line}"

    def text(self, position: int) -> str:
        """A column's cells, packed."""
        column = self.columns[position]
        if isinstance(column, Parsed):
            return column.text()
        return column

    def head(self, position: int) -> str:
        """The same, but perhaps only the first ten."""
        column = self.columns[position]
        return column.head if isinstance(column, Parsed) else column
