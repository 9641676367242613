"""Delimited text to rows of cells: finding the separator, and splitting with `csv`."""

import csv
import re
from collections.abc import Iterator, Sequence
from itertools import islice

from fmgm.io.cells import looks_numeric
from fmgm.io.lines import Lines
from fmgm.io.preamble import commonest
from fmgm.io.splitting import is_one_column, refuse_decimal_commas
from fmgm.support.errors import InputError

Row = tuple[int, list[str]]  # the line on which it starts, and its cells

_SEPARATORS = "\t;|, "  # earlier ones win a tie
_SEPARATOR_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
_UNSPLIT = re.compile(r"[\t;|,]|\d +[-\d]")
_SAMPLE_LINES = 60
_SAMPLE_CHARACTERS = 2**20
_SCORED_CELLS = 20


def separator_option(sep: object) -> str:
    character = _SEPARATOR_NAMES.get(sep, sep) if isinstance(sep, str) else ""
    if len(character) != 1 or character in '"\r\n\0':
        raise InputError(f"--sep must be one character, tab or space, not {sep!r}")
    return character


def split_rows(lines: Lines, name: str, sep: str | None) -> tuple[Iterator[Row], str]:
    """The rows, and the separator that was used."""
    # One cell of MaxQuant's can list more peptides than the module's own limit allows.
    csv.field_size_limit(max(csv.field_size_limit(), lines.longest))
    if declared := re.fullmatch(r'"?sep=(.)"?[,;\t]*', lines[0], re.IGNORECASE):  # Excel's hint
        sep, lines = sep or declared[1], lines.emptying(1)
    sep = sep or _detect_separator(lines, name)
    return _rows(lines, name, sep), sep


def _reader_input(lines: Sequence[str], sep: str) -> Iterator[str]:
    if sep == " ":
        return (line.replace("\t", " ").strip() + "\n" for line in lines)
    return (line + "\n" for line in lines)


def _rows(lines: Lines, name: str, sep: str) -> Iterator[Row]:
    reader = csv.reader(_reader_input(lines, sep), delimiter=sep, skipinitialspace=True)
    done = 0
    try:
        for cells in reader:
            if reader.line_num > done + 1:
                # A quote left open swallows the lines below it; only the strict reader objects.
                spanned = _reader_input(lines[done : reader.line_num], sep)
                list(csv.reader(spanned, delimiter=sep, skipinitialspace=True, strict=True))
            yield done + 1, cells
            done = reader.line_num
    except csv.Error as error:
        raise InputError(
            f"{name}, line {done + 1}: cannot split the row ({error}). "
            "Look for a quotation mark that is never closed, or give --sep"
        ) from None


def _detect_separator(lines: Lines, name: str) -> str:
    sample: list[str] = []
    size = 0
    for line in islice(filter(_holds_data, lines), _SAMPLE_LINES):
        sample.append(line)
        size += len(line)
        if size > _SAMPLE_CHARACTERS and len(sample) > 8:
            break
    sample = sample or list(lines[:_SAMPLE_LINES])
    scores = {sep: _score(sample, sep) for sep in _SEPARATORS}
    if scores["\t"]:  # splitting at spaces splits at tabs too, and so often fits as well
        scores[" "] -= 0.5
    best = max(scores, key=scores.__getitem__) if any(scores.values()) else ","
    if best == ",":
        refuse_decimal_commas(sample, name)
    return "\t" if is_one_column(sample, best, name) else best


def _holds_data(line: str) -> bool:
    return bool(line.strip(_SEPARATORS)) and not line.startswith("#")


def _score(sample: list[str], sep: str) -> float:
    """Higher for a header, rows of equal length, and cells that are numbers or single items."""
    if not any(sep in line for line in sample):
        return 0
    try:
        rows = list(csv.reader(_reader_input(sample, sep), delimiter=sep, skipinitialspace=True))
    except csv.Error:
        return 0
    # Lines that do not split may be titles, which can outnumber the rows of a short table.
    width = commonest([len(row) for row in rows if len(row) > 1] or [0])
    regular = [row[:_SCORED_CELLS] for row in rows if len(row) == width]
    if width < 2 or len(regular) < min(2, len(rows) / 2):
        return 0
    cells = [cell.strip() for row in regular[len(regular) // 2 :] for cell in row if cell]
    cell_scores = [2 if looks_numeric(cell) else not _UNSPLIT.search(cell) for cell in cells]
    has_header = not any(map(looks_numeric, regular[0]))
    return len(regular) / len(rows) + sum(cell_scores) / max(len(cells), 1) + has_header / 2
