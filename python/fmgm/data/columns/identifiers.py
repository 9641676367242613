"""Columns that name or date a row rather than measure it."""

import re

import numpy as np
from numpy.typing import NDArray

from fmgm.data.columns.variables import LEADING_ROWS, Variables, are_whole

_UNIT = "sample|subject|subj|patient|participant|specimen|individual|person|donor|animal|record"
_ID_NAME = re.compile(
    rf"(?i:(?:{_UNIT})s?[ _.-]?(?:id|no|nr|num|number|code|name|#)?\.?|[ife]?id|mrn|seqn|barcode"
    r"|identifier|row[ _.-]?names?"
    r"|(?:case|study|row|lab)[ _.-]?(?:id|no|nr|number)|.*[ _.#-]id|id[ _.-][a-z]+)"
    r"|.*[a-z]I[Dd]"
)
_SUBJECT_NAME = re.compile(
    rf"(?:{_UNIT}|mouse|mice|rat|orig|pig|cow|dog|monkey|fish|litter|cage|family|household)s?"
    r"[ _.-]?(?:id|ident|no|nr|num|number|code|name)?",
    re.IGNORECASE,
)
_BATCH_NAME = re.compile(
    r"(?:cohort|study|site|cent(?:er|re)|batch|plate|hospital|lab|dataset|run|lane)"
    r"[ _.-]?(?:id|no|nr|num|number|code|name)?",
    re.IGNORECASE,
)
_WEIGHT_NAME = re.compile(
    r"(?:sampling|survey|svy|design|post.?strat\w*|raking|inverse.?prob\w*)[ _.-]?"
    r"(?:weights?|wgt|wt)|[pd]weight|pwgt|ipt?w|perwt|fnlwgt|pspwght|wtssall|x?_llcpwt"
    r"|wt(?:mec|int|saf|drd|dr2d)\w*",
    re.IGNORECASE,
)
_DATE_NAME = re.compile(r"(?i:(?<![a-z])(?:date|datum|dob|visit)(?![a-z]))|[a-z]Date")
_COUNTER_NAME = re.compile(r"x|\.\.\.1|index|no\.?|nr\.?|n|#|row|obs|number|case", re.IGNORECASE)
_UNNAMED_FIRST = re.compile(r"Unnamed: 0(\.\d+)?")
_SHORTEST_COUNT = 10
_DATE_RANGES = ((3_000, 60_000), (1900_01_01, 2100_01_01))  # a spreadsheet's days; yyyymmdd


def is_id_name(name: str) -> bool:
    return _ID_NAME.fullmatch(name) is not None


def is_subject_name(name: str) -> bool:
    return _SUBJECT_NAME.fullmatch(name) is not None


def is_batch_name(name: str) -> bool:
    return _BATCH_NAME.fullmatch(name) is not None


def survey_weights(names: list[str]) -> list[int]:
    """The positions of the names that a survey gives its weights."""
    return [
        p for p, name in enumerate(names) if "w" in name.lower() and _WEIGHT_NAME.fullmatch(name)
    ]


def is_counter_name(name: str) -> bool:
    return _COUNTER_NAME.fullmatch(name) is not None


def is_unnamed_first(name: str) -> bool:
    return _UNNAMED_FIRST.fullmatch(name) is not None


def is_row_counter(values: NDArray[np.float64]) -> bool:
    """Whether a column counts the rows, whatever its name.

    It may skip rows that were removed, and start again twice, as for each group.
    """
    values = values[~np.isnan(values)]
    steps = np.diff(values)
    restarts = np.count_nonzero(steps < 0)
    if len(values) < _SHORTEST_COUNT * (1 + restarts) or restarts > 2:
        return False
    if not (are_whole(values) and steps.all()):
        return False
    # Sorted measurements this dense in their range would be expected to have several ties.
    return bool(len(values) ** 2 / (1 + restarts) >= _SHORTEST_COUNT * steps[steps > 0].sum())


def are_shuffled_counts(columns: NDArray[np.float64], fewest_rows: int) -> NDArray[np.bool_]:
    """Which of these columns × rows count the rows, from 0 or 1, in any order."""
    rows = columns.shape[1]
    least = columns.min(axis=1)
    found = np.isin(least, (0, 1)) & (columns.max(axis=1) == least + rows - 1)
    found[found] = (np.diff(np.sort(columns[found]), axis=1) == 1).all(axis=1)
    return np.asarray(found & (rows >= fewest_rows))


def find_among_numbers(variables: Variables, undecided: NDArray[np.bool_]) -> dict[int, str]:
    """Reasons to set aside continuous variables, by index.

    Row counters show by their values; for the rest, both name and values must agree.
    """
    suspects = undecided & are_whole(variables.values[:LEADING_ROWS])
    suspects[:3] = undecided[:3]  # where IDs usually stand, they may have decimals
    whole = np.flatnonzero(suspects)
    leading = variables.values[:LEADING_ROWS, whole]
    rising = whole[np.count_nonzero(leading[1:] <= leading[:-1], axis=0) <= 1]
    reasons = {v: "row numbers" for v in rising.tolist() if is_row_counter(variables.values[:, v])}
    # Sorting the table shuffles a counter. But several such columns are ranks.
    first = whole[whole < 3]
    if first[are_shuffled_counts(variables.values[:, first].T, _SHORTEST_COUNT)].tolist() == [0]:
        reasons[0] = "row numbers"
    for index in whole.tolist():
        name = variables.names[index]
        is_counter = index == 0 and is_counter_name(name)
        if not (is_counter or is_id_name(name) or _DATE_NAME.search(name)):
            continue
        values = variables.values[:, index]
        values = values[~np.isnan(values)]
        if is_id_name(name):
            # As numbers, the IDs 1.1 and 1.10 are one.
            if are_whole(values) or len(np.unique(values)) >= 0.8 * len(values):
                reasons[index] = "IDs"
        elif is_counter:
            if are_whole(values) and (values[1:] > values[:-1]).all():
                reasons[index] = "row numbers"
        elif any(low <= values.min() and values.max() <= high for low, high in _DATE_RANGES):
            reasons[index] = "dates"
    return reasons
