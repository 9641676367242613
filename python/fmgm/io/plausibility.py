"""Signs that a table's first or last row is not what it was taken for."""

import re

from fmgm.io.cells import USUAL_MARKERS, looks_numeric
from fmgm.io.grid import JOINT, Grid
from fmgm.support.errors import InputError
from fmgm.support.messages import listed, note, warn

_SUMMARY = re.compile(r"((grand )?totals?|sum|summe|mean|average|median)\s*:?", re.IGNORECASE)
_PEEKED_ROWS = 10


def check_row_names(grid: Grid, sep: str | None) -> None:
    """A header one name short is R's habit, but a decimal comma in every row looks the same."""
    if not grid.has_row_names:
        return
    problem = f"{grid.at(grid.header_line)}: the header has one name fewer than the rows have cells"
    if len(set(grid.text(0).split(JOINT))) < len(grid.lines):
        raise InputError(
            f"{problem}, and the first column repeats values, so it is not row names. "
            "Add the missing name"
        )
    taken = f"{problem}, so the first column was taken as row names"
    if sep == ",":
        warn(f"{taken}; if instead a column has decimal commas, put its cells in quotes")
    else:
        note(taken)


def check_header(grid: Grid) -> None:
    """Object if every number column has a number for a name."""
    numbers, texts = [], []
    for position, name in enumerate(grid.header or []):
        peeked = grid.head(position).split(JOINT, _PEEKED_ROWS)[:_PEEKED_ROWS]
        cells = set(map(str.strip, peeked))
        cells -= USUAL_MARKERS
        if not all(map(looks_numeric, cells)):
            texts.append((name, grid.text(position)))
        elif looks_numeric(name):
            numbers.append(name)
        elif cells and name not in USUAL_MARKERS:
            return
    counting = [str(number) for number in range(len(numbers) + 1)]  # as pandas names columns
    if not numbers or (len(numbers) > 2 and numbers in (counting[:-1], counting[1:])):
        return
    shown = listed(grid.header or [], 4)
    problem = f"{grid.at(grid.header_line)} looks like data, not column names ({shown})"
    if not texts or any(name and name in packed.split(JOINT) for name, packed in texts):
        raise InputError(f"{problem}. Give --no-header, or --header if these are the names")
    warn(f"{problem}. It was taken as names: --header confirms that, --no-header keeps the row")


def is_summary(label: str) -> bool:
    return _SUMMARY.fullmatch(label.strip()) is not None


def check_last_row(grid: Grid) -> None:
    for packed in grid.columns[:3]:
        if not isinstance(packed, str):
            continue
        above, _, label = packed.rpartition(JOINT)
        if is_summary(label) and label not in above.split(JOINT):
            warn(
                f"{grid.at(grid.lines[-1])} is labelled {label.strip()!r}: if it sums up the "
                "other rows, delete it, or it may count as one of them"
            )
            return
