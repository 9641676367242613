"""Commas and spaces that fit as separators, but may stand inside numbers and labels."""

from fmgm.io.cells import USUAL_MARKERS, looks_numeric
from fmgm.support.errors import InputError


def is_one_column(lines: list[str], sep: str, name: str) -> bool:
    """Whether `sep`, the best of the separators for these lines, only cuts cells apart."""
    if sep not in ", " or len(lines) < 3 or any("\t" in line or '"' in line for line in lines):
        return False
    header, *rows = [line.split() if sep == " " else line.split(sep) for line in lines]
    widths, starts = {len(row) for row in rows}, [row[0] for row in rows]
    if len(header) > 1 and len(header) in widths and 1 not in widths:
        return False
    if all(looks_numeric(line) or line.strip() in USUAL_MARKERS for line in lines[1:]):
        are_row_numbers = starts == [str(number) for number in range(1, len(rows) + 1)]
        return (sep == " " or len(header) == 1) and not (are_row_numbers and widths == {2})
    if sep == ",":
        return False
    if any(looks_numeric(cell) for row in rows for cell in row):
        return len(header) == 1 and len(set(starts)) == 1  # Sample 1, Sample 2
    if len(widths) == 1:
        raise InputError(
            f"{name}: {lines[0].strip()!r} could be the name of the only column, or a title above "
            "columns that spaces separate. Give --sep tab for one column, or --sep space"
        )
    return True


def refuse_decimal_commas(lines: list[str], name: str) -> None:
    """`id weight,kg` above `a 1,5` is a table both at its spaces and at its commas."""
    rows = [line.split() for line in lines if "," in line]
    is_data = [_has_only_decimal_commas(row) for row in rows]
    start = len(rows) - is_data[::-1].index(False) if False in is_data else 0
    if not 0 < start < len(rows) or any('"' in line for line in lines):
        return
    header, data = rows[start - 1], rows[start:]
    # Sample 1,5 and Sample 2,7 are labels with a number each.
    are_labels = any(len(set(column)) == 1 for column in zip(*data, strict=False))
    is_header = not any(map(looks_numeric, header))
    if (
        is_header
        and len(header) > 1
        and {len(row) for row in data} == {len(header)}
        and not are_labels
    ):
        raise InputError(
            f"{name}: the row {' '.join(data[0][:6])!r} could be split at its commas, or at its "
            "spaces with the commas as decimal marks. Give --sep , or --sep space"
        )


def _has_only_decimal_commas(cells: list[str]) -> bool:
    return all(looks_numeric(cell) for cell in cells if "," in cell)
