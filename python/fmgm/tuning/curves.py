"""The instability curves of StEPS."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fmgm.data.dataset import Dataset
from fmgm.model.pairs import TYPES, PairColumn
from fmgm.model.penalties import Penalties, terms
from fmgm.tuning.frequencies import COLUMNS, Frequencies, stability_columns
from fmgm.tuning.grid import Grid

STEPS_COLUMNS = [
    "penalty",
    "type",
    "lambda",
    "instability",
    "monotone_instability",
    "mean_edges",
    "selected",
]


class Curves:
    """Each term's instability down a grid, and the penalty that it chooses."""

    def __init__(self, dataset: Dataset, grid: Grid, threshold: float) -> None:
        self.dataset, self.threshold = dataset, threshold
        self.converged = True
        self._grid = grid
        self._frequencies: list[Frequencies] = []
        self._instability = self.mean_edges = np.empty((0, len(terms(dataset))))  # grid × terms

    def extend(self, frequencies: Sequence[Frequencies], *, until_crossed: bool) -> None:
        for each in frequencies:
            if until_crossed and self.crossed.all():
                return
            instability, edges = each.by_term(self.dataset)
            self._frequencies.append(each)
            self._instability = np.vstack([self._instability, instability])
            self.mean_edges = np.vstack([self.mean_edges, edges])

    @property
    def grid(self) -> Grid:
        """The values that have been fitted so far."""
        return self._grid[: len(self._frequencies)]

    @property
    def crossed(self) -> NDArray[np.bool_]:
        return np.asarray((self._instability > self.threshold).any(axis=0))

    @property
    def stable_steps(self) -> NDArray[np.int64]:
        """For each term, how many of the largest penalties are within the threshold."""
        return np.asarray((np.maximum.accumulate(self._instability) <= self.threshold).sum(axis=0))

    @property
    def choices(self) -> NDArray[np.int64]:
        return np.maximum(self.stable_steps - 1, 0)

    @cached_property
    def table(self) -> pd.DataFrame:
        steps = len(self.grid)
        columns = [
            np.repeat([penalty for penalty, _ in terms(self.dataset)], steps),
            np.repeat([TYPES[kind] for _, kind in terms(self.dataset)], steps),
            np.tile(self.grid, len(self.choices)),
            self._instability.T.ravel(),
            np.maximum.accumulate(self._instability).T.ravel(),
            self.mean_edges.T.ravel(),
            (self.choices[:, None] == np.arange(steps)).ravel(),
        ]
        return pd.DataFrame(dict(zip(STEPS_COLUMNS, columns, strict=True)))

    @property
    def penalties(self) -> Penalties:
        chosen = {
            term: self.grid[step]
            for term, step in zip(terms(self.dataset), self.choices, strict=True)
        }
        network, difference = (
            tuple(chosen.get((penalty, kind), 0.0) for kind in range(len(TYPES)))
            for penalty in COLUMNS
        )
        return Penalties(network, difference)

    @property
    def chosen_edges(self) -> float:
        """The subsamples' mean number of edges and differences at the choices."""
        return float(self.mean_edges[self.choices, np.arange(len(self.choices))].sum())

    def stability(self) -> dict[str, PairColumn]:
        """Columns for the edge table: each pair's frequencies at the choice for its type."""
        steps = dict(zip(terms(self.dataset), self.choices, strict=True))
        return stability_columns(self.dataset, lambda term: self._frequencies[steps[term]])
