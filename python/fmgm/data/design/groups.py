"""The group column: which rows are compared, and which group is the reference."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fmgm.data.columns.labels import Labelled, declares_order, label_column, label_key
from fmgm.data.columns.level_order import codes_named
from fmgm.data.columns.names import Roles
from fmgm.data.design.where import rows_where
from fmgm.data.limits import FEWEST_ROWS, MOST_GROUPS
from fmgm.data.options import DataOptions
from fmgm.data.rows import Rows
from fmgm.io.cells import Markers
from fmgm.io.origin import file_prefix
from fmgm.support.checks import entries
from fmgm.support.errors import InputError
from fmgm.support.messages import counted, listed, warn

_REFERENCE = re.compile(
    r"(?<![a-z])(controls?|ctrl|ctl|healthy|normal|wt|wild.?type|placebo|untreated|vehicle|sham)"
    r"(?![a-z])"
)
_NO_STUDY_GROUP = re.compile(
    r"(?<![a-z])(p?qcs?|quality.?control|blanks?|pool(ed)?|standards?|std|ntc|buffer|solvent"
    r"|calibrators?|unknown|missing|excluded?)(?![a-z])"
)
_NEGATION = re.compile(r"(?<![a-z])(no|non|not|poor)(?![a-z])")
_NEGATING_PREFIXES = ("no", "non", "not", "un", "never", "without")


@dataclass(frozen=True, eq=False)
class Grouping(Rows):
    """The rows in use, and what became of the table's others."""

    unlabelled: int = 0  # rows left out for having no label
    other: int = 0  # rows left out for having a label outside the contrast
    merged: tuple[str, ...] = ()  # spellings read as another


def find_groups(
    frame: pd.DataFrame, roles: Roles, options: DataOptions, most: int = MOST_GROUPS
) -> Grouping:
    if len(frame) == 0:
        raise InputError(f"{file_prefix(frame)}the table has no rows of data")
    markers = Markers.including(options.na)
    wanted = rows_where(frame, roles.names, entries(options.where), markers)
    if roles.groups is None:
        return Grouping(wanted, np.zeros(len(wanted), np.int32))
    name, series = roles.names[roles.groups], frame.iloc[wanted, roles.groups]
    column = label_column(series, markers)
    if options.contrast:
        codes = _named(column, name, entries(options.contrast), most)
    elif roles.groups in roles.orders:
        codes = _named(column, name, [roles.orders[roles.groups]], most)
    else:
        codes = _all(column, file_prefix(frame) + name, most, declares_order(series))
    group = np.full(len(column.labels) + 1, -1, np.int32)
    group[codes] = range(len(codes))
    rows = np.flatnonzero(group[column.codes] >= 0)
    unlabelled = int(np.count_nonzero(column.codes < 0))
    return Grouping(
        wanted[rows],
        group[column.codes[rows]],
        tuple(column.labels[code] for code in codes),
        unlabelled=unlabelled,
        other=len(wanted) - len(rows) - unlabelled,
        merged=tuple(column.describe_merges(name)),
    )


def check_sizes(grouping: Grouping, kind: str = "row") -> None:
    for title, size in zip(grouping.titles, grouping.sizes, strict=True):
        if size >= FEWEST_ROWS:
            continue
        message = f"{title} has only {counted(size, kind)}; a network needs at least {FEWEST_ROWS}"
        if len(grouping.labels) > 2:
            sizes = [
                f"{label} ({n:,})" for label, n in zip(grouping.labels, grouping.sizes, strict=True)
            ]
            message += (
                f". The labels are {listed(sizes, MOST_GROUPS)}: correct any that is mistyped, or "
                "choose the groups with --contrast"
            )
        raise InputError(message)


def _with_counts(column: Labelled) -> str:
    pairs = zip(column.labels, column.counts, strict=True)
    return listed([f"{label} ({count:,})" for label, count in pairs], 12) or "none"


def _all(column: Labelled, name: str, most: int, is_ordered: bool) -> list[int]:
    """In sorted order, but for the reference."""
    codes = list(range(len(column.labels)))
    if not 2 <= len(codes) <= most:
        way_on = (
            f"Choose {'two' if most == 2 else f'up to {most}'} with --contrast A,B, reference first"
        )
        if len(codes) < 2:
            way_on = "Two are needed; for one network, leave out --groups"
        raise InputError(
            f"{name} has {counted(len(codes), 'label')}: {_with_counts(column)}. {way_on}"
        )
    if len(codes) == 2:
        return codes[::-1] if reference_is_second(*column.labels) else codes
    if strays := [label for label in column.labels if _NO_STUDY_GROUP.search(label.lower())]:
        kept = ",".join(label for label in column.labels if label not in strays)
        warn(
            f"{listed(strays)} in {name} may be no group of the study. To leave those rows out, "
            f"name the groups, reference first, as in --contrast {kept!r}"
        )
    if not is_ordered:
        codes.sort(key=lambda code: _natural_key(column.labels[code]))
    return sorted(
        codes,
        key=lambda code: (
            not is_control(column.labels[code].lower()) or column.labels[code] in strays
        ),
    )


def _natural_key(label: str) -> tuple[float, list[str | float]]:
    """It puts day2 before day10, and labels that are numbers before both."""
    parts = re.split(r"([0-9]+(?:\.[0-9]+)?)", label.lower())
    return label_key(label)[0], [float(part) if k % 2 else part for k, part in enumerate(parts)]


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


def _named(column: Labelled, name: str, contrast: Sequence[str], most: int) -> list[int]:
    codes = []
    for code in codes_named(column, contrast):
        if isinstance(code, str):
            raise InputError(
                f"--contrast takes labels of {name}, and {code!r} is none of them: "
                f"{_with_counts(column)}"
            )
        if code in codes:
            raise InputError(f"--contrast names {column.labels[code]} twice")
        codes.append(code)
    if not 2 <= len(codes) <= most:
        allowed = "two labels" if most == 2 else f"2 to {most} labels"
        raise InputError(f"--contrast must be {allowed} here, not {len(codes)}")
    return codes
