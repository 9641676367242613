"""A row of units under the columns' names."""

import re

from fmgm.io.cells import looks_numeric

_MEASURE = r"[kdcmµμunpf]?(?:g|l|m|mol|s|eq|i?u|pa|hz|j|cal|v|w)[23²³]?"
_UNIT = re.compile(
    rf"[(\[][^<>]+[)\]]|(?:{_MEASURE}|%|°[cf]|mm ?hg|bpm|ppm|min|h|d|n|y|yrs?|1|10\^?\d+"
    r"|(?:year|month|week|day|hour|minute|point|count|cell|unit|score)s?|[€$£]|eur|usd|a\.?u\.?)"
    r"(?: ?/ ?[\w.²³^]+)*",
    re.IGNORECASE,
)
_NO_UNIT = ("", "-", "–", "—")
_PEEKED_ROWS = 10


def is_units_row(row: list[str], below: list[list[str]]) -> bool:
    """Above each column of numbers a unit or nothing, and no ID or label above the others."""
    columns = zip(row, *below[:_PEEKED_ROWS], strict=False)
    units = 0
    for cell, *values in (map(str.strip, column) for column in columns):
        if looks_numeric(cell):
            return False
        if cell in _NO_UNIT:
            continue
        if not _UNIT.fullmatch(cell) or cell in values:
            return False
        units += any(map(looks_numeric, values))
    return len(below) > 1 and (units > 0 or all(cell.strip() in _NO_UNIT for cell in row))
