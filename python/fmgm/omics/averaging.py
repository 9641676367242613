"""`--average`: one row for each donor, or for each of several columns' combinations."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from fmgm.io.cells import as_text, distinct_names
from fmgm.omics.features import Features, Matrix
from fmgm.omics.sheets import SampleColumn
from fmgm.omics.sparse import SparseFeatures
from fmgm.support.errors import InputError
from fmgm.support.messages import counted, listed, note, warn


class Averaging:
    def __init__(self, samples: list[str], by: Sequence[SampleColumn]) -> None:
        self._samples, self._names = samples, listed([column.name for column in by])
        labels = [column.labels(samples, as_typed=True) for column in by]
        codes = np.column_stack([own.codes for own in labels])
        self._rows = np.flatnonzero((codes >= 0).all(axis=1))
        if not len(self._rows):
            raise InputError(f"--average: no sample has a value of {self._names}")
        if lost := len(samples) - len(self._rows):
            warn(f"left out {counted(lost, 'sample')} without a value of {self._names}")
        keys, self._key = np.unique(codes[self._rows], axis=0, return_inverse=True)
        self._key = self._key.ravel()
        parts = ([own.labels[code] for own, code in zip(labels, key, strict=True)] for key in keys)
        self.ids = distinct_names(list(map("_".join, parts)))

    def features(self, given: Features | SparseFeatures) -> Features:
        from scipy.sparse import csr_array

        shape, sizes = (len(self.ids), len(self._samples)), np.bincount(self._key)
        members = csr_array((np.ones(len(self._rows)), (self._key, self._rows)), shape)
        if isinstance(given, SparseFeatures):
            totals, are_counts = np.zeros((len(self.ids), len(given.columns))), True
            key = np.full(len(self._samples), -1)
            key[self._rows] = self._key
            for rows, columns, values in given.entries():
                are_counts &= _are_counts(values)
                used = key[rows] >= 0
                np.add.at(totals, (key[rows[used]], columns[used]), values[used])
            features, seen = given.outline, sizes[:, None].astype(np.float64)
        else:
            features, is_seen = given, ~np.isnan(given.values)
            totals, seen = members @ np.nan_to_num(given.values), members @ is_seen.astype(float)
            are_counts = bool(is_seen.all()) and _are_counts(given.values)
        note(
            f"{features.title}: {'summed the counts' if are_counts else 'took the mean'} for each "
            f"{self._names}: {counted(len(sizes), 'row')}, of {sizes.min():,} to {sizes.max():,} "
            "samples each"
        )
        values = totals if are_counts else totals / np.where(seen > 0, seen, np.nan)
        return replace(features, samples=self.ids, values=values)

    def is_constant(self, column: SampleColumn) -> bool:
        cells = column.of(self._samples).iloc[self._rows].map(as_text, na_action="ignore")
        return bool(cells.groupby(self._key).nunique().max() <= 1)

    def column(self, column: SampleColumn) -> SampleColumn:
        if not self.is_constant(column):
            raise InputError(
                f"{column.name} differs among the samples of one {self._names}: add it to "
                "--average, or leave it out"
            )
        first = column.of(self._samples).iloc[self._rows].groupby(self._key).first()
        return SampleColumn(first.set_axis(pd.Index(self.ids)))


def _are_counts(values: Matrix) -> bool:
    return bool(((values >= 0) & (values == np.floor(values))).all())
