"""Where a table's rows stood in its file, so that later errors can name the line."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

_KEY = "fmgm_origin"
_MOST_REPEATS = 8

PLAIN = "plain"  # in place of a layout: none is to be looked for


def record(
    frame: pd.DataFrame, name: str, unit: str, lines: Sequence[int], header: Sequence[str] = ()
) -> None:
    """Keep only the jumps, as plain JSON: pandas copies `attrs` often, and saves them."""
    offsets = np.asarray(lines, dtype=np.int64) - np.arange(len(lines))
    jumps = np.flatnonzero(np.diff(offsets, prepend=-1))
    frame.attrs[_KEY] = {
        "file": name,
        "unit": unit,
        "rows": len(lines),
        "jumps": " ".join(f"{row}:{offsets[row]}" for row in jumps),
        "repeated": repeats(header)[:_MOST_REPEATS],
    }


def record_layout(frame: pd.DataFrame, title: str) -> None:
    frame.attrs[_KEY]["layout"] = title


def record_turn(frame: pd.DataFrame) -> None:
    frame.attrs[_KEY]["turned"] = True


def was_turned(frame: pd.DataFrame) -> bool:
    """Whether `read` has made rows of the file's columns."""
    return "turned" in frame.attrs.get(_KEY, {})


def layout(frame: pd.DataFrame) -> str | None:
    """The layout that `read` recognised, or `PLAIN`."""
    return frame.attrs.get(_KEY, {}).get("layout") or None


def keeping_rows(frame: pd.DataFrame, kept: NDArray[np.bool_]) -> pd.DataFrame:
    """These rows, numbered anew, which still know their lines."""
    origin, result = frame.attrs.get(_KEY), frame[kept]
    if not origin or not frame.index.equals(pd.RangeIndex(origin["rows"])):
        return result
    starts, offsets = _jumps(origin["jumps"]).T
    rows = np.flatnonzero(kept)
    lines = rows + offsets[np.searchsorted(starts, rows, side="right") - 1]
    result = result.reset_index(drop=True)
    record(result, origin["file"], origin["unit"], lines.tolist())
    return result


def _jumps(text: str) -> NDArray[np.int64]:
    return np.array([jump.split(":") for jump in text.split()], dtype=np.int64).reshape(-1, 2)


def repeats(names: Sequence[str]) -> list[str]:
    return [name for name, count in Counter(names).items() if name and count > 1]


def repeated_names(frame: pd.DataFrame) -> list[str]:
    """Some of the names that the file's header had twice, which the reader has numbered."""
    repeated = frame.attrs.get(_KEY, {}).get("repeated", [])
    return [name for name in repeated if f"{name}.1" in frame.columns]


def file_name(frame: pd.DataFrame) -> str | None:
    return str(frame.attrs[_KEY]["file"]) if _KEY in frame.attrs else None


def file_prefix(frame: pd.DataFrame) -> str:
    """'data.csv: ' for a table that `read` returned, otherwise nothing."""
    return f"{frame.attrs[_KEY]['file']}: " if _KEY in frame.attrs else ""


def place(frame: pd.DataFrame, row: int) -> str:
    """'line 7' for the row at this position; its index label if rows have been moved."""
    origin = frame.attrs.get(_KEY)
    if not origin or not frame.index.equals(pd.RangeIndex(origin["rows"])):
        return f"index {frame.index[row]}"
    _, offset = max(jump for jump in _jumps(origin["jumps"]).tolist() if jump[0] <= row)
    return f"{origin['unit']} {row + offset}"
