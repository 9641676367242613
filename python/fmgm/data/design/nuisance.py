"""Covariates and strata: what they explain is taken out of the continuous variables."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fmgm.data.dataset import Dataset
from fmgm.data.families import Floats
from fmgm.data.rows import sums_by
from fmgm.data.scores import normal_scores
from fmgm.support.errors import InputError
from fmgm.support.messages import note

FEWEST_IN_A_CELL = 3  # rows of one group in a typical stratum; with fewer, strata are matched sets
FEWEST_ROWS_LEFT = 4


@dataclass(frozen=True, eq=False)
class Nuisance:
    covariates: Floats  # rows × the covariates' columns
    batches: NDArray[np.int32] | None  # each row's stratum, unless those are matched sets

    @classmethod
    def of(cls, dataset: Dataset, batches: NDArray[np.int32] | None) -> "Nuisance":
        columns = (covariate_columns(dataset, v) for v in dataset.covariates)
        return cls(np.hstack([np.empty((len(dataset.rows), 0)), *columns]), batches)

    def check(self, dataset: Dataset) -> None:
        for label, rows in zip(dataset.rows.labels, dataset.rows.members, strict=True):
            used = self.residuals(np.empty((len(rows), 0)), rows)[1]
            if used and len(rows) - used - 1 < FEWEST_ROWS_LEFT:
                raise InputError(
                    f"group {label} has {len(rows)} rows, and --adjust and --strata use up {used} "
                    "of them: name fewer covariates, or merge strata"
                )

    def residuals(self, values: Floats, rows: NDArray[np.int64]) -> tuple[Floats, int]:
        """Regress these rows' values on the covariates and batches.

        Returns the residuals, divided by √(1 − leverage) so that their variances are equal, and the
        degrees of freedom used beyond the intercept.
        """
        batches = np.zeros(len(rows), int) if self.batches is None else self.batches[rows]
        _, cell, sizes = np.unique(batches, return_inverse=True, return_counts=True)

        def centred(columns: Floats) -> Floats:
            return np.asarray(columns - (sums_by(columns, cell) / sizes[:, None])[cell])

        basis = orthonormal(centred(self.covariates[rows]))
        values = centred(values)
        # Not through BLAS, whose last digits can depend on its threads.
        values -= np.einsum("ik,kj->ij", basis, np.einsum("ik,ij->kj", basis, values))
        one_minus_leverage = 1 - 1 / sizes[cell] - (basis**2).sum(axis=1)
        factors = np.where(
            one_minus_leverage > 1e-8, 1 / np.sqrt(np.maximum(one_minus_leverage, 1e-8)), 0
        )
        return values * factors[:, None], len(sizes) - 1 + basis.shape[1]

    def removed_from(self, values: Floats, dataset: Dataset) -> tuple[Floats, int]:
        """The residuals of a separate regression in each group, and the total df used."""
        found, df_used = np.empty_like(values, order="F"), 0
        for rows in dataset.rows.members:
            found[rows], own = self.residuals(values[rows], rows)
            df_used += own
        return found, df_used


def covariate_columns(dataset: Dataset, variable: int) -> Floats:
    """A covariate's columns in the design matrix: indicators, or its standardised values.

    Under the rank transform its normal scores are added, as the responses are normal scores too.
    """
    values = dataset.column(variable)
    if dataset.schema.has_levels[variable]:
        return np.asarray(np.eye(dataset.schema.n_levels[variable])[values.astype(int)])
    scores = np.empty(len(values))
    for rows in dataset.rows.members:
        _, place, ties = np.unique(values[rows], return_inverse=True, return_counts=True)
        scores[rows] = normal_scores(ties)[place]
    standardised = (values - values.mean()) / values.std()
    return np.column_stack(
        [standardised, scores] if dataset.transform == "rank" else [standardised]
    )


def orthonormal(columns: Floats) -> Floats:
    """A basis of the columns' span."""
    if not columns.shape[1]:
        return columns
    basis, sizes, _ = np.linalg.svd(columns, full_matrices=False)
    return np.asarray(basis[:, sizes > 1e-8 * max(sizes[0], 1)])


def batches_of(dataset: Dataset, strata_name: str | None) -> NDArray[np.int32] | None:
    """The strata, unless they are too small to centre: that would leave little of a row or two."""
    if (strata := dataset.rows.strata) is None:
        return None
    cells = (np.bincount(strata[rows])[strata[rows]] for rows in dataset.rows.members)
    if any(np.median(sizes) < FEWEST_IN_A_CELL for sizes in cells):
        note(f"--strata {strata_name} holds matched sets: labels are shuffled within them")
        return None
    note(f"removed the means of each stratum of {strata_name}, within each group")
    return strata
