"""Rows that are not independent, as their IDs show."""

import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fmgm.data.columns.identifiers import is_id_name
from fmgm.data.columns.variables import SetAside, are_whole
from fmgm.data.design.groups import Grouping
from fmgm.data.design.subjects import FEWEST_SUBJECTS, replicate_stems
from fmgm.data.traps.finding import Finding, option
from fmgm.io.cells import Markers, as_text

_MOST_ROWS = 5000  # replicates stand together, so the leading rows show them
_MOST_COLUMNS = 200
_ENDS_IN_A_COUNT = re.compile(r".+\D\d{1,2}")
_ID_REASONS = ("row names", "IDs or other nearly all-distinct text")


def find_repeats(
    frame: pd.DataFrame, set_aside: list[SetAside], grouping: Grouping, markers: Markers
) -> list[Finding]:
    for column in sorted(set_aside, key=lambda column: column.position)[:_MOST_COLUMNS]:
        is_named = column.reason == "--id" or is_id_name(column.name)
        if not (is_named or column.reason in _ID_REASONS):
            continue
        codes, distinct = _factorised(frame.iloc[grouping.positions, column.position])
        if distinct.dtype.kind == "f" and not are_whole(distinct.astype(np.float64)):
            continue  # as numbers, the IDs 1.1 and 1.10 are one
        counts = np.bincount(codes + 1, minlength=len(distinct) + 1)[1:]
        for code in np.flatnonzero(counts > 1)[np.argsort(-counts[counts > 1])[:5]]:
            counts[code] *= as_text(distinct[code]).strip() not in markers
        rows, subjects = int(counts.sum()), np.count_nonzero(counts)
        if subjects < FEWEST_SUBJECTS:
            continue
        if rows > subjects and (is_named or np.mean(counts > 1) > 0.7):
            evidence = (
                f"repeats: {rows:,} rows have {subjects:,} different values, and "
                f"{as_text(distinct[counts.argmax()])} has {counts.max():,} rows"
            )
            remark = "IDs repeat"
        elif rows == subjects and (example := _replicates(distinct[:_MOST_ROWS])):
            evidence, remark = f"seems to number replicates: {example}", "IDs of replicates"
        else:
            continue
        message = (
            f"{column.name} {evidence}. Rows of one subject are not independent, and make chance "
            f"look like a finding: give fit or compare {option('--subject', column.name)}"
        )
        return [Finding(message, {column.name: remark})]
    return []


def _factorised(column: pd.Series) -> tuple[NDArray[np.intp], NDArray[np.generic]]:
    try:
        codes, distinct = pd.factorize(column)
    except (TypeError, NotImplementedError):  # cells such as lists
        codes, distinct = pd.factorize(column.astype(object).map(as_text, na_action="ignore"))
    return codes, distinct.to_numpy()


def _replicates(distinct: NDArray[np.generic]) -> str | None:
    if not _ENDS_IN_A_COUNT.fullmatch(as_text(distinct[-1]).strip()):
        return None
    ids = [as_text(value).strip() for value in distinct]
    if (stems := replicate_stems(ids)) is None or len(stems) < 1.5 * len(set(stems)):
        return None
    stem = pd.Series(stems).mode()[0]
    first, second, *_ = (text for text, own in zip(ids, stems, strict=True) if own == stem)
    return f"{first} and {second} differ only in their ending"
