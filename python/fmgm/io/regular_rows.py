"""The quick way through a long text table in which every line is a full row.

NumPy finds the cells, and pandas' parser reads the columns that are plainly numbers. Any other
column is handed on as text, and any other table is left to `csv`, so the result is the same.
"""

import io
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fmgm.io.cells import EXACT_WHOLE, USUAL_MARKERS, as_number
from fmgm.io.grid import JOINT, Numbers, Parsed
from fmgm.io.lines import Lines, as_str

Bytes = NDArray[np.uint8]
Offsets = NDArray[np.intp]

_FEWEST_ROWS = 300  # in a chunk: with fewer, pandas takes longer to set up a column than it saves
_CHUNK_BYTES = 2**22
_HEAD_ROWS = 10
_QUOTE, _NEWLINE, _ZERO = b'"\n0'
_TO_ASCII = bytes(range(128)) + b"x" * 128  # pandas then has nothing to decode
# Before 3.1, pandas' usual converter could be wrong in the last digit.
_IS_EXACT = tuple(map(int, pd.__version__.split(".")[:2])) >= (3, 1)
_ROUNDING: dict[str, Any] = {} if _IS_EXACT else {"float_precision": "round_trip"}


@dataclass(frozen=True, eq=False)
class RegularRows:
    lines: Lines
    ends: NDArray[np.integer]  # rows × columns: where each cell ends in its line
    numbers: dict[int, Numbers]  # by position

    def columns(self) -> list[str | Parsed]:
        head = zip(*map(self.row, range(min(_HEAD_ROWS, len(self.lines)))), strict=True)
        return [
            Parsed(self.numbers[p], JOINT.join(cells), partial(self._packed, p))
            if p in self.numbers
            else self._packed(p)
            for p, cells in enumerate(head)
        ]

    def row(self, row: int) -> list[str]:
        ends = (self.lines.starts[row] + self.ends[row].astype(np.intp)).tolist()
        return self._cells([self.lines.starts[row], *(end + 1 for end in ends[:-1])], ends).split(
            JOINT
        )

    def doubtful(self, header: list[str] | None) -> list[int]:
        """The rows with no number to prove them data: they may be blank, a note or the header."""
        rows = np.arange(len(self.lines))
        for position in self.numbers.keys() - {0}:
            values = self.numbers[position][rows]
            name = as_number(header[position]) if header else None
            rows = rows[np.isnan(values) | (values == (np.nan if name is None else name))]
        return list(rows.tolist())

    def _packed(self, position: int) -> str:
        first = self.lines.starts
        starts = first + self.ends[:, position - 1] + 1 if position else first
        return self._cells(starts.tolist(), (first + self.ends[:, position]).tolist())

    def _cells(self, starts: list[int], ends: list[int]) -> str:
        data, spans = self.lines.data, zip(starts, ends, strict=True)
        packed = as_str(JOINT.encode().join([data[start:end] for start, end in spans]))
        return (
            JOINT.join(map(_content, packed.split(JOINT)))
            if '"' in packed or " " in packed
            else packed
        )


def _content(cell: str) -> str:
    return cell[1:-1].replace('""', '"') if cell.startswith('"') else cell.lstrip(" ")


def regular_rows(lines: Lines, sep: str, first_line: int, width: int) -> RegularRows | None:
    """From this line, counted from 1, to the end. None if it is not safe, or would not pay."""
    lines = lines[first_line - 1 :]
    while len(lines) > 1 and not lines[-1].strip():
        lines = lines[:-1]
    step = _CHUNK_BYTES * len(lines) // int(lines.ends[-1] - lines.starts[0] + 1)
    if width < 3 or min(len(lines), step) < _FEWEST_ROWS or sep not in ",\t;|":
        return None
    ends = np.empty((len(lines), width), np.uint16 if lines.longest < 2**16 else np.int64)
    values = np.empty((width, len(lines)))
    plain, whole = np.arange(width), np.ones(width, dtype=bool)
    for start in range(0, len(lines), step):
        rows = slice(start, start + step)
        data = _as_ascii(lines[rows])
        if (found := _cell_ends(data, ord(sep), len(ends[rows]), width)) is None:
            return None
        np.subtract(found, np.append(0, found[:-1, -1] + 1)[:, None], ends[rows], casting="unsafe")
        plain = _read_numbers(data, sep, found, plain, values[:, rows], whole)
        if not len(plain):
            return None
    return RegularRows(lines, ends, _by_position(values, plain, whole))


def _by_position(
    values: NDArray[np.float64], plain: Offsets, whole: NDArray[np.bool_]
) -> dict[int, Numbers]:
    """`values` shrinks to the columns of floats, and so can become a table's block as it is."""
    numbers: dict[int, Numbers] = {
        p: values[p].astype(np.int64) for p in plain[whole[plain]].tolist()
    }
    floats = plain[~whole[plain]].tolist()
    for place, position in enumerate(floats):
        values[place] = values[position]
    values.resize((len(floats), values.shape[1]), refcheck=False)
    return numbers | dict(zip(floats, values, strict=True))


def _as_ascii(lines: Lines) -> bytes:
    data = b"".join([memoryview(lines.data)[lines.starts[0] : lines.ends[-1]], b"\n"])
    return data if data.isascii() else data.translate(_TO_ASCII)


def _cell_ends(data: bytes, sep: int, rows: int, width: int) -> Offsets | None:
    """Rows × columns. None unless each line has `width` cells, and quotes enclose whole cells."""
    text = np.frombuffer(data, np.uint8)
    is_end = text == sep
    is_end |= text == _NEWLINE
    ends = np.flatnonzero(is_end)
    if _QUOTE in data:
        quotes = np.flatnonzero(text == _QUOTE)
        beside = np.concatenate([text[quotes[::2] - 1], text[quotes[1::2] + 1]])
        if len(quotes) % 2 or not np.isin(beside, (sep, _NEWLINE, _QUOTE)).all():
            return None
        places = np.searchsorted(ends, quotes)
        if (places[::2] != places[1::2]).any():
            ends = ends[np.searchsorted(quotes, ends) % 2 == 0]
    if len(ends) != rows * width or (text[ends[width - 1 :: width]] != _NEWLINE).any():
        return None
    return ends.reshape(rows, width)


def _read_numbers(
    data: bytes,
    sep: str,
    ends: Offsets,
    wanted: Offsets,
    values: NDArray[np.float64],
    whole: NDArray[np.bool_],
) -> Offsets:
    """Fill in `values` and `whole`, and return those of the wanted columns that are plain."""
    frame = pd.read_csv(
        io.BytesIO(data),
        sep=sep,
        header=None,
        names=range(len(values)),
        usecols=wanted.tolist(),
        na_values=list(USUAL_MARKERS),
        keep_default_na=False,
        skip_blank_lines=False,
        low_memory=False,
        **_ROUNDING,
    )
    kinds = np.array([dtype.kind for dtype in frame.dtypes.tolist()])
    whole[wanted[kinds != "i"]] = False
    is_number = np.isin(kinds, ("i", "f"))
    wanted = wanted[is_number]
    found = (frame if is_number.all() else frame.loc[:, is_number]).to_numpy(np.float64).T
    values[wanted] = found
    is_odd = _have_odd_cells(np.frombuffer(data, np.uint8), sep, ends)[wanted]
    is_odd |= np.fmax.reduce(found, axis=1) >= EXACT_WHOLE
    is_odd |= np.fmin.reduce(found, axis=1) <= -EXACT_WHOLE
    return wanted[~is_odd]


def _have_odd_cells(text: Bytes, sep: str, ends: Offsets) -> NDArray[np.bool_]:
    """The columns with a cell that pandas may read otherwise: 007, -0, one quoted or padded."""
    if len(text) < 4:  # one row of empty cells
        return np.zeros(ends.shape[1], dtype=bool)
    # The bytes after each cell's end; after the last, those of the first cell.
    first, second, third = (text[k:].take(ends.ravel(), mode="clip") for k in (1, 2, 3))
    first[-1], second[-1], third[-1] = text[:3]
    is_odd = (first == _ZERO) & (second - _ZERO < 10)
    is_odd |= (first == ord("-")) & (second == _ZERO) & (third != ord("."))
    is_odd |= (first <= _QUOTE) & (first != ord(sep)) & (first != _NEWLINE)
    return np.asarray(np.roll(is_odd.reshape(ends.shape).any(axis=0), 1))
