"""Columns of text to numbers, with either decimal mark and any thousands separator."""

import re
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from fmgm.io.cells import EXACT_WHOLE, Markers, looks_numeric
from fmgm.io.choices import are_ticked_choices
from fmgm.io.grid import JOINT, Grid, Numbers, Parsed
from fmgm.support.errors import InputError
from fmgm.support.messages import listed, note, warn

_GAPS = "'’ \xa0\u202f\u2009"
_SYMBOLS = "%$€£¥"
_GROUPING = {".": "," + _GAPS, ",": "." + _GAPS}  # thousands separators, by decimal mark
_SPELLING = {
    mark: re.compile(
        rf"[+-]?(?:[1-9]\d{{0,2}}(?:[{grouping}]\d{{3}})+(?:[{mark}]\d*)?"  # never with an exponent
        rf"|(?:\d+(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d+)?)",
        re.ASCII,
    )
    for mark, grouping in _GROUPING.items()
}
_RESPELLING = {mark: str.maketrans(mark, ".", grouping) for mark, grouping in _GROUPING.items()}
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")  # 1,234
_ZERO_PADDED = re.compile(JOINT + r"0[0-9]")
_LOCAL_SIGN = re.compile(f"[,.−{_SYMBOLS}{_GAPS}]")


def plain_numbers(packed: str, markers: Markers) -> Numbers | None:
    """Numbers as programs write them. None for other text, and for codes such as 007."""
    cells = packed.split(JOINT)
    values = _floats(cells)
    if values is None:
        cells = ["nan" if cell in markers.texts else cell for cell in map(str.strip, cells)]
        values, packed = _floats(cells), JOINT.join(cells)
    if values is None or "_" in packed:  # float() reads the sample 1_2 as twelve
        return None
    if markers.numbers:
        values[np.isin(values, markers.numbers)] = np.nan
    if "." in packed:
        return values
    too_long = any(cells[row].strip().isdigit() for row in np.flatnonzero(values >= EXACT_WHOLE))
    if too_long or _ZERO_PADDED.search(JOINT + packed):
        return None
    whole = np.abs(values).max() < EXACT_WHOLE and "e" not in packed and "E" not in packed
    return values.astype(np.int64) if whole else values


def _floats(cells: list[str]) -> NDArray[np.float64] | None:
    try:
        return np.array(cells, dtype=np.float64)
    except ValueError:
        return None


class NumberReader:
    """Reads a grid's number columns. Each shows its own decimal mark, or follows the others."""

    def __init__(
        self, grid: Grid, names: list[str], markers: Sequence[Markers], sep: str | None
    ) -> None:
        self._grid, self._names, self._markers = grid, names, markers
        self.choices: list[int] = []  # columns such as 1,3 that list what was ticked
        self._points_are_decimal = sep is None  # a workbook's own numbers
        self._commas_are_likely = sep == ";"

    def read(self, wanted: Iterable[int], decimal: str | None) -> dict[int, Numbers]:
        """The number columns, by position."""
        found: dict[int, Numbers] = {}
        local: dict[int, list[str]] = {}
        for position in wanted:
            if (values := self._plain(position)) is not None:
                found[position] = values
            elif cells := self._local_cells(position):
                local[position] = cells
        if not local and decimal != "," and not self._commas_are_likely:
            return found
        pointed = [position for position in found if self._has_point(position)]
        ambiguous = [position for position in pointed if self._could_be_thousands(position)]
        if decimal != ",":
            self._take_choices(local, has_points=decimal == "." or len(ambiguous) < len(pointed))
        shown = {position: _marks_shown(cells) for position, cells in local.items()}
        evidence = set("." * (len(ambiguous) < len(pointed))).union(*shown.values())
        if decimal == "," or "," in evidence or (self._commas_are_likely and not evidence):
            for position in ambiguous:
                local[position], shown[position] = self._cells(position), set()
                del found[position]
        marks = {p: decimal or self._mark(p, local[p], shown[p] or evidence) for p in sorted(local)}
        if not decimal:
            self._report(local, marks, mixed=len(evidence) > 1)
        for position, mark in marks.items():
            # Stray cells keep the column as text; with the rest respelled, only they stand out.
            packed = self._grid.columns[position] = self._respelled(local[position], mark)
            if (values := plain_numbers(packed, self._markers[position])) is not None:
                found[position] = values
        return found

    def _plain(self, position: int) -> Numbers | None:
        column, markers = self._grid.columns[position], self._markers[position]
        if not isinstance(column, Parsed):
            return plain_numbers(column, markers)
        if markers.numbers and (marked := np.isin(column.values, markers.numbers)).any():
            return np.where(marked, np.nan, column.values)
        return column.values

    def _has_point(self, position: int) -> bool:
        column = self._grid.columns[position]
        if isinstance(column, Parsed) and column.values.dtype.kind == "i":
            return False
        return "." in self._grid.head(position) or "." in self._grid.text(position)

    def _take_choices(self, local: dict[int, list[str]], *, has_points: bool) -> None:
        """Move the lists of choices out of `local`."""
        lists = [p for p in local if are_ticked_choices(local[p], commas_are_unlikely=has_points)]
        if any("," in _marks_shown(local[p]) for p in local if p not in lists):
            lists = [p for p in lists if are_ticked_choices(local[p], commas_are_unlikely=False)]
        for position in lists:
            del local[position]
        self.choices = lists
        if lists:
            note(
                f"{self._grid.name}: read {listed([self._names[p] for p in lists], 4)} as text, "
                "for cells such as 1,3 look like lists of choices; --decimal , reads numbers"
            )

    def _cells(self, position: int) -> list[str]:
        """Stripped cells, with the missing ones empty."""
        cells = map(str.strip, self._grid.text(position).replace("−", "-").split(JOINT))
        return ["" if cell in self._markers[position].texts else cell for cell in cells]

    def _local_cells(self, position: int) -> list[str] | None:
        """The cells of a column that is mostly numbers, less a symbol such as % that all carry."""
        packed = self._grid.text(position)
        if not _LOCAL_SIGN.search(packed):
            return None
        cells = self._cells(position)
        distinct = set(cells) - {""}
        for symbol in _SYMBOLS:
            if symbol in packed and all(
                cell.count(symbol) == 1 and looks_numeric(cell.replace(symbol, ""))
                for cell in distinct
            ):
                note(f"{self._grid.name}: read {self._names[position]} without its {symbol}")
                return [cell.replace(symbol, "").strip() for cell in cells]
        are_numbers = 2 * sum(map(looks_numeric, distinct)) > len(distinct)
        return (
            cells if are_numbers or are_ticked_choices(cells, commas_are_unlikely=False) else None
        )

    def _could_be_thousands(self, position: int) -> bool:
        packed = self._grid.head(position)
        packed = packed if "." in packed else self._grid.text(position)
        point = packed.find(".")
        first = packed[packed.rfind(JOINT, 0, point) + 1 : point + 5].partition(JOINT)[0].strip()
        if self._points_are_decimal or (first != "." and not _EITHER_WAY.fullmatch(first)):
            return False  # the usual, quick answer
        return not _marks_shown(self._cells(position))

    def _mark(self, position: int, cells: list[str], evidence: set[str]) -> str:
        if len(evidence) == 1:
            return min(evidence)
        row = next((row for row, cell in enumerate(cells) if _EITHER_WAY.fullmatch(cell)), None)
        if row is None:  # the commoner spelling
            return max(".,", key=lambda mark: sum(map(bool, map(_SPELLING[mark].fullmatch, cells))))
        cell = cells[row]
        raise InputError(
            f"{self._grid.at(self._grid.lines[row])}: {cell!r} in {self._names[position]} could be "
            f"{cell.replace(',', '.')} or {re.sub('[.,]', '', cell)}. "
            "Give the decimal mark: --decimal . or --decimal ,"
        )

    def _respelled(self, cells: list[str], mark: str) -> str:
        fits, respelling = _SPELLING[mark].fullmatch, _RESPELLING[mark]
        if self._points_are_decimal and mark == ",":
            respelling = respelling | {ord("."): ord(".")}
            cells = [
                cell.replace(".", "") if "," in cell and fits(cell) else cell for cell in cells
            ]
        return JOINT.join([cell.translate(respelling) if fits(cell) else cell for cell in cells])

    def _report(self, local: dict[int, list[str]], marks: dict[int, str], *, mixed: bool) -> None:
        commas, grouped = [], []
        for position, mark in marks.items():
            packed, name = JOINT.join(local[position]), self._names[position]
            if mark == "," and "," in packed:
                commas.append(name)
            if re.search(rf"[{_GROUPING[mark]}](?<=\d.)\d{{3}}(?![\deE])", packed):
                grouped.append(name)
        if commas and mixed:
            warn(
                f"{self._grid.name}: read decimal commas in {listed(commas, 4)}, although other "
                "numbers have a decimal point; --decimal . keeps them as text"
            )
        elif commas:
            note(f"{self._grid.name}: read decimal commas in {listed(commas, 4)}")
        if grouped and not self._points_are_decimal:
            note(f"{self._grid.name}: read thousands separators in {listed(grouped, 4)}")


def _marks_shown(cells: list[str]) -> set[str]:
    """The decimal marks of the cells that can be read in only one way."""
    packed, shown = JOINT.join(cells), set()
    for mark, other in (".,", ",."):
        own, rival = _SPELLING[mark].fullmatch, _SPELLING[other].fullmatch
        could_show = mark in packed or other in packed
        if could_show and any(own(cell) and not rival(cell) for cell in cells):
            shown.add(mark)
    return shown
