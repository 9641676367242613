"""How many rows are worth one independent row, in the test of a fit's edges."""

import numpy as np
from numpy.typing import NDArray

from fmgm.core import compiled
from fmgm.core.moments import design_effects, scaled_values
from fmgm.data.columns.sampling import spaced
from fmgm.data.dataset import Dataset
from fmgm.data.design.nuisance import Nuisance
from fmgm.data.families import Floats
from fmgm.data.rows import Rows, sums_by

PARTNERS = 16
TINY = 1e-100


def effects_on_tests(dataset: Dataset, encoded: compiled.EncodedData) -> Floats:
    """For each variable. What counts is the part of it that the covariates leave."""
    rows, schema = dataset.rows, dataset.schema
    effects = design_effects(dataset, encoded)
    is_own = ~np.isin(schema.measured, dataset.covariates)
    if is_own.any() and (dataset.covariates or rows.subjects is not None):
        own, values = schema.measured[is_own], scaled_values(dataset, encoded)[:, is_own]
        left = Nuisance.of(dataset, None).removed_from(values, dataset)[0]
        if rows.subjects is not None:
            partners = np.argsort(schema.names_of(own))[spaced(len(own), PARTNERS)]
            effects[own] = np.maximum(rows.design_effects(left), _of_products(left, partners, rows))
        for covariate in np.intersect1d(dataset.covariates, schema.coded):
            cells = dataset.column(covariate).astype(int) * len(rows.sizes) + rows.group
            effects[own] *= _of_unequal_spreads(left, cells, rows)
    return np.asarray(effects * rows.imputation_effects(dataset.names))


def _of_products(values: Floats, partners: NDArray[np.intp], rows: Rows) -> Floats:
    """How much more a column's products with others vary by subject than by row.

    That needs no model of a subject's rows, which in a time course are not all equally alike.
    """
    values, sizes = np.ascontiguousarray(values), np.array(rows.sizes)[:, None]
    squares, memberships = values**2, sums_by(np.eye(len(sizes))[rows.group], rows.units)
    by_subject, by_row = np.zeros((2, values.shape[1]))
    for partner in partners:
        is_other, factors = np.arange(values.shape[1]) != partner, values[:, partner]
        means = _weighted_sums(values, rows.group, factors) / sizes
        sums = _weighted_sums(values, rows.units, factors) - np.einsum(
            "sg,gv->sv", memberships, means
        )
        by_subject += is_other * (sums**2).sum(axis=0)
        by_row += is_other * (
            _weighted_sums(squares, rows.group, factors**2) - sizes * means**2
        ).sum(0)
    centring = rows.unit_count / max(rows.unit_count - len(rows.sizes), 1)
    return np.asarray(centring * by_subject / (by_row + TINY))


def _of_unequal_spreads(values: Floats, cells: NDArray[np.integer], rows: Rows) -> Floats:
    """A noisy site's rows weigh more in every product: the mean of σ⁴ over that of equal sites."""
    squares = values**2
    for own in rows.members:
        squares[own] /= squares[own].mean(axis=0) + TINY
    cells = np.unique(cells, return_inverse=True)[1]
    of_other_rows = sums_by(squares, cells) ** 2 - sums_by(squares**2, cells)
    others = np.maximum(np.bincount(cells) - 1, 1)[:, None]
    return np.asarray(np.maximum((of_other_rows / others).sum(axis=0) / len(rows), 1))


def _weighted_sums(values: Floats, codes: NDArray[np.integer], factors: Floats) -> Floats:
    """`sums_by` of the rows times their factors, with no copy of the table for each partner."""
    from scipy.sparse import csr_array

    return np.asarray(csr_array((factors, (codes, np.arange(len(codes))))) @ values)
