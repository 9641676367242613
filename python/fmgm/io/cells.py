"""What one cell can mean: a missing value, a number, a label, a name."""

import math
import re
import string
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from fmgm.support.messages import counted, listed, note

# Matched with their case, because Na is sodium.
USUAL_MARKERS = frozenset(
    {"", "?", ".", "NA", "na", "N/A", "n/a", "N/a", "#N/A", "#n/a", "<NA>"}
    | {"NaN", "nan", "NAN", "null", "NULL", "Null"}
    | {"#NULL!", *(f".{letter}" for letter in string.ascii_letters)}  # SPSS; Stata and SAS
)
_DECIMAL = r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
_NUMBER = re.compile(rf"{_DECIMAL}|[+-]?inf(?:inity)?", re.IGNORECASE)
_LOOKS_NUMERIC = re.compile(
    r"[+\-−]?(?:\d+(?:[.,'’ \xa0\u202f\u2009]\d{3})*(?:\.|[.,]\d+)?|[.,]\d+)(?:[eE][+-]?\d+)?"
)
_FORMULA = re.compile(r"'*[=+\-@\t\r].", re.DOTALL)
_OF_ONE_COLUMN = re.compile(r"(.*[^<>!=])=([^=]+)", re.DOTALL)  # but <=0.1 is a cell
EXACT_WHOLE = 2**53  # beyond it, neighbouring whole numbers share a float


@dataclass(frozen=True)
class Markers:
    """The cells that count as missing."""

    texts: frozenset[str]
    numbers: tuple[float, ...]  # so that -999 also finds -999.0

    @classmethod
    def including(cls, extra: Iterable[object], names: Sequence[str] = ()) -> "Markers":
        """The markers of every column. `column_markers` has those that name a column."""
        return cls.of(split_markers(extra, names)[0])

    @classmethod
    def of(cls, texts: Iterable[str]) -> "Markers":
        given = set(texts)
        numbers = sorted(value for text in given if (value := as_number(text)) is not None)
        return cls(USUAL_MARKERS | given, tuple(numbers))

    def __contains__(self, text: str) -> bool:
        return text in self.texts or (bool(self.numbers) and as_number(text) in self.numbers)


def split_markers(
    extra: Iterable[object], names: Sequence[str] = ()
) -> tuple[list[str], dict[str, list[str]]]:
    """Split `--na` into general markers and those by column: in `nd,age=999,-9`, age has two."""
    general: list[str] = []
    own: dict[str, list[str]] = {}
    for entry in map(str, extra):
        name, equals, values = entry.rpartition("=")
        parts = entry.split(",")
        if equals and name.strip() in names:  # a name may hold commas
            first, *rest = values.split(",")
            parts = [f"{name}={first}", *rest]
        current = general
        for part in map(str.strip, parts):
            if found := _OF_ONE_COLUMN.fullmatch(part):
                general.append(part)  # it may be a cell after all
                current, part = own.setdefault(found[1].strip(), []), found[2].strip()
            current.append(part)
    return general, own


def text_cells(cells: list[str], markers: Markers | None, *, unguard: bool) -> list[str | None]:
    """Stripped, and None where missing."""

    def cleaned(cell: str) -> str | None:
        cell = cell.strip()
        if not cell or (markers and cell in markers):
            return None
        return unguarded(cell) if unguard else cell

    meanings = {cell: cleaned(cell) for cell in set(cells)}
    return list(map(meanings.__getitem__, cells))


def as_number(text: str) -> float | None:
    """Stricter than `float`, which takes the sample `1_2` for twelve."""
    text = text.replace("−", "-")
    return float(text) if _NUMBER.fullmatch(text) else None


def looks_numeric(text: str) -> bool:
    """Whether the cell is a number in any country's spelling."""
    return len(text) < 64 and _LOOKS_NUMERIC.fullmatch(text.strip()) is not None


def number_label(value: float) -> str:
    """`1` for 1.0; otherwise the shortest text that reads back the same."""
    return str(int(value)) if value.is_integer() and abs(value) < EXACT_WHOLE else repr(value)


def as_text(value: object) -> str:
    """A cell of a workbook or a DataFrame as a CSV file would hold it."""
    if isinstance(value, str):
        return value
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    if isinstance(value, float | np.floating):
        return "" if math.isnan(value) else number_label(float(str(value)))
    if isinstance(value, bytes):
        return value.decode(errors="backslashreplace")
    return "" if value is None else str(value)


def folded(text: str) -> str:
    """What is left of a label without case, spaces and Unicode's alternative spellings."""
    return "".join(unicodedata.normalize("NFKC", text).replace("\u200b", "").casefold().split())


def guarded(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return f"'{text}" if _is_formula(text) else text


def unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and _is_formula(text[1:]) else text


def _is_formula(text: str) -> bool:
    return _FORMULA.match(text) is not None and not re.fullmatch(_DECIMAL, text)


def distinct_names(names: Sequence[str]) -> list[str]:
    """Name blank columns as pandas does, and number repeats: `a`, `a.1`, `a.2`."""
    result = [name or f"Unnamed: {position}" for position, name in enumerate(names)]
    taken = set(result)
    if len(taken) == len(result):
        return result
    seen: Counter[str] = Counter()
    renamed = []
    for position, name in enumerate(result):
        if seen[name]:
            while f"{name}.{seen[name]}" in taken:
                seen[name] += 1
            result[position] = f"{name}.{seen[name]}"
            taken.add(result[position])
            renamed.append(result[position])
        seen[name] += 1
    note(f"numbered {counted(len(renamed), 'repeated column name')}: {listed(renamed, 4)}")
    return result
