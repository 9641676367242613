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
from fmgm.io.grid import JOINT, Parsed

Bytes = NDArray[np.uint8]
Offsets = NDArray[np.intp]

_FEWEST_ROWS = 300  # in a chunk: with fewer, pandas takes longer to set up a column than it saves
_CHUNK_CHARACTERS = 2**22
_HEAD_ROWS = 60
_QUOTE, _NEWLINE, _ZERO = b'"\n0'
# Dropping UTF-8's continuation bytes leaves a byte a character, so that offsets hold in the line.
_TO_ASCII = bytes(range(128)) + b"x" * 128, bytes(range(128, 192))
# Before 3.1, pandas' usual converter could be wrong in the last digit.
_IS_EXACT = tuple(map(int, pd.__version__.split(".")[:2])) >= (3, 1)
_ROUNDING: dict[str, Any] = {} if _IS_EXACT else {"float_precision": "round_trip"}


@dataclass(frozen=True, eq=False)
class RegularRows:
    lines: list[str]
    ends: NDArray[np.unsignedinteger]  # rows × columns: where each cell ends in its line
    numbers: dict[int, NDArray[np.float64] | NDArray[np.int64]]  # by position

    def columns(self) -> list[str | Parsed]:
        head = zip(*map(self.row, range(min(_HEAD_ROWS, len(self.lines)))), strict=True)
        return [
            Parsed(self.numbers[p], JOINT.join(cells), partial(self._packed, p))
            if p in self.numbers
            else self._packed(p)
            for p, cells in enumerate(head)
        ]

    def row(self, row: int) -> list[str]:
        line, ends = self.lines[row], self.ends[row].tolist()
        return [_content(line[a + 1 : b]) for a, b in zip([-1, *ends], ends, strict=False)]

    def doubtful(self, header: list[str] | None) -> list[int]:
        """The rows that no number shows to be data: they may be blank, a note or the header."""
        rows = np.arange(len(self.lines))
        for position in self.numbers.keys() - {0}:
            values = self.numbers[position][rows]
            name = as_number(header[position]) if header else None
            rows = rows[np.isnan(values) | (values == (np.nan if name is None else name))]
        return list(rows.tolist())

    def _packed(self, position: int) -> str:
        starts = (self.ends[:, position - 1] + 1).tolist() if position else [0] * len(self.lines)
        spans = zip(self.lines, starts, self.ends[:, position].tolist(), strict=True)
        cells = [line[start:end] for line, start, end in spans]
        packed = JOINT.join(cells)
        return JOINT.join(map(_content, cells)) if '"' in packed or " " in packed else packed


def _content(cell: str) -> str:
    return cell[1:-1].replace('""', '"') if cell.startswith('"') else cell.lstrip(" ")


def regular_rows(lines: list[str], sep: str, first_line: int, width: int) -> RegularRows | None:
    """From this line, counted from 1, to the end. None if it is not safe, or would not pay."""
    lines = lines[first_line - 1 :]
    while lines and not lines[-1].strip():
        lines.pop()
    lengths = list(map(len, lines))
    step = _CHUNK_CHARACTERS * len(lines) // (sum(lengths) + 1)
    if width < 3 or min(len(lines), step) < _FEWEST_ROWS or sep not in ",\t;|":
        return None
    ends = np.empty((len(lines), width), np.min_scalar_type(max(lengths) + 1))
    values = np.empty((width, len(lines)))
    plain, whole = np.arange(width), np.ones(width, dtype=bool)
    for start in range(0, len(lines), step):
        rows = slice(start, start + step)
        data = _as_ascii(lines[rows])
        if (found := _cell_ends(data, ord(sep), len(ends[rows]), width)) is None:
            return None
        ends[rows] = found - np.append(0, found[:-1, -1] + 1)[:, None]
        plain = _read_numbers(data, sep, found, plain, values[:, rows], whole)
        if not len(plain):
            return None
    numbers = {p: values[p].astype(np.int64) if whole[p] else values[p] for p in plain.tolist()}
    return RegularRows(lines, ends, numbers)


def _as_ascii(lines: list[str]) -> bytes:
    text = "\n".join([*lines, ""])
    data = text.encode(errors="surrogatepass")
    return data if len(data) == len(text) else data.translate(*_TO_ASCII)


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
    is_odd = _have_odd_cells(np.frombuffer(data, np.uint8), ends)[wanted]
    is_odd |= np.fmax.reduce(found, axis=1) >= EXACT_WHOLE
    is_odd |= np.fmin.reduce(found, axis=1) <= -EXACT_WHOLE
    return wanted[~is_odd]


def _have_odd_cells(text: Bytes, ends: Offsets) -> NDArray[np.bool_]:
    """The columns with a cell that pandas may read otherwise: 007, -0, one quoted or padded."""
    starts = np.append(0, ends.ravel()[:-1] + 1)
    first, second, third = (text[k:].take(starts, mode="clip") for k in range(3))
    is_odd = (first == _ZERO) & (second - _ZERO < 10)
    is_odd |= (first == ord("-")) & (second == _ZERO) & (third != ord("."))
    is_odd |= (first <= _QUOTE) & (starts < ends.ravel())
    return np.asarray(is_odd.reshape(ends.shape).any(axis=0))
