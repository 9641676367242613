"""What a column of text is: categories, numbers, or no variable at all."""

import re

import numpy as np

from fmgm.data.labels import Labelled
from fmgm.io.cells import DECIMAL

FEW_LEVELS = 5  # at most this many whole numbers are codes of categories

_MONTH = r"(?:jan|feb|m[aä]r|apr|ma[yi]|jun|jul|aug|sep|o[ck]t|nov|de[cz])[a-z]{0,6}\.?"
_TIME = r"\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[ap]m)? ?(?:z|utc|[+-]\d\d:?\d\d)?"
_DAY = (
    r"\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.] ?\d\d?[-/.] ?(?:\d\d){1,2}|(?:19|20)\d\d-[01]\d"
    rf"|\d\d?\.?[-/ ]?{_MONTH}[-/ ,]*\d{{2,4}}|{_MONTH}[- ]\d\d?(?:st|nd|rd|th)?,? \d{{4}}"
)
_DATE = re.compile(rf"(?:{_DAY})(?:[t ,]+{_TIME})?|{_TIME}", re.IGNORECASE)
_MEASUREMENT = re.compile(
    rf"[<>≤≥~='\"$€£]*\s*{DECIMAL}\s*(?:[^\W\d_]{{1,5}}(?:/\w+)?|[%°'\"*]+\w?)?"
)
_NEARLY_ALL = 0.8
_FEW_CELLS = 0.05


def reason_to_set_aside(column: Labelled, *, named_as_id: bool) -> str | None:
    """For a column that is not all numbers."""
    cells, distinct = column.counts.sum(), len(column.labels)
    if _share(column, _DATE) >= _NEARLY_ALL:
        return "dates"
    if named_as_id and distinct > max(FEW_LEVELS, cells / 10):
        return "IDs"
    if is_spoilt_numbers(column):
        return None
    wordy = np.mean([label.count(" ") for label in column.labels[:200]]) >= 3
    if wordy and distinct > min(20, _NEARLY_ALL * cells):
        return "free text"
    if distinct > _NEARLY_ALL * cells or distinct > max(20, cells / 2):
        return "IDs or other nearly all-distinct text"
    return None


def is_spoilt_numbers(column: Labelled) -> bool:
    """Whether this is a column of numbers with stray cells, rather than of categories."""
    is_number = ~np.isnan(column.numbers)
    numbers = column.numbers[is_number]
    stray_cells = column.counts[~is_number].sum()
    if len(numbers) > FEW_LEVELS and len(numbers) >= len(column.labels) / 3:
        return True
    if len(numbers) >= 2 and stray_cells <= max(1, _FEW_CELLS * column.counts.sum()):
        return True
    return len(column.labels) > 4 * FEW_LEVELS and _share(column, _MEASUREMENT) >= _NEARLY_ALL


def _share(column: Labelled, pattern: re.Pattern[str]) -> float:
    """The share of cells that match, judged from an even sample of the labels."""
    step = 1 + len(column.labels) // 200
    matches = [len(text) < 64 and bool(pattern.fullmatch(text)) for text in column.labels[::step]]
    return float(np.average(matches, weights=column.counts[::step]))
