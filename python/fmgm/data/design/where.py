"""`--where`: conditions on the rows. They are parsed, and never evaluated as code."""

import operator
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fmgm.data.columns.labels import label_column
from fmgm.data.columns.level_order import codes_named
from fmgm.data.columns.names import find_column
from fmgm.io.cells import Markers, as_number, folded
from fmgm.support.errors import InputError
from fmgm.support.messages import counted, listed, note

_SIGN = re.compile(r"!=|<=|>=|==?|<|>")
_COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


@dataclass(frozen=True)
class Condition:
    name: str  # of the column
    sign: str
    value: str

    @classmethod
    def parsed(cls, text: str, names: Sequence[str]) -> "Condition":
        """A name may itself hold a sign, so the first sign that follows a name counts."""
        signs, known = list(_SIGN.finditer(text)), set(map(folded, names))
        sign = next(
            (s for s in signs if folded(text[: s.start()]) in known), signs[0] if signs else None
        )
        if sign is None or not text[sign.end() :].strip():
            raise InputError(
                f"--where takes COL=A,B or COL!=A, or a number after <, <=, > or >=, not {text!r}. "
                "In a shell, put it in quotes"
            )
        name = names[find_column(names, text[: sign.start()], "--where")]
        return cls(name, sign[0], text[sign.end() :].strip())

    @property
    def is_on_labels(self) -> bool:
        return self.sign not in _COMPARISONS

    def holds(self, cells: pd.Series, markers: Markers) -> NDArray[np.bool_]:
        """It never does where the cell is missing."""
        column = label_column(cells, markers)
        if cells.dtype.kind == "O" and not np.isnan(column.numbers).any():  # IDs, kept as text
            column = label_column(cells, markers, as_typed=True)
        if self.sign in _COMPARISONS:
            if (limit := as_number(self.value)) is None or np.isnan(column.numbers).any():
                raise InputError(
                    f"--where {self.name}{self.sign}{self.value} compares numbers; for labels, use "
                    f"= or !=. {self.name} has {listed(column.labels, 12)}"
                )
            passes = _COMPARISONS[self.sign](column.numbers, limit)
        else:
            codes = codes_named(column, [self.value, self.value])  # as one label, commas and all
            codes = codes if isinstance(codes[0], int) else codes_named(column, [self.value])
            if unknown := [code for code in codes if isinstance(code, str)]:
                raise InputError(
                    f"--where: {self.name} is never {unknown[0]!r}. It has "
                    f"{listed(column.labels, 20)}"
                )
            passes = np.isin(np.arange(len(column.labels)), codes) ^ (self.sign == "!=")
        return np.asarray(np.append(passes, False)[column.codes])


def rows_where(
    frame: pd.DataFrame, names: Sequence[str], where: Sequence[str], markers: Markers
) -> NDArray[np.int64]:
    """The positions of the rows that meet every condition. `names` are the frame's columns."""
    kept = np.ones(len(frame), bool)
    for text in where:
        condition = Condition.parsed(text, names)
        kept &= condition.holds(frame.iloc[:, list(names).index(condition.name)], markers)
    if where:
        shown = f"--where {' and '.join(where)}"
        if not kept.any():
            raise InputError(f"{shown} leaves none of the {counted(len(frame), 'row')}")
        note(f"{shown} left {kept.sum():,} of {counted(len(frame), 'row')}")
    return np.flatnonzero(kept)
