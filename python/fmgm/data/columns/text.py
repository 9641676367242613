"""What a column of text is: categories, numbers, or no variable at all."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fmgm.data.columns.identifiers import is_id_name
from fmgm.data.columns.labels import Labelled
from fmgm.io.cells import Markers, looks_numeric
from fmgm.io.grid import JOINT
from fmgm.io.numbers import plain_numbers
from fmgm.io.origin import file_prefix, place
from fmgm.support.errors import InputError
from fmgm.support.messages import counted, listed

FEW_LEVELS = 5  # at most this many whole numbers are codes of categories

_MONTH = r"(?:jan|feb|m[aä]r|apr|ma[yi]|jun|jul|aug|sep|o[ck]t|nov|de[cz])[a-z]{0,6}\.?"
_TIME = r"\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[ap]m)? ?(?:z|utc|[+-]\d\d:?\d\d)?"
_DAY = (
    r"\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.] ?\d\d?[-/.] ?(?:\d\d){1,2}|(?:19|20)\d\d-[01]\d"
    rf"|\d\d?\.?[-/ ]?{_MONTH}[-/ ,]*\d{{2,4}}|{_MONTH}[- ]\d\d?(?:st|nd|rd|th)?,? \d{{4}}"
)
_DATE = re.compile(rf"(?:{_DAY})(?:[t ,]+{_TIME})?|{_TIME}", re.IGNORECASE)
_MEASUREMENT = re.compile(  # a number with a sign, a unit or a flag
    r"""[<>≤≥~='"($€£]*\s*[+-]?[\d.,]+\s*(?:[^\W\d_]{1,5}(?:/\w+)?|[%°'"*)$€£]+\w?)?"""
)
_NEARLY_ALL = 0.8
_FEW_CELLS = 0.05
_SHOWN = 10


def as_numbers(column: pd.Series, markers: Markers) -> NDArray[np.float64] | None:
    """The quick way for numbers that are held as text or as objects."""
    cells = np.where(column.isna(), "", column.to_numpy(object))
    values = plain_numbers(JOINT.join(map(str, cells.tolist())), markers)
    return None if values is None or len(values) != len(column) else values.astype(np.float64)


def reason_to_set_aside(column: Labelled, name: str) -> str | None:
    """For a column that is not all numbers."""
    cells, distinct = column.counts.sum(), len(column.labels)
    if _share(column, _DATE) >= _NEARLY_ALL:
        return "dates"
    if is_id_name(name) and distinct > max(FEW_LEVELS, cells / 10):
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
    if np.count_nonzero(numbers > np.floor(numbers)) > 2 and len(numbers) >= len(column.labels) / 2:
        return True  # measurements, even if most are below a limit of detection
    if len(column.labels) > FEW_LEVELS and all(map(looks_numeric, column.labels)):
        return True
    return len(column.labels) > 4 * FEW_LEVELS and _share(column, _MEASUREMENT) >= _NEARLY_ALL


@dataclass(frozen=True, eq=False)
class Spoilt:
    """A column of numbers with stray cells."""

    name: str
    column: Labelled


def stray_cells(frame: pd.DataFrame, rows: NDArray[np.int64], spoilt: list[Spoilt]) -> InputError:
    """One error for all such columns, so that one round of corrections is enough."""
    if len(spoilt) == 1:
        found = f"column {spoilt[0].name} should hold numbers, but has "
        found += _strays(frame, rows, spoilt[0].column, 4)
    else:
        shown = [f"{s.name} has {_strays(frame, rows, s.column, 2)}" for s in spoilt[:_SHOWN]]
        found = f"{len(spoilt):,} columns should hold numbers, but {'; '.join(shown)}"
        if others := spoilt[_SHOWN:]:
            texts = Counter(
                repr(s.column.labels[code][:40])
                for s in others
                for code in np.flatnonzero(np.isnan(s.column.numbers))
            )
            commonest = [text for text, _ in texts.most_common()]
            found += f"; {listed([s.name for s in others])} have {listed(commonest)}"
    return InputError(
        f"{file_prefix(frame)}{found}. Correct them, mark them as missing with --na, or give the "
        f"column{'s' * (len(spoilt) > 1)} to --categorical or --exclude"
    )


def _strays(frame: pd.DataFrame, rows: NDArray[np.int64], column: Labelled, most: int) -> str:
    strays = np.flatnonzero(np.isnan(column.numbers))
    at = np.flatnonzero(np.isin(column.codes, strays))
    firsts = np.sort(at[np.unique(column.codes[at], return_index=True)[1]])[:most]
    shown = [f"{column.labels[column.codes[r]][:40]!r} ({place(frame, rows[r])})" for r in firsts]
    return f"{counted(len(at), 'other cell')}: {', '.join(shown)}{', ...' * (len(strays) > most)}"


def _share(column: Labelled, pattern: re.Pattern[str]) -> float:
    """The share of cells that match, judged from an even sample of the labels."""
    step = 1 + len(column.labels) // 200
    matches = [len(text) < 64 and bool(pattern.fullmatch(text)) for text in column.labels[::step]]
    return float(np.average(matches, weights=column.counts[::step]))
