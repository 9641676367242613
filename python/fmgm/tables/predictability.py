"""Predictability: how much of a variable's error its neighbours remove, on held-out rows."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from fmgm.core.calls import encode, make_context
from fmgm.core.moments import scaled_values
from fmgm.data.dataset import Dataset
from fmgm.data.design.nuisance import batches_of
from fmgm.data.families import Floats
from fmgm.inference.alignment import MOST_STRATA_IN_CONDITIONALS
from fmgm.model.models import Model
from fmgm.support.defaults import FOLDS
from fmgm.support.heartbeat import step
from fmgm.support.messages import silence
from fmgm.tables.held_out import misclassified, residuals, squared_errors

DIGITS = 4  # more would be noise, and the last ones can depend on the threads of BLAS
CELLS_AT_ONCE = 2**17  # of a batch of regressions, so that it stays in the cache

Indices = NDArray[np.intp]


def add_predictability(model: Model) -> None:
    """Add it to the model's node columns, unless it is there already or the model has no data."""
    network, dataset = model.network.findings, model.dataset
    titles = network.by_group("predictability")
    if dataset is None or titles[0] in model.node_columns:
        return
    place = {name: v for v, name in enumerate(dataset.names)}  # a comparison's lacks the covariates
    variables = np.array([place[name] for name in network.names])
    columns = {}
    with step("computing the predictability"):
        table = _Table(dataset, dataset.rows.folds(FOLDS, model.options["seed"]))
        for title, rows, weights in zip(
            titles, dataset.rows.members, network.weights.T, strict=True
        ):
            shares = table.predictability(rows, variables[network.pairs[weights != 0]])
            columns[title] = np.round(shares[variables], DIGITS).tolist()
            for v in network.covariates:
                columns[title][v] = None
    model.node_columns |= columns


class _Table:
    """A dataset as the regressions take it. Matrices are columns × rows."""

    def __init__(self, dataset: Dataset, fold: Indices) -> None:
        schema, standardised = dataset.schema, replace(dataset, scale="within")
        self._schema, self._fold = schema, fold
        self._widths = np.where(schema.is_discrete, schema.n_levels, 1)
        self._starts = np.cumsum(self._widths) - self._widths
        self._values = np.zeros((self._widths.sum(), len(fold)))
        self._values[self._starts[schema.measured]] = scaled_values(
            standardised, encode(standardised, make_context(1))
        ).T
        for v, codes in zip(schema.coded, dataset.codes.T, strict=True):
            if schema.is_discrete[v]:
                self._values[self._starts[v] + codes, np.arange(len(fold))] = 1
            else:  # an ordinal variable is its score, as in the model
                self._values[self._starts[v]] = (codes - codes.mean()) / (codes.std() or 1)
        self._covariates = self._values[self._columns_of(np.array(dataset.covariates, np.intp))]
        with silence():
            batches = batches_of(dataset, None)
        self._strata = (
            self._values[:0] if batches is None else 1.0 * (np.unique(batches)[:, None] == batches)
        )

    def predictability(self, rows: NDArray[np.int64], pairs: Indices) -> Floats:
        """Each variable's cross-validated R², or relative drop in misclassification.

        The baseline is the prediction from the covariates and strata alone.
        """
        schema, values = self._schema, self._values[:, rows]
        fold = self._fold[rows]
        held_out = np.unique(fold)[:, None] == fold
        known = np.vstack([np.ones(len(rows)), self._covariates[:, rows], self._strata[:, rows]])
        targets, others = np.unique(np.vstack([pairs, pairs[:, ::-1]]), axis=0).T
        inputs = self._columns_of(others)  # of each variable's regression in turn
        widths = np.bincount(targets, self._widths[others], len(schema)).astype(np.intp)
        starts = np.cumsum(widths) - widths

        def batches(among: Indices) -> list[tuple[Indices, Indices]]:
            """Variables whose regressions have one shape, with the columns of their inputs."""
            among, found = among[widths[among] > 0], []
            shapes = np.column_stack([widths[among], self._widths[among]])
            for width, outputs in np.unique(shapes, axis=0).tolist():
                alike = among[(shapes == (width, outputs)).all(axis=1)]
                cells = len(alike) * (len(rows) + width) * (width + FOLDS * outputs)
                for own in np.array_split(alike, min(cells // CELLS_AT_ONCE + 1, len(alike))):
                    found.append((own, inputs[starts[own, None] + np.arange(width)]))
            return found

        # Without any other variable, the guess is the mean or the commonest level.
        before, after = np.zeros(len(schema)), np.zeros(len(schema))
        adjusted = np.zeros(len(schema))
        continuous = batches(np.flatnonzero(~schema.is_discrete))
        for test in held_out:
            left = residuals(values, known, test)
            adjusted += (left[:, test][self._starts] ** 2).sum(axis=1)
            for own, columns in continuous:
                after[own] += squared_errors(left[self._starts[own]], left[columns], test)
        plain = len(rows) * values[self._starts].var(axis=1)
        before[:] = np.minimum(plain, adjusted) if len(known) > 1 else plain

        if len(self._strata) > MOST_STRATA_IN_CONDITIONALS:
            known = known[: -len(self._strata)]
        for own, columns in batches(np.flatnonzero(schema.is_discrete)):
            levels = values[self._columns_of(own)].reshape(len(own), -1, len(rows))
            given = np.broadcast_to(known, (len(own), *known.shape))
            after[own] = misclassified(levels, np.hstack([given, values[columns]]), held_out)
            before[own] = len(rows) - levels.sum(axis=2).max(axis=1)
            if len(known) > 1:
                before[own] = np.minimum(before[own], misclassified(levels, given, held_out))
        is_predicted = (widths > 0) & (before > 1e-9)
        return np.where(is_predicted, np.maximum(1 - after / np.maximum(before, 1e-9), 0), 0)

    def _columns_of(self, variables: Indices) -> Indices:
        widths = self._widths[variables]
        shifts = self._starts[variables] - (np.cumsum(widths) - widths)
        return np.asarray(np.repeat(shifts, widths) + np.arange(widths.sum()))
