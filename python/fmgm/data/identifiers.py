"""Columns that name or date a row rather than measure it."""

import re

import numpy as np
from numpy.typing import NDArray

from fmgm.data.variables import LEADING_ROWS, Variables, are_whole

_UNIT = "sample|subject|subj|patient|participant|specimen|individual|person|donor|animal|record"
_ID_NAME = re.compile(
    rf"(?i:(?:{_UNIT})s?[ _.-]?(?:id|no|nr|num|number|code|name|#)?\.?|[ife]?id|mrn|seqn|barcode"
    r"|identifier|(?:case|study|row|lab)[ _.-]?(?:id|no|nr|number)|.*[ _.#-]id|id[ _.-][a-z]+)"
    r"|.*[a-z]I[Dd]"
)
_DATE_NAME = re.compile(r"(?i:(?<![a-z])(?:date|datum|dob|visit)(?![a-z]))|[a-z]Date")
_COUNTER_NAME = re.compile(r"x|\.\.\.1|index|no\.?|nr\.?|n|#|row|obs|number|case", re.IGNORECASE)
_UNNAMED_FIRST = re.compile(r"Unnamed: 0(\.\d+)?")
_DATE_RANGES = ((3_000, 60_000), (1900_01_01, 2100_01_01))  # a spreadsheet's days; yyyymmdd


def is_id_name(name: str) -> bool:
    return _ID_NAME.fullmatch(name) is not None


def is_counter_name(name: str) -> bool:
    return _COUNTER_NAME.fullmatch(name) is not None


def is_unnamed_first(name: str) -> bool:
    return _UNNAMED_FIRST.fullmatch(name) is not None


def find_among_numbers(variables: Variables, undecided: NDArray[np.bool_]) -> dict[int, str]:
    """Reasons to set aside continuous variables, by index. Both name and values must agree."""
    suspects = undecided & are_whole(variables.values[:LEADING_ROWS])
    suspects[:3] = undecided[:3]  # where IDs usually stand, they may have decimals
    reasons = {}
    for index in np.flatnonzero(suspects).tolist():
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
