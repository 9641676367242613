"""Where a table starts, below any titles and comments."""

from collections import Counter
from collections.abc import Iterable

from fmgm.io.cells import USUAL_MARKERS, looks_numeric

Cells = list[str]

_PEEKED_CELLS = 50


def first_table_row(rows: list[Cells]) -> int:
    """The position of the header, or of the first row where there is none."""
    plain = [cells for cells in rows if not starts_comment(cells)] or rows
    length = commonest(map(len, plain))
    regular = [cells for cells in plain if len(cells) == length]
    end = max(map(extent, regular))
    span = end - min(map(_indent, regular))
    for position, cells in enumerate(rows):
        if not starts_comment(cells) and extent(cells) == end and filled(cells) >= span - 1:
            # The first full row. Words above numbers are names, whatever came before them.
            if _could_be_names(cells) and any(map(_has_numbers, rows[position + 1 :])):
                return position
            break
    for position, cells in enumerate(rows[:-1]):
        if not _is_title(cells, rows[position + 1], span):
            return position
    return len(rows) - 1


def _is_title(cells: Cells, following: Cells, span: int) -> bool:
    count = filled(cells)
    names_follow = _could_be_names(following) and filled(following) >= span - 1
    if starts_comment(cells):  # but QIIME's header starts with "#OTU ID", and NumPy's with "# "
        is_prose = cells[0].startswith("# ") and (names_follow or starts_comment(following))
        return count < span or extent(cells) > max(len(following), span) or is_prose
    if looks_numeric(cells[_indent(cells)]) and not names_follow:  # a row of data, with gaps
        return False
    if count == 1 and span == 2:  # a title, or the name of one column beside row names
        return names_follow and _indent(cells) == 0
    return count <= span / 2 and (count <= 2 or names_follow)


def _could_be_names(cells: Cells) -> bool:
    inner = cells[_indent(cells) : extent(cells)][:_PEEKED_CELLS]
    has_gaps = any(cell.strip() in USUAL_MARKERS for cell in inner)
    return not (has_gaps or _has_numbers(inner) or starts_comment(cells))


def _has_numbers(cells: Cells) -> bool:
    return any(map(looks_numeric, cells[:_PEEKED_CELLS]))


def starts_comment(cells: Cells) -> bool:
    return cells[0].startswith(("#", "//")) and not cells[0].startswith("#N/A")


def commonest(counts: Iterable[int]) -> int:
    """The larger one in a tie."""
    return max(Counter(counts).items(), key=lambda entry: entry[::-1])[0]


def extent(cells: Cells) -> int:
    """The row's length without its trailing empty cells."""
    return len(cells) - _indent(reversed(cells)) if any(map(str.strip, cells)) else 0


def _indent(cells: Iterable[str]) -> int:
    return next((position for position, cell in enumerate(cells) if cell.strip()), 0)


def filled(cells: Cells) -> int:
    return sum(map(bool, map(str.strip, cells)))
