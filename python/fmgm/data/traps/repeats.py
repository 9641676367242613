"""Rows that are not independent, as a column of subjects or of batches shows."""

import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fmgm.data.columns.identifiers import is_batch_name, is_id_name, is_subject_name
from fmgm.data.columns.variables import SetAside, Variables, are_whole
from fmgm.data.design.groups import Grouping
from fmgm.data.design.subjects import FEWEST_SUBJECTS, replicate_stems
from fmgm.data.options import StudyDesign
from fmgm.data.traps.finding import Finding, option
from fmgm.io.cells import Markers, as_text

_MOST_ROWS = 5000  # replicates stand together, so the leading rows show them
_MOST_COLUMNS = 200
_ROWS_OF_A_BATCH = 30  # on average, from which an ID that crosses the groups is not a subject's
_ENDS_IN_A_COUNT = re.compile(r".+\D\d{1,2}")
_ID_REASONS = ("row names", "IDs or other nearly all-distinct text")


def find_repeats(
    frame: pd.DataFrame,
    variables: Variables,
    set_aside: list[SetAside],
    grouping: Grouping,
    design: StudyDesign,
    markers: Markers,
) -> list[Finding]:
    """The first column that shows subjects, and the first that shows batches."""
    suspects = {
        column.position: (column.name, column.reason not in _ID_REASONS or is_id_name(column.name))
        for column in set_aside[:_MOST_COLUMNS]
        if column.reason in ("--id", *_ID_REASONS) or _names_a_unit(column.name)
    }
    for v in np.flatnonzero(variables.categorical)[:_MOST_COLUMNS].tolist():
        if _names_a_unit(variables.names[v]):
            suspects[int(variables.positions[v])] = variables.names[v], True
    found: dict[bool, Finding] = {}
    for position, (name, is_named) in sorted(suspects.items()):
        column = frame.iloc[grouping.positions, position]
        if not (seen := _repeated(column, markers, is_named=is_named)):
            continue
        evidence, codes = seen
        count = int(codes.max()) + 1
        crosses = len(np.unique(codes * len(grouping.members) + grouping.group)) > 1.5 * count
        is_large = len(codes) >= _ROWS_OF_A_BATCH * count
        is_batch = is_large and not is_subject_name(name) and (crosses or not grouping.labels)
        is_batch |= is_batch_name(name) and crosses and len(codes) >= 10 * count
        if is_batch and design.strata is None and name not in design.adjust:
            advice = (
                f"If those are batches or cohorts, give compare {option('--strata', name)}, and "
                f"fit {option('--adjust', name)}"
            )
            found.setdefault(True, Finding(f"{name} {evidence}. {advice}", {name: "batches"}))
        elif not is_batch and design.subject is None and (count >= FEWEST_SUBJECTS or is_large):
            advice = f"give fit or compare {option('--subject', name)}"
            if count < FEWEST_SUBJECTS:
                advice = "so few subjects cannot show that groups differ"
            message = (
                f"{name} {evidence}. Rows of one subject are not independent, and make chance "
                f"look like a finding: {advice}"
            )
            remark = "IDs repeat" if evidence.startswith("repeats") else "IDs of replicates"
            found.setdefault(False, Finding(message, {name: remark}))
    return list(found.values())


def _names_a_unit(name: str) -> bool:
    return is_id_name(name) or is_subject_name(name)


def _repeated(
    column: pd.Series, markers: Markers, *, is_named: bool
) -> tuple[str, NDArray[np.intp]] | None:
    """The evidence that rows share an ID, and each row's ID as a number."""
    codes, distinct = _factorised(column)
    if distinct.dtype.kind == "f" and not are_whole(distinct.astype(np.float64)):
        return None  # as numbers, the IDs 1.1 and 1.10 are one
    counts = np.bincount(codes + 1, minlength=len(distinct) + 1)[1:]
    for code in np.flatnonzero(counts > 1)[np.argsort(-counts[counts > 1])[:5]]:
        counts[code] *= as_text(distinct[code]).strip() not in markers
    rows, subjects = int(counts.sum()), np.count_nonzero(counts)
    if subjects < 2:
        return None
    if rows > subjects and (is_named or np.mean(counts > 1) > 0.7):
        evidence = (
            f"repeats: {rows:,} rows have {subjects:,} different values, and "
            f"{as_text(distinct[counts.argmax()])} has {counts.max():,} rows"
        )
        return evidence, np.maximum(codes, 0)
    if rows == subjects and (example := _replicates(distinct[:_MOST_ROWS])):
        return f"seems to number replicates: {example}", np.maximum(codes, 0)
    return None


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
