"""Counts of single cells, which stay sparse until the features are chosen."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fmgm.data.limits import LARGEST_VALUE
from fmgm.io.binary.base import check_size
from fmgm.omics.depth import are_reads, warn_of_depth_left, warn_of_unequal_depth
from fmgm.omics.features import Features, Matrix, finite
from fmgm.omics.recipe import Recipe, Sums, refuse_empty_samples, warn_if_unsafe
from fmgm.omics.sheets import SampleColumn

_ENTRIES_AT_ONCE = 2**20

Indices = NDArray[np.integer]


@dataclass(frozen=True, eq=False)
class SparseFeatures:
    outline: Features  # the samples and the features in use, with no row of values
    matrix: Any  # a scipy.sparse.csr_array of all the file's features
    columns: Indices  # those in use

    def dense(self) -> Features:
        check_size(len(self.outline.samples), len(self.columns), self.outline.title)
        values = self.matrix[:, self.columns].astype(np.float64).toarray()
        return finite(replace(self.outline, values=values))

    def of_rows(self, rows: NDArray[np.intp]) -> "SparseFeatures":
        outline = replace(self.outline, samples=[self.outline.samples[row] for row in rows])
        return replace(self, outline=outline, matrix=self.matrix[rows])

    def keeping(self, kept: NDArray[np.bool_], reason: str) -> "SparseFeatures":
        return replace(self, outline=self.outline.keeping(kept, reason), columns=self.columns[kept])

    def entries(self) -> Iterator[tuple[Indices, Indices, Matrix]]:
        """Some rows at a time: the row, the feature and the value of each cell that is not 0."""
        matrix, place = self.matrix, np.full(self.matrix.shape[1], -1)
        place[self.columns] = np.arange(len(self.columns))
        cuts = np.searchsorted(matrix.indptr, np.arange(0, matrix.nnz, _ENTRIES_AT_ONCE))
        for first, last in pairwise(np.unique([*cuts, matrix.shape[0]])):
            part = slice(matrix.indptr[first], matrix.indptr[last])
            rows = np.repeat(np.arange(first, last), np.diff(matrix.indptr[first : last + 1]))
            features, values = place[matrix.indices[part]], matrix.data[part].astype(np.float64)
            used = (features >= 0) & (values != 0)
            yield (
                (rows, features, values)
                if used.all()
                else (rows[used], features[used], values[used])
            )

    def are_counts(self, recipe: Recipe) -> bool:
        """Whether it has none of the values that the dense way refuses or treats apart."""
        values = self.matrix.data
        is_plain = len(values) and values.min() >= 0 and 1 < float(values.max()) < LARGEST_VALUE
        are_whole = not (values[:_ENTRIES_AT_ONCE] % 1).any()
        are_shares = not are_whole and self.matrix.sum(axis=1).max() < 102
        return bool(is_plain) and recipe.pseudocount != 0 and not are_shares


def prepared(
    features: SparseFeatures, recipe: Recipe, most: int | None, groups: SampleColumn | None
) -> Features:
    """What `Recipe.apply` and `--top-variance` give, in a time that grows with the entries."""
    samples = len(features.outline.samples)
    if recipe.min_prevalence or recipe.min_abundance:
        seen, totals = np.zeros((2, len(features.columns)))
        for _, columns, values in features.entries():
            seen += np.bincount(columns, minlength=len(seen))
            totals += np.bincount(columns, values, len(seen))
        features = features.keeping(*recipe.passing(seen / samples, totals))
    sums = _sums(features, recipe)
    if recipe.is_of_whole_samples:
        refuse_empty_samples(features.outline, sums.totals > 0, "")
    title = features.outline.title
    has_depth = are_reads(features.matrix.data[:_ENTRIES_AT_ONCE])
    if groups and has_depth:
        warn_of_unequal_depth(title, sums.totals, groups.labels(features.outline.samples))
    warn_if_unsafe(title, recipe, sums)
    if most is not None:
        features = features.keeping(*most_variable(_variances(features, recipe, sums), most))
    dense = features.dense()
    values = recipe.transformed(dense.values, sums, np.arange(samples)[:, None])
    result = replace(dense, values=values)
    if has_depth:
        warn_of_depth_left(result, recipe, sums.totals, sums.largest)
    return result


def most_variable(variability: Matrix, count: int) -> tuple[NDArray[np.bool_], str]:
    kept = np.zeros(len(variability), dtype=bool)
    kept[np.argsort(-variability, kind="stable")[:count]] = True
    return kept, f"outside --top-variance {count}"


def _sums(features: SparseFeatures, recipe: Recipe) -> Sums:
    samples, width = len(features.outline.samples), len(features.columns)
    totals, seen, logs, largest = np.zeros((4, samples))
    least = np.full(samples, np.inf)
    for rows, _, values in features.entries():
        starts = np.flatnonzero(np.diff(rows, prepend=-1))
        own = rows[starts]
        totals[own], seen[own] = np.add.reduceat(values, starts), np.diff(starts, append=len(rows))
        least[own], largest[own] = (
            each.reduceat(values, starts) for each in (np.minimum, np.maximum)
        )
        if recipe.transform in ("--clr", "--mclr"):
            logs[own] = np.add.reduceat(np.log(values + recipe.added), starts)
    return Sums(width, totals, seen, logs, least, largest)


def _variances(features: SparseFeatures, recipe: Recipe, sums: Sums) -> Matrix:
    """Each sample's zeros have one value, so only the other cells need a look."""
    samples = np.arange(len(sums.totals))
    zeros = recipe.transformed(np.zeros(len(samples)), sums, samples)
    centre = zeros.mean()
    zeros -= centre
    first, second = np.zeros((2, len(features.columns)))
    for rows, columns, values in features.entries():
        found, zero = recipe.transformed(values, sums, rows) - centre, zeros[rows]
        first += np.bincount(columns, found - zero, len(first))
        second += np.bincount(columns, found**2 - zero**2, len(first))
    return np.asarray(second + zeros @ zeros - first**2 / len(samples))
