"""Whether a column follows from others by arithmetic, to within the rounding of their cells."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Matrix = NDArray[np.float64]

RIDGE = 1e-9  # lets a singular matrix of correlations be inverted
_MOST_UNEXPLAINED = 0.02  # of a column's variance, however coarsely it is rounded
_MOST_FROM_SOURCES = 0.002  # of its variance: the most that rounding of its sources may explain
_NEGLIGIBLE = 1e-4  # of its variance: what rounding to three significant digits leaves
_TYPOS = 0.05  # the share of rows that may break the rule
_SPARE_ROWS = 8
_ALIKE = 0.9  # a correlation
_COPY = 1e-10
_POWERS = 10.0 ** np.arange(7)


@dataclass(frozen=True, eq=False)
class Relation:
    """The weighted sum of these columns, or of their logarithms, is the same in every row."""

    members: NDArray[np.intp]
    weights: Matrix
    in_logs: bool
    is_plain: bool  # a conversion; a sum, mean or ratio; or a short formula of unlike columns


def logarithms(values: Matrix) -> Matrix:
    return np.log(np.where(values > 0, values, np.nan))


def confirm(
    values: Matrix, exact: NDArray[np.bool_], members: NDArray[np.intp], *, in_logs: bool
) -> Relation | None:
    """Regress the first member on as few of the others as suffice. `exact` ones are unrounded."""
    while len(members) > 1:
        cells = values[:, members]
        terms = logarithms(cells) if in_logs else cells
        complete = ~np.isnan(terms.sum(axis=1))
        cells, terms = cells[complete], terms[complete]
        if len(terms) < 1.5 * len(members) + _SPARE_ROWS or not (fit := _trimmed_fit(terms)):
            return None
        weights, residual, losses = fit
        if residual > _MOST_UNEXPLAINED * (whole := terms[:, 0].var()):
            return None
        slack = (_last_digits(cells) * ~exact[members] / (cells if in_logs else 1)) ** 2 / 12
        rounding = np.atleast_2d(slack).mean(axis=0) * weights**2
        if residual > 1.5 * _tolerance(4 * rounding, whole, in_logs=False) + _NEGLIGIBLE * whole:
            return None  # far beyond the tolerance, and fewer members explain no more
        variance = _to_explain(terms)
        needed = losses > max(residual * max(0.5, 30 / len(terms)), 100 * RIDGE * variance)
        needed[0] = True
        if not needed.all():
            members = np.delete(members, np.where(needed, np.inf, losses).argmin())
            continue
        if residual > min(_tolerance(rounding, variance, in_logs), _MOST_UNEXPLAINED * variance):
            return None
        if _is_copy(cells) or _is_spurious(cells, weights):
            return None
        return Relation(members, weights, in_logs, _is_plain(terms, weights))
    return None


def may_hold(triples: Matrix) -> NDArray[np.bool_]:
    """The first step of `confirm`, for many triples × rows × 3 at once. Those with gaps pass."""
    kept, rows = triples, triples.shape[1]
    for _ in range(2):
        centred = kept - kept.mean(axis=1, keepdims=True)
        products = centred.swapaxes(1, 2) @ centred
        system = np.nan_to_num(products[:, 1:, 1:]) * (1 + RIDGE * np.eye(2)) + 1e-300 * np.eye(2)
        residuals = centred[:, :, :1] - centred[:, :, 1:] @ np.linalg.solve(
            system, products[:, 1:, :1]
        )
        closest = np.abs(residuals).argsort(axis=1)[:, : rows - int(_TYPOS * rows)]
        kept = np.take_along_axis(kept, closest, axis=1)
    left = (residuals**2).mean(axis=(1, 2))
    return np.asarray(~(left > 1.1 * _MOST_UNEXPLAINED * triples[:, :, 0].var(axis=1)))


def _trimmed_fit(terms: Matrix) -> tuple[Matrix, float, Matrix] | None:
    """Trimmed least squares: weights, residual variance, and its rise without each column."""
    kept = terms
    for is_last in (False, True):
        means = np.ones(len(kept)) @ kept / len(kept)
        centred = kept - means
        covariance = centred.T @ centred / len(kept)
        sds = np.sqrt(covariance.diagonal())
        if not (sds > 1e-12 * np.abs(means)).all():
            return None
        correlation = covariance / sds / sds[:, None]
        correlation.flat[:: len(sds) + 1] += RIDGE
        inverse = np.linalg.inv(correlation[1:, 1:])
        slopes = inverse @ correlation[0, 1:]
        weights = np.concatenate([[1], -slopes]) * (sds[0] / sds)
        residuals = centred @ weights
        if not is_last:
            kept = terms[np.abs(residuals).argsort()[: len(terms) - int(_TYPOS * len(terms))]]
    residual = float(residuals @ residuals) / len(kept)
    return weights, residual, np.append(np.inf, (slopes * sds[0]) ** 2 / inverse.diagonal())


def _tolerance(rounding: Matrix, variance: float, in_logs: bool) -> float:
    """The largest residual variance that rounding explains, given each member's part in it."""
    coarsest = _MOST_FROM_SOURCES * variance
    if len(rounding) == 2:  # be strict, as two columns are often highly correlated anyway
        return float(min(1.5 * rounding.sum(), coarsest) + 100 * RIDGE * variance)
    negligible = _NEGLIGIBLE * (min(variance, 0.2) if in_logs else variance)
    return float(1.5 * (rounding[0] + min(rounding[1:].sum(), coarsest)) + negligible)


def _to_explain(terms: Matrix) -> float:
    """The first column's variance, reduced where a high R² would be easy to reach."""
    column = terms[:, 0]
    variance = column.var()
    # In raw counts a few huge values make up the variance, and they alone are easy to fit.
    distances = np.abs(column - np.median(column))
    typical = (2 * np.median(distances[distances > 0])) ** 2
    if terms.shape[1] > 2:
        # In a spectrum, each column is nearly its neighbour without being computed from it.
        z = (terms - terms.mean(axis=0)) / terms.std(axis=0)
        closest = np.abs(z[:, 0] @ z[:, 1:]).max() / len(z)
        if (left := 1 - closest**2) > _COPY:
            variance *= min(1, 4 * left)
    return float(min(variance, typical))


def _last_digits(cells: Matrix) -> Matrix:
    """For each column, the power of ten to which it is rounded; 0 if it is not."""
    shifted = cells * _POWERS[:, None, None]
    is_whole = np.abs(shifted - np.rint(shifted)) <= 2e-7 * np.abs(shifted)  # as in float32
    return np.asarray((is_whole.all(axis=1) / _POWERS[:, None]).max(axis=0))


def _is_plain(terms: Matrix, weights: Matrix) -> bool:
    sizes = np.abs(weights)
    is_even = np.count_nonzero(np.abs(sizes / np.median(sizes) - 1) > 0.05) <= 1
    alike = np.abs(np.corrcoef(terms.T))[np.triu_indices(len(weights), 1)] > _ALIKE
    if len(weights) == 2:
        return True
    return bool(not alike.all() if is_even else len(weights) <= 4 and not alike.any())


def _is_copy(cells: Matrix) -> bool:
    """Exact copies have a warning of their own."""
    return cells.shape[1] == 2 and bool(np.abs(np.corrcoef(cells.T)).min() > 1 - _COPY)


def _is_spurious(cells: Matrix, weights: Matrix) -> bool:
    """Whether the fit may be spurious: mostly constant columns, or few distinct rows."""
    if np.count_nonzero(cells != np.median(cells, axis=0), axis=0).max() < 2 * _SPARE_ROWS:
        return True
    is_plain_sum = len(weights) > 2 and np.allclose(np.abs(weights), 1, atol=1e-3)
    return not is_plain_sum and len(np.unique(cells, axis=0)) < 1.5 * len(weights) + _SPARE_ROWS
