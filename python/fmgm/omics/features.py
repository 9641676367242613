"""The measurements of an omics table as a matrix of numbers."""

import re
from collections.abc import Collection
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fmgm.data.checks.degenerate import are_flat, extremes
from fmgm.data.columns.identifiers import are_shuffled_counts, is_id_name
from fmgm.data.columns.labels import label_column
from fmgm.data.columns.matrix import has_number_dtype, number_matrix
from fmgm.data.columns.sampling import spaced
from fmgm.data.limits import LARGEST_VALUE
from fmgm.io.cells import Markers, distinct_names
from fmgm.io.plausibility import is_summary
from fmgm.omics.samples import DEFAULT_ID_NAME, Keyed, other_columns
from fmgm.omics.tables import Table
from fmgm.support.errors import InputError
from fmgm.support.messages import counted, listed, note, warn

Matrix = NDArray[np.float64]

_FEWEST_COUNTED_ROWS = 8  # fewer measurements can be 1, 2, 3, ... by chance
_OFF_SCALE, _PEEKED_FEATURES, _FEWEST_TO_COMPARE = 30, 300, 4


@dataclass(frozen=True, eq=False)
class Features:
    title: str  # what messages call the table, or a batch of it
    samples: list[str]
    names: list[str]
    values: Matrix  # samples × features, NaN where missing

    @property
    def size(self) -> str:
        return f"{counted(len(self.samples), 'sample')} and {counted(len(self.names), 'feature')}"

    def of_rows(self, rows: NDArray[np.intp]) -> "Features":
        return replace(self, samples=[self.samples[row] for row in rows], values=self.values[rows])

    def keeping(self, kept: NDArray[np.bool_], reason: str) -> "Features":
        """Remove the other features, and say so."""
        if kept.all():
            return self
        if not kept.any():
            raise InputError(f"{self.title}: no feature is left, after removing those {reason}")
        lost = list(compress(self.names, (~kept).tolist()))
        share = f"{len(lost):,} of {counted(len(kept), 'feature')}"
        note(f"{self.title}: removed {share} {reason}: {listed(lost, 3)}")
        names = list(compress(self.names, kept.tolist()))
        return replace(self, names=names, values=self.values[:, kept])

    def refuse(self, cells: NDArray[np.bool_], noun: str, advice: str) -> None:
        """Stop if any of these cells is marked."""
        if cells.any():
            row, column = np.unravel_index(np.argmax(cells), cells.shape)
            value = self.values[row, column]
            shown = "" if np.isnan(value) else f"{value:g} "
            raise InputError(
                f"{self.title}: {counted(int(cells.sum()), noun)}, the first {shown}for "
                f"{self.names[column]} in sample {self.samples[row]}. {advice}"
            )


def features_in_columns(keyed: Keyed, excluded: Collection[str]) -> Features:
    names, values = _numbers(keyed.table, keyed.position, excluded)
    return finite(Features(keyed.table.title, keyed.ids, names, values))


def features_in_rows(table: Table, position: int, excluded: Collection[str]) -> Features:
    """`position` is the column of the features' names."""
    samples, values = _numbers(table, position, excluded)
    if repeated := [name for name in table.repeated_names if name not in excluded]:
        raise InputError(
            f"{table.title}: the header repeats the sample IDs {listed(repeated)}. "
            "Keep one column a sample"
        )
    if unnamed := [name for name in samples if re.fullmatch(r"Unnamed: \d+", name)]:
        column = table.columns.index(unnamed[0]) + 1
        raise InputError(f"{table.title}: column {column} has no sample ID in the header")
    names = table.cells_as_typed(position)
    if "" in names:
        raise InputError(
            f"{table.title}, {table.at(names.index(''))}: the feature has no name. "
            "Fill it in, remove the row, or name the column of names with --id"
        )
    names = distinct_names([DEFAULT_ID_NAME, *names])[1:]
    return finite(Features(table.title, samples, names, values.T))


def _numbers(table: Table, id_position: int, excluded: Collection[str]) -> tuple[list[str], Matrix]:
    frame, names = table.frame, table.columns
    wanted = np.zeros(len(names), dtype=bool)
    wanted[other_columns(table, id_position)] = True
    aside = [
        position
        for position in np.flatnonzero(wanted).tolist()
        if names[position] in excluded or _holds_ids(frame, position, names[position])
    ]
    if aside:
        note(f"{table.title}: not taken as measurements: {listed([names[p] for p in aside])}")
        wanted[aside] = False
    if not wanted.any():
        raise InputError(
            f"{table.title} has no measurements. If the columns were not split, give --sep"
        )
    kept = list(compress(names, wanted.tolist()))
    if sums := list(filter(is_summary, kept)):
        warn(f"{table.title}: if column {listed(sums)} sums up the others, --exclude it")
    are_numbers = has_number_dtype(frame)
    values = number_matrix(frame, wanted & are_numbers)
    refused = []
    for position in np.flatnonzero(wanted & ~are_numbers).tolist():
        try:
            values[position] = column_numbers(table, position)
        except InputError as error:
            refused.append((names[position], error))
    if refused:
        others = (
            f". There are such cells in {listed([name for name, _ in refused[1:]], 20)} too"
            * (len(refused) > 1)
        )
        raise InputError(f"{refused[0][1]}{others}")
    counters = np.flatnonzero(wanted)[are_counters(values[wanted])].tolist()
    if 0 < len(counters) < len(kept):
        note(f"{table.title}: set aside as row numbers: {listed([names[p] for p in counters])}")
        wanted[counters] = False
    return list(compress(names, wanted.tolist())), values[wanted].T


def are_counters(columns: Matrix) -> NDArray[np.bool_]:
    return are_shuffled_counts(columns, _FEWEST_COUNTED_ROWS)


def _holds_ids(frame: pd.DataFrame, position: int, name: str) -> bool:
    """A second column of IDs, such as the subject's."""
    if not is_id_name(name):
        return False
    column = frame.iloc[:, position]
    return column.dtype.kind != "f" and column.is_unique and position < 3


def column_numbers(table: Table, position: int) -> Matrix:
    cells = table.frame.iloc[:, position]
    if cells.dtype.kind in "fiu":
        return np.where(cells.isna(), np.nan, cells.to_numpy(np.float64, na_value=np.nan))
    column = label_column(cells, Markers.including(()))
    strays = np.flatnonzero(np.isin(column.codes, np.flatnonzero(np.isnan(column.numbers))))
    if len(strays):
        cell = column.labels[column.codes[strays[0]]][:40]
        raise InputError(
            f"{table.title}: column {table.columns[position]} should hold numbers, but has "
            f"{counted(len(strays), 'other cell')}, the first {cell!r} ({table.at(strays[0])}). "
            "Correct them, mark them as missing with --na, or leave the column out with --exclude"
            + (
                ". If it holds the groups, give it to --groups"
                if len(strays) > len(column.codes) / 2
                else ""
            )
        )
    return np.append(column.numbers, np.nan)[column.codes]


def finite(features: Features) -> Features:
    advice = "Correct them, or mark them as missing, as in --na inf,-inf"
    features.refuse(np.abs(features.values) > LARGEST_VALUE, "infinite or huge number", advice)
    return features


def check_scales(features: Features) -> None:
    """A mass or a count of peptides, taken for a sample, lies far from the real samples."""
    sizes = np.abs(features.values[:, spaced(len(features.names), _PEEKED_FEATURES)])
    if min(sizes.shape) < _FEWEST_TO_COMPARE:
        return
    counts = np.count_nonzero(sizes > 0, axis=1)
    ordered = np.sort(np.where(sizes > 0, sizes, np.inf), axis=1)
    medians = np.where(counts, ordered[np.arange(len(sizes)), counts // 2], np.nan)
    # Annotations stand first, and can outnumber the samples. They are seldom zero or missing.
    usual = pd.Series(medians[len(medians) // 2 :]).median()
    are_off = (np.abs(np.log(medians / usual)) > np.log(_OFF_SCALE)) & (
        counts >= 0.8 * sizes.shape[1]
    )
    if off := [f"{features.samples[s]} ({medians[s]:.3g})" for s in np.flatnonzero(are_off)]:
        warn(
            f"{features.title}: the samples' typical value is {usual:.3g}, but not that of "
            f"{listed(off, 4)}. Leave out any that is no sample: --exclude takes a column"
        )


def moments(values: Matrix) -> tuple[Matrix, Matrix]:
    """Each column's mean and standard deviation (divisor n − 1); 0 where it does not vary."""
    counts = np.count_nonzero(~np.isnan(values), axis=0)
    means = np.nansum(values, axis=0) / np.maximum(counts, 1)
    sds = np.sqrt(np.nansum((values - means) ** 2, axis=0) / np.maximum(counts - 1, 1))
    return means, np.where(are_flat(*extremes(values)), 0.0, sds)
