"""The group column: which rows are compared, and which group is the reference."""

import re
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fmgm.data.labels import Labelled, label_column, label_key
from fmgm.data.limits import FEWEST_ROWS
from fmgm.data.names import Roles
from fmgm.data.options import DataOptions
from fmgm.io.cells import Markers
from fmgm.io.origin import file_prefix
from fmgm.support.errors import InputError
from fmgm.support.messages import counted, listed

_REFERENCE = re.compile(
    r"(?<![a-z])(controls?|ctrl|ctl|healthy|normal|wt|wild.?type|placebo|untreated|vehicle|sham)"
    r"(?![a-z])"
)
_NEGATION = re.compile(r"(?<![a-z])(no|non|not|poor)(?![a-z])")
_NEGATING_PREFIXES = ("no", "non", "not", "un", "never", "without")


@dataclass(frozen=True, eq=False)
class Grouping:
    rows: NDArray[np.int64]  # the rows in use, by position in the table
    group: NDArray[np.int32]  # for each of them, 0 (the reference) or 1
    labels: tuple[str, ...] = ()  # none for a single network
    unlabelled: int = 0  # rows left out for having no label
    other: int = 0  # rows left out for having a label outside the contrast
    merged: tuple[str, ...] = ()  # spellings read as another

    @property
    def sizes(self) -> list[int]:
        return [int(n) for n in np.bincount(self.group, minlength=len(self.labels) or 1)]

    @property
    def titles(self) -> tuple[str, ...]:
        """What messages call each group."""
        return tuple(f"group {label}" for label in self.labels) or ("the table",)


def find_groups(frame: pd.DataFrame, roles: Roles, options: DataOptions) -> Grouping:
    if len(frame) == 0:
        raise InputError(f"{file_prefix(frame)}the table has no rows of data")
    if roles.groups is None:
        return Grouping(np.arange(len(frame)), np.zeros(len(frame), np.int32))
    name = roles.names[roles.groups]
    column = label_column(frame.iloc[:, roles.groups], Markers.including(options.na))
    if options.contrast:
        first, second = _named_pair(column, name, options.contrast)
    else:
        first, second = _default_pair(column, file_prefix(frame) + name)
    rows = np.flatnonzero((column.codes == first) | (column.codes == second))
    unlabelled = int(np.count_nonzero(column.codes < 0))
    return Grouping(
        rows,
        (column.codes[rows] == second).astype(np.int32),
        (column.labels[first], column.labels[second]),
        unlabelled,
        len(frame) - len(rows) - unlabelled,
        tuple(column.describe_merges(name)),
    )


def check_sizes(grouping: Grouping, kind: str = "row") -> None:
    for title, size in zip(grouping.titles, grouping.sizes, strict=True):
        if size < FEWEST_ROWS:
            raise InputError(
                f"{title} has only {counted(size, kind)}; a network needs at least {FEWEST_ROWS}"
            )


def _with_counts(column: Labelled) -> str:
    pairs = zip(column.labels, column.counts, strict=True)
    return listed([f"{label} ({count:,})" for label, count in pairs], 12) or "none"


def _default_pair(column: Labelled, name: str) -> tuple[int, int]:
    if len(column.labels) != 2:
        way_on = "Choose two with --contrast A,B, reference first"
        if len(column.labels) < 2:
            way_on = "Two are needed; for one network, leave out --groups"
        labels = counted(len(column.labels), "label")
        raise InputError(f"{name} has {labels}: {_with_counts(column)}. {way_on}")
    return (1, 0) if reference_is_second(*column.labels) else (0, 1)


def is_control(label: str) -> bool:
    """For a label in lower case."""
    return bool(_REFERENCE.search(label)) and not _NEGATION.search(label)


def reference_is_second(*labels: str) -> bool:
    """Of two labels in sorted order: one such as control, or else the negation of the other."""
    first, second = map(str.lower, labels)
    is_first, is_second = is_control(first), is_control(second)
    if is_first != is_second:
        return is_second
    plain, negated = (re.sub(r"[\s_.-]", "", label) for label in (first, second))
    return negated in [prefix + plain for prefix in _NEGATING_PREFIXES]


def _named_pair(column: Labelled, name: str, contrast: Sequence[Hashable]) -> tuple[int, int]:
    by_key = {label_key(label): code for code, label in enumerate(column.labels)}

    def code_of(text: str) -> int:
        text = text.strip()
        return (
            column.labels.index(text) if text in column.labels else by_key.get(label_key(text), -1)
        )

    readings = [[str(label) for label in contrast]]
    if len(contrast) == 1:  # the labels may hold commas themselves
        parts = str(contrast[0]).split(",")
        readings = [[",".join(parts[:cut]), ",".join(parts[cut:])] for cut in range(1, len(parts))]
    for first, second in (map(code_of, reading) for reading in readings):
        if first == second >= 0:
            raise InputError(f"--contrast names {column.labels[first]} twice")
        if min(first, second) >= 0:
            return first, second
    unknown = next(label for label in readings[0] if code_of(label) < 0)
    raise InputError(
        f"--contrast takes two labels of {name}, and {unknown!r} is none of them: "
        f"{_with_counts(column)}"
    )
