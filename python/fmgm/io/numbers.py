"""Columns of text to numbers, with either decimal mark and any thousands separator."""

import re
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from fmgm.errors import InputError
from fmgm.io.cells import EXACT_WHOLE, Markers, looks_numeric
from fmgm.io.layout import JOINT, Grid
from fmgm.messages import listed, note

Numbers = NDArray[np.float64] | NDArray[np.int64]

_GAPS = "'’ \xa0\u202f\u2009"
_OTHER_MARK = {".": ",", ",": "."}
_SPELLING = {
    mark: re.compile(
        rf"[+-]?(?:(?:[1-9]\d{{0,2}}(?:[{other}{_GAPS}]\d{{3}})+|[1-9]\d?(?:,\d\d)+,\d{{3}}(?!,)|\d+)"
        rf"(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d+)?|[+-]?[iI]nf",
        re.ASCII,
    )
    for mark, other in _OTHER_MARK.items()
}
_UNGROUPED = {
    ".": str.maketrans("", "", "," + _GAPS),
    ",": str.maketrans(",", ".", "." + _GAPS),
}
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")  # 1,234
_ZERO_PADDED = re.compile(JOINT + r"0[0-9]")
_SYMBOL = re.compile(r"[%$€£¥]")


class NumberReader:
    """Reads a grid's number columns. Each column shows its own decimal mark where it can."""

    def __init__(self, grid: Grid, names: list[str], markers: Markers) -> None:
        self._grid, self._names, self._markers = grid, names, markers
        self._as_nan = dict.fromkeys(markers.texts, "nan")

    def read(
        self, wanted: Iterable[int], decimal: str | None, *, doubt_points: bool
    ) -> dict[int, Numbers]:
        """The number columns by position. `doubt_points`: even 1.234 needs evidence."""
        found: dict[int, Numbers] = {}
        local: dict[int, list[str]] = {}
        for position in wanted:
            packed = self._grid.columns[position]
            values = self._plain(packed)
            if values is not None:
                found[position] = values
            elif (cells := self._local_cells(position)) is not None:
                local[position] = cells
        shown = {position: _marks_shown(cells) for position, cells in local.items()}
        with_commas = decimal == "," or {","} in shown.values()
        pointed = [position for position in found if "." in self._grid.columns[position]]
        doubted = [position for position in pointed if self._could_be_thousands(position)]
        evidence = {mark for marks in shown.values() if len(marks) == 1 for mark in marks}
        if len(doubted) < len(pointed):
            evidence.add(".")
        if with_commas or (doubt_points and not evidence):
            for position in doubted:
                local[position], shown[position] = self._cells(position), set()
                del found[position]
        usual = decimal or (min(evidence) if len(evidence) == 1 else None)
        commas = []
        for position, cells in sorted(local.items()):
            mark = decimal or self._mark(position, cells, shown[position], usual)
            if (values := self._localised(position, cells, mark)) is not None:
                found[position] = values
                commas += [self._names[position]] * (mark == ",")
        if commas and not decimal:
            note(f"{self._grid.name}: read decimal commas in {listed(commas, 4)}")
        return found

    def _plain(self, packed: str) -> Numbers | None:
        """The quick way, for numbers as programs write them."""
        cells = packed.split(JOINT)
        try:
            values = np.array(cells, dtype=np.float64)
        except ValueError:
            cells = list(map(str.strip, cells))
            cells = list(map(self._as_nan.get, cells, cells))
            try:
                values = np.array(cells, dtype=np.float64)
            except ValueError:
                return None
        if "_" in packed and any("_" in cell for cell in cells):
            return None  # float() reads 1_2 as 12
        if self._markers.numbers:
            values[np.isin(values, self._markers.numbers)] = np.nan
        if "." in packed:
            return values
        largest = np.abs(values).max()
        if _ZERO_PADDED.search(JOINT + packed) or _has_long_code(values, cells):
            return None
        whole = largest < EXACT_WHOLE and "e" not in packed and "E" not in packed
        return values.astype(np.int64) if whole else values

    def _cells(self, position: int) -> list[str]:
        """Stripped cells, with the missing ones empty."""
        cells = map(str.strip, self._grid.columns[position].replace("−", "-").split(JOINT))
        return ["" if cell in self._markers.texts else cell for cell in cells]

    def _local_cells(self, position: int) -> list[str] | None:
        """The cells of a column that is mostly numbers, less a symbol such as % that all carry."""
        packed = self._grid.columns[position]
        if not re.search(f"[,.−%$€£¥{_GAPS}]", packed):
            return None
        cells = self._cells(position)
        distinct = set(cells) - {""}
        if (symbol := _SYMBOL.search(packed)) and all(
            cell.count(symbol[0]) == 1 for cell in distinct
        ):
            bare = [cell.replace(symbol[0], "").strip() for cell in cells]
            if all(map(looks_numeric, filter(None, bare))):
                note(f"{self._grid.name}: read {self._names[position]} without its {symbol[0]}")
                return bare
        return cells if 2 * sum(map(looks_numeric, distinct)) > len(distinct) else None

    def _could_be_thousands(self, position: int) -> bool:
        packed = self._grid.columns[position]
        point = packed.find(".")
        first = packed[packed.rfind(JOINT, 0, point) + 1 : point + 5].partition(JOINT)[0].strip()
        if first != "." and not _EITHER_WAY.fullmatch(first):  # the usual, quick answer
            return False
        return not _marks_shown(self._cells(position))

    def _mark(self, position: int, cells: list[str], shown: set[str], usual: str | None) -> str:
        if len(shown) == 1:
            return min(shown)
        if shown:  # both: the rarer spelling will be reported as stray
            return max(
                ".,", key=lambda mark: sum(bool(_SPELLING[mark].fullmatch(c)) for c in cells)
            )
        row = next((row for row, cell in enumerate(cells) if _EITHER_WAY.fullmatch(cell)), None)
        if usual or row is None:
            return usual or "."
        cell = cells[row]
        raise InputError(
            f"{self._grid.at(self._grid.lines[row])}: {cell!r} in {self._names[position]} could be "
            f"{cell.replace(',', '.')} or {re.sub('[.,]', '', cell)}. "
            "Give the decimal mark: --decimal . or --decimal ,"
        )

    def _localised(self, position: int, cells: list[str], mark: str) -> Numbers | None:
        """The column's numbers. With stray cells, respell the rest so that only those stand out."""
        fits, ungrouped = _SPELLING[mark].fullmatch, _UNGROUPED[mark]
        packed = JOINT.join(cell.translate(ungrouped) if fits(cell) else cell for cell in cells)
        values = self._plain(packed)
        if values is None:
            self._grid.columns[position] = packed
        return values


def _marks_shown(cells: list[str]) -> set[str]:
    """The decimal marks of the cells that can be read in only one way."""
    marked = {cell for cell in cells if "." in cell or "," in cell}
    point, comma = _SPELLING["."].fullmatch, _SPELLING[","].fullmatch
    return {
        mark
        for mark, own, other in ((".", point, comma), (",", comma, point))
        if any(own(cell) and not other(cell) for cell in marked)
    }


def _has_long_code(values: NDArray[np.float64], cells: list[str]) -> bool:
    """Whether a run of digits, such as a barcode, is too long for a float."""
    return any(cells[row].strip().isdigit() for row in np.flatnonzero(values >= EXACT_WHOLE))
