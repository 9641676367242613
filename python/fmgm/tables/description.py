"""`describe`: each column's type and statistics by group, and what `fit` would make of it."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any, Unpack

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fmgm.data.columns.labels import label_column
from fmgm.data.columns.variables import Variables
from fmgm.data.design.groups import Grouping
from fmgm.data.dry_run import dry_run
from fmgm.data.families import Floats
from fmgm.data.options import DataKeywords, DataOptions
from fmgm.data.prepare import Typed, data_frame, type_table
from fmgm.io.cells import Markers, number_label
from fmgm.io.column_markers import without_marked_cells
from fmgm.omics.features import moments
from fmgm.support.distributions import f_tail
from fmgm.support.keywords import public

Row = dict[str, Any]

_LEAST_EXPECTED = 5  # below it, the chi-squared approximation is doubtful


@public(DataOptions, ignored=("fuse", "scale", "transform"))
def describe(frame: pd.DataFrame, **data: Unpack[DataKeywords]) -> pd.DataFrame:
    """A row for each column, or for each of its levels.

    The statistics use every observed cell of the groups, including rows that `fit` would drop.

    Args:
        frame: The table, with a row for each sample.
    """
    options = DataOptions(**data)
    frame = without_marked_cells(data_frame(frame), options.na)
    typed = type_table(frame, options, as_read=True)
    variables, grouping = typed.typing.variables, typed.grouping
    outlook = dry_run(frame, typed, options)

    rows: dict[int, list[Row]] = defaultdict(list)
    for position, row in (
        *_group_rows(typed),
        *_continuous_rows(variables.select(~variables.categorical), grouping),
        *_level_rows(variables.select(variables.categorical), grouping),
        *_untyped_rows(frame, typed, Markers.including(options.na)),
    ):
        name = typed.roles.names[position]
        remarks = [outlook.set_aside.get(name), outlook.copies.get(name)]
        remarks += [outlook.traps.get(name), row.get("note")]
        if position in typed.typing.guessed and name not in outlook.set_aside:
            remarks.insert(0, "numbers taken as levels")
        row["note"] = "; ".join(filter(None, remarks)) or None
        rows[position].append(row | {"variable": name, "used": name not in outlook.set_aside})

    counts = ["missing", *_names("n", grouping)]
    pairs = zip(_names("mean", grouping), _names("sd", grouping), strict=True)
    numbers = [name for pair in pairs for name in pair] + ["p_value"] * bool(grouping.labels)
    table = pd.DataFrame(
        [row for position in sorted(rows) for row in rows[position]],
        columns=["variable", "type", "used", "level", *counts, *numbers, "note"],
    )
    return table.astype(dict.fromkeys(counts, "int64") | dict.fromkeys(numbers, "float64"))


def _names(statistic: str, grouping: Grouping) -> list[str]:
    return [f"{statistic}_{label}" for label in grouping.labels] or [statistic]


def _by_group(statistic: str, values: NDArray[Any], grouping: Grouping) -> Row:
    return dict(zip(_names(statistic, grouping), values.tolist(), strict=True))


def _group_rows(typed: Typed) -> Iterator[tuple[int, Row]]:
    if (position := typed.roles.groups) is not None:
        sizes = _by_group("n", np.array(typed.grouping.sizes), typed.grouping)
        yield position, {"type": "group", "missing": typed.grouping.unlabelled, **sizes}


def _untyped_rows(frame: pd.DataFrame, typed: Typed, markers: Markers) -> Iterator[tuple[int, Row]]:
    grouping = typed.grouping
    for column in typed.typing.set_aside:
        present = label_column(frame.iloc[grouping.positions, column.position], markers).codes >= 0
        counts = np.bincount(grouping.group[present], minlength=len(grouping.titles))
        sizes = _by_group("n", counts, grouping)
        yield column.position, {"type": "other", "missing": np.count_nonzero(~present), **sizes}


def _continuous_rows(variables: Variables, grouping: Grouping) -> Iterator[tuple[int, Row]]:
    parts = [variables.values[rows] for rows in grouping.members]
    counts = np.array([np.count_nonzero(~np.isnan(part), axis=0) for part in parts])
    means, sds = np.array([moments(part) for part in parts]).transpose(1, 0, 2)
    means[counts < 1], sds[counts < 2] = np.nan, np.nan
    p_values = np.full(len(variables.names), np.nan)
    if len(parts) > 2:
        testable = (sds > 0).all(axis=0)
        p_values[testable] = f_tail(*_welch(*np.array([means, sds, counts])[:, :, testable]))
    elif len(parts) == 2:
        from scipy.stats import ttest_ind_from_stats  # slow to import

        testable = sds.sum(axis=0) > 0
        first, second = np.array([means, sds, counts])[:, :, testable].transpose(1, 0, 2)
        p_values[testable] = ttest_ind_from_stats(*first, *second, equal_var=False).pvalue
    for v, position in enumerate(variables.positions.tolist()):
        row = {"type": "continuous", "missing": len(grouping.positions) - counts[:, v].sum()}
        for statistic, values in (("n", counts), ("mean", means), ("sd", sds)):
            row |= _by_group(statistic, values[:, v], grouping)
        yield position, row | {"p_value": p_values[v]}


def _welch(means: Floats, sds: Floats, counts: Floats) -> tuple[Floats, int, Floats]:
    """Welch's F for groups × variables, and its two degrees of freedom."""
    groups, weights = len(means), counts / sds**2
    between = (weights * (means - np.average(means, 0, weights)) ** 2).sum(axis=0) / (groups - 1)
    # Welch (1951): this term corrects the statistic, and sets the denominator df.
    term = ((1 - weights / weights.sum(axis=0)) ** 2 / (counts - 1)).sum(axis=0) / (groups**2 - 1)
    return between / (1 + 2 * (groups - 2) * term), groups - 1, 1 / (3 * term)


def _level_rows(variables: Variables, grouping: Grouping) -> Iterator[tuple[int, Row]]:
    for position, values in zip(variables.positions.tolist(), variables.values.T, strict=True):
        present = ~np.isnan(values)
        levels, codes = np.unique(values[present], return_inverse=True)
        counts = np.zeros((max(len(levels), 1), len(grouping.titles)), dtype=np.int64)
        np.add.at(counts, (codes, grouping.group[present]), 1)
        row: Row = {
            "type": "ordinal" if position in variables.ordinal else "categorical",
            "missing": np.count_nonzero(~present),
        }
        if grouping.labels and len(levels) > 1 and counts.any(axis=0).all():
            from scipy.stats import chi2_contingency  # slow to import

            test = chi2_contingency(counts, correction=False)
            row["p_value"] = test.pvalue
            if test.expected_freq.min() < _LEAST_EXPECTED:
                row["note"] = f"rough p-value: expected counts below {_LEAST_EXPECTED}"
        labels = variables.labels.get(position)
        names = [labels[int(level)] if labels else number_label(level) for level in levels.tolist()]
        if not names:
            yield position, row | {"type": "other"} | _by_group("n", counts[0], grouping)
        for name, own in zip(names, counts, strict=False):
            yield position, row | {"level": name} | _by_group("n", own, grouping)
