"""Which rows and columns of a large table the checks look at. Nothing here is random."""

import numpy as np
from numpy.typing import NDArray

from fmgm.data.columns.variables import Variables, take_variables

_AT_EACH_END = 40
_CLINICAL = ("height", "weight", "bmi", "waist", "hip", "total", "ratio", "hdl", "ldl", "chol")
_MOST_A_WORD = 6
_GOLDEN = (5**0.5 - 1) / 2


def spaced(count: int, most: int) -> NDArray[np.intp]:
    """Up to `most` indices across a range, jittered so that periodic rows cannot bias them."""
    if count <= most:
        return np.arange(count)
    steps = np.arange(most)
    starts = np.arange(most + 1) * count // most
    return np.asarray(starts[:-1] + steps * _GOLDEN % 1 * np.diff(starts), dtype=np.intp)


def cells_of(
    variables: Variables, rows: NDArray[np.intp], columns: NDArray[np.intp]
) -> NDArray[np.float64]:
    values = variables.values.T
    if len(rows) * 4 < values.shape[1]:
        return values[np.ix_(columns, rows)].T
    return (values if len(columns) == len(values) else values[columns]).take(rows, axis=1).T


def number_columns(variables: Variables) -> NDArray[np.intp]:
    """All but those of text, whose values are only codes."""
    if not variables.labels:
        return np.arange(len(variables.names))
    return np.flatnonzero(~np.isin(variables.positions, list(variables.labels)))


def narrowed(variables: Variables, others: int = 0) -> Variables:
    """The columns likely to be clinical (at the ends, or by name), and `others` spread evenly."""
    count = len(variables.names)
    kept = np.zeros(count, dtype=bool)
    kept[:_AT_EACH_END] = kept[-_AT_EACH_END:] = True
    kept[_clinical(variables.names)] = True
    if others:
        kept[spaced(count, others)] = True
    return Variables(
        [variables.names[v] for v in np.flatnonzero(kept).tolist()],
        variables.positions[kept],
        take_variables(variables.values, kept),
        variables.categorical[kept],
        variables.labels,
    )


def _clinical(names: list[str]) -> list[int]:
    text = "\0".join(names).lower()  # one search of this is much quicker than one a name
    found = []
    for word in _CLINICAL:
        at = -1
        for _ in range(_MOST_A_WORD):
            if word[0] not in text or (at := text.find(word, at + 1)) < 0:
                break
            found.append(text.count("\0", 0, at))
    return [index for index in found if index < len(names)]
