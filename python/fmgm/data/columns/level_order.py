"""The order of a column's levels: `--order`, and what `--ordinal` needs of it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from fmgm.data.columns.labels import Labelled, declares_order, label_key
from fmgm.io.cells import as_number, as_text
from fmgm.support.errors import InputError
from fmgm.support.messages import listed, warn


def codes_named(column: Labelled, listing: Sequence[str]) -> list[int | str]:
    """The code of each label in a list, or its text if the column lacks it.

    A single entry is a list with commas, though labels may hold commas themselves.
    """
    by_key = {label_key(label): code for code, label in enumerate(column.labels)}

    def code_of(text: str) -> int | str:
        text = text.strip()
        return (
            column.labels.index(text)
            if text in column.labels
            else by_key.get(label_key(text), text)
        )

    if len(listing) != 1:
        return [code_of(text) for text in listing]
    parts = listing[0].split(",")
    found: list[int | str] = []
    while parts:
        # Take the longest label that matches, short of the whole text: a list has two or more.
        lengths = range(len(parts) - (not found), 1, -1)
        length = next((n for n in lengths if isinstance(code_of(",".join(parts[:n])), int)), 1)
        found.append(code_of(",".join(parts[:length])))
        parts = parts[length:]
    return found


def in_given_order(column: Labelled, name: str, listing: str) -> Labelled:
    """Levels that the column never shows are passed over."""
    order = [code for code in codes_named(column, [listing]) if isinstance(code, int)]
    if len(set(order)) < len(order):
        raise InputError(f"--order names a level of {name} twice: {listing}")
    if left_out := [label for code, label in enumerate(column.labels) if code not in order]:
        raise InputError(f"--order must list every level of {name}, and lacks {listed(left_out)}")
    recoding = np.append(np.argsort(order), -1)
    return replace(
        column, codes=recoding[column.codes], labels=tuple(column.labels[code] for code in order)
    )


def in_own_order(series: pd.Series, name: str) -> pd.Series:
    """A factor lists its levels, even if it does not call them ordered."""
    if not isinstance(series.dtype, pd.CategoricalDtype) or series.dtype.ordered:
        return series
    levels = list(map(as_text, series.cat.categories))
    if all(as_number(level) is not None for level in levels):
        return series
    if len(levels) > 2 and levels in (sorted(levels), sorted(levels, key=str.casefold)):
        warn(
            f"took the levels of {name} in their own order, which is the alphabet's: "
            f"{listed(levels, 12)}. If that is wrong, give --order"
        )
    return series.cat.as_ordered()


def check_has_order(column: Labelled, series: pd.Series, name: str) -> None:
    """Numbers have one, and so has an ordered category. The alphabet's would be an accident."""
    if not (declares_order(series) or series.dtype.kind == "b") and np.isnan(column.numbers).any():
        example = f"{name}={','.join(column.labels[:12])}"
        raise InputError(
            f"--ordinal {name} has text levels, whose order fmgm cannot know. List them from the "
            f"lowest to the highest, in the form --order {example!r}"
        )
