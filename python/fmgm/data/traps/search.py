"""Searches for columns that may be computed from others. `relations.confirm` tests each."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from fmgm.data.traps.relations import RIDGE, Matrix, may_hold

Indices = NDArray[np.intp]

_SUSPECT = 0.25  # a column is suspect if 1 − R² on the others is below this, which allows for typos
_SUSPECT_WITH_GAPS = 0.6  # gaps are filled with the mean, which blurs a relation
_F_TO_ENTER = 4  # the squared t statistic at which forward selection stops
_SPARE_ROWS = 15
_WIDEST_WINDOW = 128
_MOST_TRIPLES = 20


def unit_columns(terms: Matrix) -> Matrix:
    """Centred and of length 1, with 0 in the gaps."""
    centred = terms - terms.mean(axis=0)
    if len(gappy := np.flatnonzero(np.isnan(centred[0]))):
        present = ~np.isnan(terms[:, gappy])
        filled = np.where(present, terms[:, gappy], 0)
        centred[:, gappy] = (filled - filled.sum(axis=0) / present.sum(axis=0).clip(1)) * present
    centred /= np.sqrt(np.einsum("ij,ij->j", centred, centred)).clip(1e-150)
    return np.asarray(centred)


class Search:
    """Proposes sets of columns: the response first, then its predictors."""

    def __init__(self, terms: Matrix, columns: Indices) -> None:
        self._terms, self._columns = terms, columns
        self._gaps = np.isnan(terms)
        self._open = np.ones(len(columns), dtype=bool)

    def remove(self, column: int) -> None:
        """Propose this column no more, nor use it to explain another."""
        self._open[self._columns == column] = False

    def proposals(self) -> Iterator[Indices]:
        rows, count = self._terms.shape
        width = max(4, min(rows * 2 // 3, _WIDEST_WINDOW))
        if count > width or self._gaps.any():
            yield from self._triples()
        # A total stands near its items, so overlapping windows of a wide table will hold both.
        for start in range(0, max(1, count - width // 2), width // 2):
            window = np.arange(start, min(start + width, count))
            yield from self._within(window, patience=6 if count <= 2 * width else 2)
            if start + width >= count:
                break

    def _triples(self) -> Iterator[Indices]:
        """Each column with its closest partner, and the column that best explains the rest."""
        normalised = unit_columns(self._terms)
        gram = normalised.T @ normalised
        own = np.arange(len(gram))
        np.fill_diagonal(gram, 0)
        first = np.abs(gram).argmax(axis=1)
        r, beside = gram[own, first], gram[first]
        gram -= r[:, None] * beside  # in place: a wide table's time goes into fresh memory
        np.subtract(1, np.square(beside, out=beside), out=beside).clip(1e-6, out=beside)
        gains = np.divide(np.square(gram, out=gram), beside, out=gram)
        gains[own, own] = gains[own, first] = 0
        second = gains.argmax(axis=1)
        unexplained = 1 - r**2 - gains[own, second]
        triples = np.column_stack([own, first, second])
        blur = 2 * self._gaps.mean(axis=0)[triples].sum(axis=1)
        suspects = np.flatnonzero(unexplained < np.minimum(_SUSPECT + blur, _SUSPECT_WITH_GAPS))
        # Where the third column adds little, the first two are merely alike.
        order = np.argsort((unexplained / (1 - r**2).clip(1e-6))[suspects])
        triples = triples[suspects[order[:_MOST_TRIPLES]]]
        for triple in triples[may_hold(self._terms.T[triples].swapaxes(1, 2))]:
            if self._open[triple].all():
                yield self._columns[list(dict.fromkeys(triple.tolist()))]

    def _within(self, window: Indices, patience: int) -> Iterator[Indices]:
        """Try the columns in order of R² on the rest, until `patience` proposals have failed."""
        terms = self._terms[:, window[0] : window[-1] + 1]
        complete = ~self._gaps[:, window[0] : window[-1] + 1].any(axis=1)
        is_blurred = not complete.all() and complete.sum() < 1.5 * len(window) + _SPARE_ROWS
        normalised = unit_columns(terms if is_blurred or complete.all() else terms[complete])
        gram = normalised.T @ normalised
        np.fill_diagonal(gram, 1 + RIDGE)
        untried, failures, left = np.ones(len(window), dtype=bool), 0, np.empty(0)
        while failures < patience and (kept := np.flatnonzero(self._open[window])).size > 1:
            if len(kept) != len(left):
                own = gram if len(kept) == len(gram) else gram[np.ix_(kept, kept)]
                left = 1 / np.linalg.inv(own).diagonal()
            unexplained = np.where(untried[kept], left, 1)
            target = int(unexplained.argmin())
            # About the expected 1 − R² on unrelated columns.
            under_null = 1 - len(kept) / (len(normalised) + 1)
            if unexplained[target] > under_null * (_SUSPECT_WITH_GAPS if is_blurred else _SUSPECT):
                return
            untried[kept[target]] = False
            chosen = _forward(own, target, len(normalised))
            yield self._columns[window[kept[chosen]]]
            if is_blurred and np.count_nonzero(self._open[window]) == len(kept):
                # Each needless column costs complete rows, so try the clear ones alone.
                precision_row = np.linalg.solve(own[np.ix_(chosen, chosen)], np.eye(len(chosen))[0])
                sizes = np.abs(precision_row)
                clear = np.array(chosen)[sizes >= min(sizes[0], 0.45 * np.quantile(sizes, 0.7))]
                yield self._columns[window[kept[clear]]]
            failures += np.count_nonzero(self._open[window]) == len(kept)


def _forward(gram: Matrix, target: int, rows: int) -> list[int]:
    """Forward stepwise regression: the target, then its predictors in order of entry."""
    chosen, basis = [target], np.zeros((len(gram), len(gram)))
    shared, own = gram[target].copy(), gram.diagonal().copy()
    while len(chosen) < len(gram) and own[target] > 100 * RIDGE:
        gains = shared * shared / np.where(own > 100 * RIDGE, own, np.inf)  # 0 for those chosen
        gains[target] = -1
        best, done = int(gains.argmax()), basis[: len(chosen) - 1]
        if gains[best] * (rows - len(chosen)) < _F_TO_ENTER * own[target]:
            break
        step = (gram[best] - done[:, best] @ done) / own[best] ** 0.5
        basis[len(chosen) - 1] = step
        shared -= step[target] * step
        own -= step**2
        chosen.append(best)
    return chosen
