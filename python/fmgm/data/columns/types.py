"""Typing: each column becomes a continuous or a categorical variable, or is set aside."""

from dataclasses import dataclass
from itertools import compress

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fmgm.data.columns import identifiers, text
from fmgm.data.columns.labels import Labelled, label_column
from fmgm.data.columns.level_order import check_has_order, in_given_order, in_own_order
from fmgm.data.columns.matrix import has_number_dtype, number_matrix
from fmgm.data.columns.names import Roles
from fmgm.data.columns.variables import (
    LEADING_ROWS,
    SURVEY_WEIGHTS,
    SetAside,
    Variables,
    are_whole,
    count_distinct,
    take_variables,
)
from fmgm.data.limits import LARGEST_VALUE, MOST_LEVELS
from fmgm.io.cells import Markers
from fmgm.io.layouts.catalogue import labels_beside
from fmgm.io.layouts.exports import survey_columns
from fmgm.io.origin import file_prefix, place
from fmgm.support.errors import InputError
from fmgm.support.messages import counted, listed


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
    names, forced = roles.names, roles.categorical | roles.continuous
    reasons = {
        p: "row names"
        for p, name in enumerate(names[:2])
        if identifiers.is_unnamed_first(name) and p not in forced
    }
    weights = set(identifiers.survey_weights(names)) - forced - roles.covariates
    reasons |= dict.fromkeys(weights, SURVEY_WEIGHTS)
    reasons = dict.fromkeys(roles.unlisted, "not in --include") | reasons
    beside = [frame.columns.tolist().index(name) for name in labels_beside(frame)]
    added = survey_columns(frame) | dict.fromkeys(beside, "stored beside the table")
    reasons |= {p: why for p, why in added.items() if p not in forced}
    reasons |= dict.fromkeys(roles.excluded, "--exclude") | dict.fromkeys(roles.ids, "--id")
    special = [p for p in (roles.groups, *roles.strata, *roles.subject) if p is not None]
    used = np.ones(len(names), dtype=bool)
    used[[*reasons, *special]] = False

    converted: dict[int, NDArray[np.float64]] = {}
    labels, merged, spoilt = {}, [], []
    is_labelled = ~has_number_dtype(frame)
    is_labelled[list(roles.orders)] = True
    for position in np.flatnonzero(used & is_labelled).tolist():
        outcome = _interpret(frame, rows, position, roles, markers)
        if isinstance(outcome, str):
            reasons[position], used[position] = outcome, False
        elif isinstance(outcome, text.Spoilt):
            spoilt.append(outcome)
        elif isinstance(outcome, Labelled):
            converted[position] = np.where(outcome.codes < 0, np.nan, outcome.codes)
            labels[position] = outcome.labels
            merged += outcome.describe_merges(names[position])
        else:
            converted[position] = outcome
    if spoilt:
        raise text.stray_cells(frame, rows, spoilt)

    positions, values = np.flatnonzero(used), _matrix(frame, rows, used, converted, markers)
    declared = _among(positions, roles.categorical.union(labels))
    undecided = ~declared & ~_among(positions, roles.continuous)
    guessed = _have_few_values(values, undecided)
    kept_names = list(compress(names, used.tolist()))
    variables = Variables(
        kept_names, positions, values, declared | guessed, labels, ordinal=roles.ordinal
    )
    _check_levels(frame, variables, declared)
    variables, ids = variables.without(
        identifiers.find_among_numbers(variables, undecided & ~guessed)
    )
    _check_finite(frame, rows, variables)
    aside = [SetAside(p, names[p], why) for p, why in reasons.items() if p not in special]
    return Typing(variables, aside + ids, frozenset(positions[guessed].tolist()), merged)


def _among(positions: NDArray[np.intp], chosen: frozenset[int]) -> NDArray[np.bool_]:
    return np.isin(positions, list(chosen)) if chosen else np.zeros(len(positions), dtype=bool)


def _interpret(
    frame: pd.DataFrame, rows: NDArray[np.int64], position: int, roles: Roles, markers: Markers
) -> NDArray[np.float64] | Labelled | text.Spoilt | str:
    """A column of another dtype as numbers or as labels; or the reason to set it aside."""
    name, series = roles.names[position], frame.iloc[:, position]
    series = series if len(rows) == len(frame) else series.iloc[rows]
    if position in roles.categorical:
        if position in roles.ordinal and position not in roles.orders:
            series = in_own_order(series, name)
        column = label_column(series, markers)
        if position in roles.orders:
            return in_given_order(column, name, roles.orders[position])
        if position in roles.ordinal:
            check_has_order(column, series, name)
        return column
    if series.dtype.kind in "Mmc":
        return "complex numbers" if series.dtype.kind == "c" else "dates"
    is_category = isinstance(series.dtype, pd.CategoricalDtype)
    if not is_category and (values := text.as_numbers(series, markers)) is not None:
        return values
    column = label_column(series, markers)
    all_numbers = not np.isnan(column.numbers).any()
    if position not in roles.continuous and column.labels:
        if is_category and len(column.labels) <= column.counts.sum() / 2:
            return column
        if not all_numbers:
            if reason := text.reason_to_set_aside(column, name):
                return reason
            if not text.is_spoilt_numbers(column):
                return column
    if not all_numbers:
        return text.Spoilt(name, column)
    return np.append(column.numbers, np.nan)[column.codes]


def _matrix(
    frame: pd.DataFrame,
    rows: NDArray[np.int64],
    used: NDArray[np.bool_],
    converted: dict[int, NDArray[np.float64]],
    markers: Markers,
) -> NDArray[np.float64]:
    """The `used` columns: from `converted` where they are there, else from the frame."""
    wanted = used.copy()
    wanted[list(converted)] = False
    values = number_matrix(frame, wanted)
    if len(rows) < len(frame):
        values = values.take(rows, axis=1)
    if markers.numbers:
        values[np.isin(values, markers.numbers)] = np.nan
    for position, column in converted.items():
        values[position] = column
    return take_variables(values.T, used)


def _have_few_values(
    values: NDArray[np.float64], undecided: NDArray[np.bool_]
) -> NDArray[np.bool_]:
    """Two distinct values, or a few whole numbers. The leading rows rule most columns out."""
    few = undecided & (count_distinct(values[:LEADING_ROWS]) <= text.FEW_LEVELS)
    candidates = values.T[few].T
    distinct = count_distinct(candidates)
    few[few] = (distinct <= 2) | ((distinct <= text.FEW_LEVELS) & are_whole(candidates))
    return few


def _check_finite(frame: pd.DataFrame, rows: NDArray[np.int64], variables: Variables) -> None:
    values = variables.values
    suspects = np.flatnonzero(np.abs(variables.extremes).max(axis=0) > LARGEST_VALUE)
    columns, at = np.nonzero(np.abs(values.T[suspects]) > LARGEST_VALUE)
    if len(at):
        shown = [
            f"{values[row, index]:g} in {variables.names[index]} ({place(frame, rows[row])})"
            for index, row in zip(suspects[columns[:4]], at, strict=False)
        ]
        raise InputError(
            f"{file_prefix(frame)}{counted(len(at), 'number')} infinite or beyond "
            f"{LARGEST_VALUE:g}: {', '.join(shown)}. Correct them, or mark them as missing, "
            "as in --na inf,-inf"
        )


def _check_levels(frame: pd.DataFrame, variables: Variables, declared: NDArray[np.bool_]) -> None:
    indices = np.flatnonzero(declared)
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
