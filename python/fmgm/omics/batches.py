"""Preparing each batch by itself, and putting the batches on one scale."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from fmgm.data.columns.labels import Labelled
from fmgm.data.log_ratios import above_zero
from fmgm.omics.features import Features, Matrix, moments
from fmgm.omics.recipe import Recipe
from fmgm.omics.sheets import SampleColumn
from fmgm.support.errors import InputError
from fmgm.support.messages import counted, listed, note, warn

_FEWEST_SAMPLES = 3  # any two samples are scaled to the same two numbers


@dataclass(frozen=True, eq=False)
class Batches:
    rows: dict[str, NDArray[np.intp]]  # by label: its samples, among those in use

    @classmethod
    def of(
        cls, batch: SampleColumn, samples: list[str], title: str, groups: Labelled | None
    ) -> "Batches":
        """`title` is that of the table with the batches."""
        column = batch.labels(samples, as_typed=True)
        if unknown := [samples[row] for row in np.flatnonzero(column.codes < 0)]:
            raise InputError(
                f"{title}: --batch {batch.name} is missing for {counted(len(unknown), 'sample')}: "
                f"{listed(unknown, 4)}. Fill it in, or remove those rows"
            )
        members = {
            label: np.flatnonzero(column.codes == code) for code, label in enumerate(column.labels)
        }
        if small := [
            f"{b} ({len(own)})" for b, own in members.items() if len(own) < _FEWEST_SAMPLES
        ]:
            raise InputError(
                f"{title}: a batch needs {_FEWEST_SAMPLES} samples to be scaled, and there "
                f"are fewer in {listed(small)}. Merge batches, or remove those rows"
            )
        batches = cls(members)
        if groups is None:
            note("give --groups to check that every batch holds more than one group")
        else:
            batches.warn_of_confounding(groups)
        return batches

    def warn_of_confounding(self, groups: Labelled) -> None:
        lone = []
        for label, rows in self.rows.items():
            if len(codes := set(groups.codes[rows].tolist()) - {-1}) == 1:
                lone.append(f"batch {label} holds only {groups.labels[codes.pop()]}")
        if lone:
            warn(
                f"{listed(lone)}: there the batch cannot be told from the group, and scaling "
                "removes the group's own means and spreads too"
            )

    def apply(self, recipe: Recipe, features: Features) -> tuple[Features, Matrix]:
        """The features that every batch keeps, scaled; and their pooled variances before that.

        Under the modified CLR only the values above zero are scaled, so that all zeros stay tied.
        """
        keeps_zeros = recipe.transform == "--mclr"
        scaled = np.full(features.values.shape, np.nan)
        squares, df = np.zeros((2, len(features.names)))
        in_all = np.ones(len(features.names), dtype=bool)
        positions = {name: position for position, name in enumerate(features.names)}
        for label, rows in self.rows.items():
            own = replace(features.of_rows(rows), title=f"{features.title}, batch {label}")
            seen = np.count_nonzero(np.abs(own.values) > 0, axis=0)
            own = recipe.apply(own.keeping(seen > 0, "that are never seen"))
            own = own.keeping(moments(own.values)[1] > 0, "that do not vary")
            means, sds = moments(own.values)
            columns = np.array([positions[name] for name in own.names])
            if keeps_zeros:
                scaled[np.ix_(rows, columns)] = _scaled_above_zero(own.values)
            else:
                scaled[np.ix_(rows, columns)] = (own.values - means) / sds
            degrees = np.count_nonzero(~np.isnan(own.values), axis=0) - 1
            squares[columns] += degrees * sds**2
            df[columns] += degrees
            in_all &= np.isin(np.arange(len(in_all)), columns)
        common = replace(features, values=scaled).keeping(in_all, "that some batch lacks")
        if keeps_zeros:
            common = replace(common, values=above_zero(common.values, np.isnan(common.values)))
        sizes = [f"{label} ({len(rows):,})" for label, rows in self.rows.items()]
        note(f"centred and scaled within each batch: {listed(sizes)}")
        return common, squares[in_all] / df[in_all]


def _scaled_above_zero(values: Matrix) -> Matrix:
    """NaN at the zeros."""
    seen = np.where(values > 0, values, np.nan)
    means, sds = moments(seen)
    return np.asarray((seen - means) / np.where(sds > 0, sds, 1))
