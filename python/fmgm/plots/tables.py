"""Checked columns of the tables that are plotted."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fmgm.io.cells import as_text
from fmgm.support.errors import InputError
from fmgm.support.messages import listed


def _column(table: pd.DataFrame, name: str) -> pd.Series:
    if (count := list(table).count(name)) != 1:
        raise InputError(f"the table needs one column {name!r} to be plotted, and has {count}")
    return table[name]


def _refuse(table: pd.DataFrame, name: str, wrong: NDArray[np.bool_], wanted: str) -> None:
    if wrong.any():
        row = int(wrong.argmax())
        cell = table[name].iloc[row]
        found = "is empty" if pd.isna(cell) else f"has {as_text(cell)!r}"
        raise InputError(f"the column {name} must hold {wanted}, but row {row + 1} {found}")


def numbers(table: pd.DataFrame, name: str) -> NDArray[np.float64]:
    values = pd.to_numeric(_column(table, name), errors="coerce").to_numpy(float, na_value=np.nan)
    _refuse(table, name, ~np.isfinite(values), "numbers")
    return values


def numbers_or_gaps(table: pd.DataFrame, name: str) -> NDArray[np.float64]:
    """NaN for an empty cell."""
    empty = _column(table, name).isna().to_numpy()
    values = pd.to_numeric(table[name], errors="coerce").to_numpy(float, na_value=np.nan)
    _refuse(table, name, ~np.isfinite(values) & ~empty, "numbers")
    return values


def texts(table: pd.DataFrame, name: str, allowed: Sequence[str] = ()) -> NDArray[np.object_]:
    cells = _column(table, name).to_numpy(object, na_value="")
    values = np.array(list(map(as_text, cells)), dtype=object)
    wrong = ~pd.Index(values).isin(allowed) if allowed else values == ""
    _refuse(table, name, wrong, f"one of {listed(allowed)}" if allowed else "names")
    return values


def flags(table: pd.DataFrame, name: str) -> NDArray[np.bool_]:
    words = _column(table, name).astype(str).str.lower()
    _refuse(table, name, ~words.isin(["true", "false", "1", "0"]).to_numpy(), "true or false")
    return words.isin(["true", "1"]).to_numpy()
