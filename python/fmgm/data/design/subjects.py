"""The columns of subjects and strata, which describe the dependence between rows."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fmgm.data.columns.labels import Labelled, label_column
from fmgm.io.cells import Markers
from fmgm.io.origin import file_prefix, place
from fmgm.support.errors import InputError
from fmgm.support.messages import counted, note, warn

FEWEST_SUBJECTS = 5
_MOST_REPLICATES = 30  # with more, a stem is a site or a group, and the number is the subject
_REPLICATE = re.compile(
    r"(.+?)(?:[_.\- ]+|[_.\- ]*(?:rep(?:licate)?|tech|visit|day|week)[_.\- ]*"
    r"|(?:[_.\- ]+|(?<=\d))[rvt])\d{1,2}",
    re.IGNORECASE,
)


def replicate_stems(ids: Sequence[str]) -> list[str] | None:
    """For distinct IDs such as A01_1, A01_2 and A02_1, each without its replicate's number."""
    matches = [_REPLICATE.fullmatch(text) for text in ids]
    stems = [match[1] for match in matches if match]
    sizes = Counter(stems).values()
    if len(stems) < len(ids) or not FEWEST_SUBJECTS <= len(sizes) < len(ids):
        return None
    return stems if max(sizes) <= _MOST_REPLICATES else None


def strata_of(
    frame: pd.DataFrame, positions: Sequence[int], rows: NDArray[np.int64], markers: Markers
) -> Labelled:
    return _combined(frame, positions, rows, markers, "--strata")


def subjects_of(
    frame: pd.DataFrame, positions: Sequence[int], rows: NDArray[np.int64], markers: Markers
) -> NDArray[np.int32] | None:
    """Each row's subject, numbered from 0. None if no subject has a second row."""
    column = _combined(frame, positions, rows, markers, "--subject")
    name = f"--subject {','.join(str(frame.columns[p]) for p in positions)}"
    codes = column.codes
    if len(column.labels) == len(rows):
        if len(positions) > 1 or (stems := replicate_stems(column.labels)) is None:
            note(f"{name} has a different value in every row, so each row is a subject")
            return None
        codes = np.unique(stems, return_inverse=True)[1][codes]
        name += f", without the replicate's number ({column.labels[0]} is {stems[0]})"
    subjects = int(codes.max()) + 1
    if subjects < FEWEST_SUBJECTS:
        raise InputError(
            f"{file_prefix(frame)}{name} has only {counted(subjects, 'subject')}, and "
            f"{FEWEST_SUBJECTS} are needed. For batches or sites, use --strata, or in fit --adjust"
        )
    note(f"{name}: {counted(len(rows), 'row')} of {subjects:,} subjects")
    return codes.astype(np.int32)


def _combined(
    frame: pd.DataFrame,
    positions: Sequence[int],
    rows: NDArray[np.int64],
    markers: Markers,
    option: str,
) -> Labelled:
    """A label for each combination of the columns' values that occurs."""
    columns = [_complete_labels(frame, position, rows, markers, option) for position in positions]
    keys, codes = np.unique([own.codes for own in columns], axis=1, return_inverse=True)
    parts = [np.array(own.labels, object)[key] for own, key in zip(columns, keys, strict=True)]
    return Labelled(codes.ravel(), tuple(map(" / ".join, zip(*parts, strict=True))), ())


def _complete_labels(
    frame: pd.DataFrame, position: int, rows: NDArray[np.int64], markers: Markers, option: str
) -> Labelled:
    cells = frame.iloc[rows, position]
    if cells.dtype.kind == "f" and (cells % 1 > 0).any():
        warn(
            f"{option} {frame.columns[position]} holds decimal numbers, so that 1.1 and 1.10 are "
            "one ID: read that column as text"
        )
    column = label_column(cells, markers, as_typed=True)
    if (absent := column.codes < 0).any():
        raise InputError(
            f"{file_prefix(frame)}{option} {frame.columns[position]} is missing in "
            f"{counted(int(absent.sum()), 'row')}, the first at "
            f"{place(frame, rows[absent.argmax()])}. Fill it in, or remove those rows"
        )
    return column
