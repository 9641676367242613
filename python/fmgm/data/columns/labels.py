"""A column as labels: one for all the spellings of a value, in sorted order."""

import math
import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fmgm.io.cells import EXACT_WHOLE, Markers, as_number, as_text, folded, number_label

_GENOTYPE = re.compile(r"([a-z])[/|]?\1", re.IGNORECASE)

Key = tuple[float, str]


@dataclass(frozen=True, eq=False)
class Labelled:
    codes: NDArray[np.intp]  # for each row, an index into labels; -1 where missing
    labels: tuple[str, ...]  # numbers first, by value, then text
    merged: tuple[tuple[str, str], ...]  # spellings that differ in case or spaces, and their label

    @cached_property
    def counts(self) -> NDArray[np.intp]:
        return np.bincount(self.codes + 1, minlength=len(self.labels) + 1)[1:]

    @cached_property
    def numbers(self) -> NDArray[np.float64]:
        """Each label's value; NaN where it is text."""
        return np.array([as_number(label) for label in self.labels], dtype=np.float64)

    def describe_merges(self, name: str) -> list[str]:
        return [f"{spelling!r} as {label!r} in {name}" for spelling, label in self.merged]


def label_column(column: pd.Series, markers: Markers, *, as_typed: bool = False) -> Labelled:
    """With `as_typed`, as for IDs, 1.1 is not 1.10."""
    try:
        codes, distinct = pd.factorize(column)
    except (TypeError, NotImplementedError):  # cells such as lists
        codes, distinct = pd.factorize(column.astype(object).map(as_text, na_action="ignore"))
    spellings = [as_text(value).strip() for value in distinct.to_numpy()]
    counts = np.bincount(codes + 1, minlength=len(spellings) + 1)[1:].tolist()
    present = [text for text in spellings if text not in markers]
    keep_case = _are_genotypes(present)
    keys = {text: label_key(text, keep_case=keep_case) for text in present}
    if as_typed:
        keys |= {
            text: (value, text.removesuffix(".0"))
            for text, (value, _) in keys.items()
            if value < math.inf
        }
    # The commonest spelling stands for the rest, whatever the order of the rows.
    chosen: dict[Key, str] = {}
    for _, text in sorted(zip([-count for count in counts], spellings, strict=True), reverse=True):
        if text in keys:
            chosen[keys[text]] = text
    order = {key: position for position, key in enumerate(_in_order(chosen, column))}
    recoding = np.array([*(order[keys[text]] if text in keys else -1 for text in spellings), -1])
    return Labelled(
        recoding[codes],
        tuple(key[1] if key[0] < math.inf else chosen[key] for key in order),
        tuple(
            (text, chosen[key])
            for text, key in sorted(keys.items())
            if text != chosen[key] and key[0] == math.inf
        ),
    )


def label_key(text: str, *, keep_case: bool = False) -> Key:
    """Equal for spellings of one label, and sorts numbers as numbers, before text."""
    value = as_number(text)
    if value is None or math.isinf(value):
        return math.inf, text if keep_case else folded(text)
    return value, text if abs(value) >= EXACT_WHOLE else number_label(value)


def declares_order(column: pd.Series) -> bool:
    return isinstance(column.dtype, pd.CategoricalDtype) and bool(column.dtype.ordered)


def _in_order(labels: dict[Key, str], column: pd.Series) -> list[Key]:
    """Sorted, unless the column declares an order of its own."""
    if not declares_order(column):
        return sorted(labels)
    declared = {
        as_text(value).strip(): i for i, value in enumerate(column.cat.categories.to_numpy())
    }
    return sorted(labels, key=lambda key: declared[labels[key]])


def _are_genotypes(spellings: list[str]) -> bool:
    """In AA, Aa and aa the case is the meaning."""
    return (
        all(map(_GENOTYPE.fullmatch, spellings))
        and len({text[0].lower() for text in spellings}) == 1
        and any(text[0] != text[-1] for text in spellings)
    )
