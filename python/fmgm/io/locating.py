"""Find the table among a file's rows: titles, comments, the header, the data, footnotes."""

import re
from collections.abc import Callable, Iterator
from itertools import chain, islice

from fmgm.io.cells import looks_numeric
from fmgm.io.delimited import Row
from fmgm.io.grid import JOINT, Grid
from fmgm.io.layouts import exports
from fmgm.io.preamble import commonest, extent, filled, first_table_row, starts_comment
from fmgm.io.regular_rows import RegularRows
from fmgm.support.errors import InputError
from fmgm.support.messages import counted, listed, note

# From the first line of data and the number of columns: all the rows at once, if they allow it.
AtOnce = Callable[[int, int], RegularRows | None]

_SAMPLE_ROWS = 60
_CHUNK_CELLS = 50_000  # transposed while they are still in the cache
_FEWEST_CHUNK_ROWS = 16


def find_table(
    rows: Iterator[Row],
    name: str,
    unit: str,
    *,
    has_header: bool,
    is_plain: bool,
    at_once: AtOnce | None = None,
) -> Grid:
    grid = Grid(name, unit)
    rows = _not_blank(rows)
    sample = _leading_rows(rows)
    if not sample:
        raise InputError(f"{name} is empty")
    leading = [cells for _, cells in sample]
    start = None if is_plain else exports.header_row(leading)
    start = first_table_row(leading) if start is None else start
    grid.skipped += [line for line, _ in sample[:start]]
    if has_header:
        grid.header_line, cells = sample[start]
        start += 1
        if not is_plain:
            start += _skip_under_header(grid, cells, sample[start:])
            cells = exports.names_of(cells, grid.under_header)
            grid.comments_fill_rows = exports.has_full_comments(cells, grid.under_header)
            at_once = None if grid.comments_fill_rows else at_once
        width = _take_header(grid, cells, [cells for _, cells in sample[start:]])
    else:
        width = commonest(len(cells) for _, cells in sample[start:])
    if not (at_once and sample[start:] and _take_at_once(grid, at_once, sample[start][0], width)):
        _pack(grid, _data_rows(grid, chain(sample[start:], rows), width), width)
    exports.answer_tick_boxes(grid)
    _cut_margins(grid)
    if grid.skipped:
        what = "a title, comment, footnote or repeated header"
        note(f"{name}: skipped {what} at {unit} {listed(grid.skipped)}")
    return grid


def _leading_rows(rows: Iterator[Row]) -> list[Row]:
    """All the comments at the top, and some rows after them."""
    comments = []
    for row in rows:
        comments.append(row)
        if not starts_comment(row[1]):
            break
    return comments + list(islice(rows, _SAMPLE_ROWS))


def _skip_under_header(grid: Grid, header: list[str], below: list[Row]) -> int:
    count, whose = exports.rows_under_header(header, [cells for _, cells in below])
    if count:
        grid.under_header = [cells for _, cells in below[:count]]
        lines = listed([line for line, _ in below[:count]])
        note(f"{grid.name}: recognised {whose}, and skipped {grid.unit} {lines} under the names")
    return count


def _take_header(grid: Grid, cells: list[str], below: list[list[str]]) -> int:
    """Set the grid's names and return the number of columns."""
    names = [cell.strip() for cell in cells]
    names[0] = re.sub(r"^# (?=\S+$)", "", names[0])  # as numpy.savetxt writes it
    below = [row for row in below if not starts_comment(row)] or below
    if below:
        length = commonest([len(row) for row in below])
        end = max(extent(row) for row in below if len(row) == length)
        if end == extent(names) + 1 and length == len(names) + 1:
            names.insert(0, "")
            grid.has_row_names = True
        names = names[: max(extent(names), length)]
    grid.header = names
    return len(names)


def _take_at_once(grid: Grid, at_once: AtOnce, first: int, width: int) -> bool:
    """Fill the grid, unless the rows are irregular or any of them is not data."""
    if (regular := at_once(first, width)) is None:
        return False
    doubtful = regular.doubtful(grid.header)
    rows = _not_blank((first + row, regular.row(row)) for row in doubtful)
    trial = Grid(grid.name, grid.unit, grid.header)
    if sum(1 for _ in _data_rows(trial, rows, width)) < len(doubtful):
        return False
    grid.columns, grid.lines = regular.columns(), list(range(first, first + len(regular.lines)))
    return True


def _not_blank(rows: Iterator[Row]) -> Iterator[Row]:
    return (row for row in rows if any(map(str.strip, row[1])))


def _data_rows(grid: Grid, rows: Iterator[Row], width: int) -> Iterator[list[str]]:
    """Rows of exactly `width` cells. Their lines are recorded in the grid."""
    header = grid.header or []
    named = extent(header) if header else width
    notes: list[Row] = []  # footnotes, unless more data follows
    for line, cells in rows:
        is_comment = starts_comment(cells) and (
            grid.comments_fill_rows or len(cells) < named or filled(cells) == 1
        )
        if is_comment or (header and cells[0].strip() == header[0] and _is_header(cells, header)):
            grid.skipped.append(line)
        elif named > 2 and not any(cells[1:3]) and extent(cells) == 1 and _is_prose(cells[0]):
            notes.append((line, cells))
        else:
            for number, row in (*notes, (line, cells)):
                grid.lines.append(number)
                yield row if len(row) == width else _resized(grid, number, row, named, width)
            notes.clear()
    grid.skipped.extend(line for line, _ in notes)


def _is_header(cells: list[str], header: list[str]) -> bool:
    return [cell.strip() for cell in cells] == header and not all(map(looks_numeric, header))


def _is_prose(cell: str) -> bool:
    return " " in cell.strip() and not looks_numeric(cell)


def _resized(grid: Grid, line: int, cells: list[str], named: int, width: int) -> list[str]:
    if len(cells) >= named and extent(cells) <= width:
        return (cells + [""] * width)[:width]
    other = f"the header ({grid.unit} {grid.header_line}) has" if grid.header else "most rows have"
    advice = "a cut-off row or a lost separator"
    if len(cells) > width:
        advice = "a separator inside a cell without quotes, such as a decimal comma"
    raise InputError(
        f"{grid.at(line)}: {counted(len(cells), 'cell')} where {other} {named}. "
        f"Look for {advice}, or give --sep"
    )


def _pack(grid: Grid, rows: Iterator[list[str]], width: int) -> None:
    pieces = []
    while chunk := list(islice(rows, max(_FEWEST_CHUNK_ROWS, _CHUNK_CELLS // width))):
        pieces.append(list(map(JOINT.join, zip(*chunk, strict=True))))
    grid.columns = list(map(JOINT.join, zip(*pieces, strict=True))) or [""] * width


def _cut_margins(grid: Grid) -> None:
    """Remove empty, unnamed columns. Without a header only trailing ones, so that V3 stays V3."""
    header = grid.header or [""] * len(grid.columns)
    kept = [p for p, name in enumerate(header) if name or _has_cells(grid, p)]
    if grid.header is None:
        del grid.columns[max(kept, default=0) + 1 :]
    else:
        grid.columns = [grid.columns[position] for position in kept]
        grid.header = [header[position] for position in kept]


def _has_cells(grid: Grid, position: int) -> bool:
    return any(cells(position).strip(JOINT + " \t") for cells in (grid.head, grid.text))
