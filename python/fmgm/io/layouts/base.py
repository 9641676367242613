"""What a layout is: how to find its table in a file, and what in that table is measured."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import PurePath

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fmgm.io import origin
from fmgm.io.cells import as_text, looks_numeric

SampleSheet = dict[str, list[str]]  # by column, the IDs first

_PEEKED_ROWS = 50


@dataclass(frozen=True)
class Cut:
    """A file's table. The lines above it are blanked, so that line numbers stay right."""

    lines: Sequence[str]
    sep: str | None = "\t"
    header: bool = True
    annotations: int = 0  # columns that describe the features, after their names
    sheet: SampleSheet = field(default_factory=dict)
    is_sheet: bool = False  # the file holds no measurements, and the table describes its samples


@dataclass(frozen=True, eq=False)
class Plan:
    """How a raw table becomes a row a sample. Every column that it does not name is set aside."""

    names: str  # the column that names the rows
    measured: Mapping[str, str]  # columns, and what each is to be called
    features_in_rows: bool = True
    dropped: NDArray[np.bool_] | None = None  # rows
    why_dropped: str = ""
    remark: str = ""
    caution: str = ""
    zero_is_missing: bool = False
    has_ranks: bool = False  # the features are clades of every rank
    lists_only_found: bool = False  # a feature that one sample's file lacks is zero there
    is_logged: bool = False
    is_one_sample: bool = False  # the tool writes one file per sample
    label_row: str | None = None  # holds the samples' groups
    other_names: tuple[str, ...] = ()  # columns that together name a row that has no name
    long: tuple[str, ...] = ()  # for long format: the columns that name each row's feature


@dataclass(frozen=True)
class Layout:
    title: str  # completes "recognised ..."
    plan: Callable[[pd.DataFrame], Plan | None] | None = None  # None: `cut` alone is enough
    cut: Callable[[Sequence[str], str], Cut | None] | None = None  # from the lines and the name


def unchanged(columns: Iterable[str]) -> dict[str, str]:
    return {column: column for column in columns}


def names_in(frame: pd.DataFrame, position: int = 0) -> list[str]:
    """A column of text; nothing if it holds numbers."""
    column = frame.iloc[:, position]
    cells = [] if column.dtype.kind in "fiub" else column.tolist()
    return cells if set(map(type, cells)) == {str} else list(map(as_text, cells))


def number_columns(frame: pd.DataFrame, start: int = 1) -> list[str]:
    """Those with any numbers: a sample with a stray cell is to be refused, not set aside."""
    return [
        str(name)
        for name, dtype in list(frame.dtypes.items())[start:]
        if dtype.kind in "fiu" or _has_numbers(frame[name])
    ]


def _has_numbers(column: pd.Series) -> bool:
    cells = column.dropna().iloc[:_PEEKED_ROWS].tolist()
    return 2 * sum(looks_numeric(as_text(cell)) for cell in cells) > len(cells)


def keeping_lines(lines: Sequence[str], start: int, stop: int) -> list[str]:
    return [""] * start + list(lines[start:stop])


def sample_of_file(frame: pd.DataFrame, ending: str) -> str:
    """The file's name without the tool's ending, or else its folder's."""
    path = PurePath((origin.file_name(frame) or "sample").removesuffix(".gz"))
    stem = re.sub(rf"[._-]*(?:{ending})?(?:\.(?:txt|tsv|tab|csv))?$", "", path.name, count=1)
    return stem or path.parent.name or path.name
