"""Typing: each column becomes a continuous or a categorical variable, or is set aside."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fmgm.data import text
from fmgm.data.labels import Labelled, label_column
from fmgm.data.limits import LARGEST_VALUE, MOST_LEVELS
from fmgm.data.names import Roles
from fmgm.data.variables import LEADING_ROWS, SetAside, Variables, are_whole, count_distinct
from fmgm.errors import InputError
from fmgm.io.cells import Markers
from fmgm.io.origin import file_prefix, place
from fmgm.messages import counted, listed

_UNIT = "sample|subject|subj|patient|participant|specimen|individual|person|donor|animal|record"
_ID_NAME = re.compile(
    rf"(?i:(?:{_UNIT})s?[ _.-]?(?:id|no|nr|num|number|code|name|#)?\.?|[ipfes]?id|mrn|seqn|barcode"
    r"|identifier|(?:case|study|row|lab)[ _.-]?(?:id|no|nr|number)|.*[ _.#-]id|id[ _.-][a-z]+)"
    r"|.*[a-z]I[Dd]"
)
_COUNTER_NAME = re.compile(r"x|\.\.\.1|index|no\.?|nr\.?|n|#|row|obs|number|case", re.IGNORECASE)
_UNNAMED = re.compile(r"Unnamed: 0(\.\d+)?")


@dataclass(frozen=True, eq=False)
class Typing:
    variables: Variables
    set_aside: list[SetAside]
    guessed: frozenset[int]  # positions of number columns that were taken as categorical
    merged: list[str]  # spellings read as another


def type_columns(
    frame: pd.DataFrame, roles: Roles, rows: NDArray[np.int64], markers: Markers
) -> Typing:
    """Judge every column from these rows. Number columns are judged together, as one matrix."""
    names = roles.names
    reasons = dict.fromkeys(roles.excluded, "--exclude") | dict.fromkeys(roles.ids, "--id")
    forced = roles.categorical | roles.continuous
    for position, name in enumerate(names[:2]):
        if _UNNAMED.fullmatch(name) and position not in forced:
            reasons.setdefault(position, "row names")
    special = [position for position in (roles.groups, roles.strata) if position is not None]
    used = np.ones(len(names), dtype=bool)
    used[[*reasons, *special]] = False
    is_number = _has_number_dtype(frame)
    others: dict[int, NDArray[np.float64]] = {}
    labels, merged = {}, []
    for position in np.flatnonzero(used & ~is_number).tolist():
        series = frame.iloc[:, position]
        column = label_column(series if len(rows) == len(frame) else series.iloc[rows], markers)
        kind = _kind_of_text(column, series, position, roles)
        if kind == "stray":
            raise _stray_cells(frame, rows, names[position], column)
        if kind == "numbers":
            others[position] = np.append(column.numbers, np.nan)[column.codes]
        elif kind == "labels":
            others[position] = np.where(column.codes < 0, np.nan, column.codes)
            labels[position] = column.labels
            merged += column.describe_merges(names[position])
        else:
            reasons[position], used[position] = kind, False
    positions = np.flatnonzero(used)
    values = _matrix(frame, rows, positions, others, markers)
    is_text = _among(positions, frozenset(labels))
    is_forced = _among(positions, forced)
    leading = count_distinct(values[:LEADING_ROWS])
    guessed = _have_few_values(values, leading, ~is_text & ~is_forced)
    categorical = guessed | is_text | _among(positions, roles.categorical)
    kept_names = [names[position] for position in positions.tolist()]
    variables = Variables(kept_names, positions, values, categorical, labels)
    variables, ids = variables.without(_numeric_ids(variables, ~categorical & ~is_forced))
    _check_finite(frame, rows, variables)
    _check_levels(frame, variables, ~_among(variables.positions, frozenset(positions[guessed])))
    aside = [SetAside(p, names[p], why) for p, why in reasons.items() if p not in special]
    return Typing(variables, aside + ids, frozenset(positions[guessed].tolist()), merged)


def _among(positions: NDArray[np.intp], chosen: frozenset[int]) -> NDArray[np.bool_]:
    return np.isin(positions, list(chosen)) if chosen else np.zeros(len(positions), dtype=bool)


def _has_number_dtype(frame: pd.DataFrame) -> NDArray[np.bool_]:
    return np.array([dtype.kind in "fiu" for dtype in frame.dtypes.tolist()], dtype=bool)


def _kind_of_text(column: Labelled, series: pd.Series, position: int, roles: Roles) -> str:
    """'numbers', 'labels', 'stray', or a reason to set the column aside."""
    if not column.labels:
        return "empty"
    if position in roles.categorical:
        return "labels"
    if series.dtype.kind in "Mmc":
        return "complex numbers" if series.dtype.kind == "c" else "dates"
    all_numbers = not np.isnan(column.numbers).any()
    if position in roles.continuous:
        return "numbers" if all_numbers else "stray"
    is_category = isinstance(series.dtype, pd.CategoricalDtype)
    if all_numbers and not is_category:
        return "numbers"
    if is_category and len(column.labels) <= min(MOST_LEVELS, column.counts.sum() / 2):
        return "labels"
    named_as_id = bool(_ID_NAME.fullmatch(roles.names[position]))
    if reason := text.reason_to_set_aside(column, named_as_id=named_as_id):
        return reason
    if text.is_spoilt_numbers(column):
        return "numbers" if all_numbers else "stray"
    return "labels"


def _matrix(
    frame: pd.DataFrame,
    rows: NDArray[np.int64],
    positions: NDArray[np.intp],
    others: dict[int, NDArray[np.float64]],
    markers: Markers,
) -> NDArray[np.float64]:
    """The columns at `positions`: from `others` where they are there, else from the frame."""
    is_other = _among(positions, frozenset(others))
    numbers = frame.take(positions[~is_other], axis=1).to_numpy(np.float64)
    if len(rows) < len(frame):
        numbers = numbers.T.take(rows, axis=1).T
    if markers.numbers:
        numbers = np.where(np.isin(numbers, markers.numbers), np.nan, numbers)
    if not others:
        return np.asfortranarray(numbers)
    values = np.empty((len(rows), len(positions)), order="F")
    values[:, ~is_other] = numbers
    values[:, is_other] = np.array(list(others.values())).T
    return values


def _have_few_values(
    values: NDArray[np.float64], leading: NDArray[np.intp], open_: NDArray[np.bool_]
) -> NDArray[np.bool_]:
    """Two distinct values, or a few whole numbers. The leading rows rule most columns out."""
    few = open_ & (leading <= text.FEW_LEVELS)
    candidates = values.T[few].T
    distinct = count_distinct(candidates)
    few[few] = (distinct <= 2) | ((distinct <= text.FEW_LEVELS) & are_whole(candidates))
    return few


def _numeric_ids(variables: Variables, open_: NDArray[np.bool_]) -> dict[int, str]:
    suspects = open_ & are_whole(variables.values[:LEADING_ROWS])
    suspects[:3] = open_[:3]  # where IDs usually stand, they may have decimals
    reasons = {}
    for index in np.flatnonzero(suspects).tolist():
        name = variables.names[index]
        if _ID_NAME.fullmatch(name):
            present = variables.values[:, index][~np.isnan(variables.values[:, index])]
            if len(np.unique(present)) == len(present) or are_whole(present):
                reasons[index] = "IDs"
        elif index == 0 and _COUNTER_NAME.fullmatch(name):
            column = variables.values[:, index]
            if are_whole(column) and (column[1:] > column[:-1]).all():
                reasons[index] = "row numbers"
    return reasons


def _stray_cells(
    frame: pd.DataFrame, rows: NDArray[np.int64], name: str, column: Labelled
) -> InputError:
    strays = np.flatnonzero(~np.isfinite(column.numbers))
    at = np.flatnonzero(np.isin(column.codes, strays))
    firsts = np.sort(at[np.unique(column.codes[at], return_index=True)[1]])[:4]
    shown = [f"{column.labels[column.codes[r]][:40]!r} ({place(frame, rows[r])})" for r in firsts]
    return InputError(
        f"{file_prefix(frame)}column {name} holds numbers, but also "
        f"{counted(len(at), 'other cell')}: {', '.join(shown)}{', ...' * (len(strays) > 4)}. "
        "Correct them, mark them as missing with --na, or give the column to --categorical "
        "or --exclude"
    )


def _check_finite(frame: pd.DataFrame, rows: NDArray[np.int64], variables: Variables) -> None:
    values = variables.values
    with np.errstate(over="ignore", invalid="ignore"):
        suspects = np.flatnonzero(~(np.einsum("ij,ij->j", values, values) < LARGEST_VALUE**2))
    columns, at = np.nonzero(np.abs(values.T[suspects]) > LARGEST_VALUE)
    if len(at):
        shown = [
            f"{values[row, index]:g} in {variables.names[index]} ({place(frame, rows[row])})"
            for index, row in zip(suspects[columns[:4]], at, strict=False)
        ]
        raise InputError(
            f"{file_prefix(frame)}{counted(len(at), 'cell')} infinite or beyond "
            f"{LARGEST_VALUE:g}: {', '.join(shown)}. Correct them, or mark them as missing, "
            "as in --na inf,-inf"
        )


def _check_levels(frame: pd.DataFrame, variables: Variables, unchecked: NDArray[np.bool_]) -> None:
    indices = np.flatnonzero(variables.categorical & unchecked)
    counts = count_distinct(variables.values.T[indices].T)
    crowded = [
        f"{variables.names[index]} ({count:,})"
        for index, count in zip(indices, counts, strict=True)
        if count > MOST_LEVELS
    ]
    if crowded:
        raise InputError(
            f"{file_prefix(frame)}a categorical variable may have {MOST_LEVELS} levels; there are "
            f"more in {listed(crowded)}. Merge levels, or use --exclude"
        )
