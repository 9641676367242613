"""A table that came with its own types, brought to the form of one that was read from text."""

from collections.abc import Mapping, Sequence, Set

import numpy as np
import pandas as pd

from fmgm.io.binary.base import Stored
from fmgm.io.cells import Markers, as_text, text_cells
from fmgm.io.column_markers import masked
from fmgm.support.messages import listed, note, warn


def finish(
    stored: Stored,
    name: str,
    names: list[str],
    all_markers: Sequence[Markers],
    verbatim: Set[int],
) -> pd.DataFrame:
    """Apply the names, the markers and the value labels."""
    frame = stored.frame.set_axis(names, axis=1)
    changed, labelled, partly = {}, [], []
    pairs = zip(stored.frame.columns.tolist(), frame.dtypes.tolist(), strict=True)
    for position, (own_name, dtype) in enumerate(pairs):
        markers, labels = all_markers[position], stored.value_labels.get(own_name)
        is_plain = isinstance(dtype, np.dtype) and dtype.kind != "O"
        if is_plain and not (markers.numbers or labels or position in verbatim):
            continue
        column = _cells(frame.iloc[:, position], None if position in verbatim else markers)
        if labels and position not in verbatim:
            seen = set(column.dropna().tolist())
            if seen and seen <= labels.keys():
                column = _labelled(column, {code: labels[code] for code in sorted(seen)}, markers)
                labelled.append(names[position])
            elif codes := [code for code in labels if code in seen]:
                shown = listed([f"{as_text(code)} = {labels[code]}" for code in codes], 3)
                partly.append(f"{names[position]} ({shown})")
        changed[position] = column
    if labelled:
        note(f"{name}: read the value labels of {listed(labelled, 4)}")
    if partly:
        warn(
            f"{name}: only some values have labels in {listed(partly, 4)}, so the numbers were "
            "kept. If a label means that the answer is missing, give --na COL=VALUE"
        )
    same = frame.set_axis(range(len(names)), axis=1).drop(columns=list(changed))
    frame = pd.concat([same, pd.DataFrame(changed)], axis=1).sort_index(axis=1)
    frame.attrs = {}
    return frame.set_axis(names, axis=1)


def _cells(column: pd.Series, markers: Markers | None) -> pd.Series:
    """Without `markers`, the column as text."""
    if markers and column.dtype.kind in "fiu":
        if not isinstance(column.dtype, np.dtype):  # nullable, or backed by Arrow
            has_gaps = column.dtype.kind == "f" or column.hasnans
            column = column.astype(np.float64 if has_gaps else column.to_numpy().dtype)
        return masked(column, markers)
    if markers and (column.dtype.kind in "Mmcb" or column.dtype.name == "category"):
        return masked(column, markers)
    cells = np.where(column.isna(), "", column.to_numpy(object))
    return pd.Series(text_cells(list(map(as_text, cells)), markers, unguard=False))


def _labelled(column: pd.Series, labels: Mapping[object, str], markers: Markers) -> pd.Series:
    """Levels in the order of their codes. Codes that share a label stay apart."""
    texts = [label.strip() for label in labels.values()]
    levels = {
        code: text if text and texts.count(text) == 1 else f"{text} ({as_text(code)})".strip()
        for code, text in zip(labels, texts, strict=True)
    }
    kind = pd.CategoricalDtype(list(levels.values()), ordered=True)
    return masked(column.map(levels).astype(kind), markers)
