"""What `fit`, `compare` and `steps` return."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fmgm.results.edges import Annotation, edge_table
from fmgm.results.network import Network


@dataclass(eq=False, repr=False, kw_only=True)
class Result:
    """Networks with their tables."""

    converged: bool
    options: dict[str, Any]  # the settings in force, as plain values
    notes: list[str]  # everything that was said about the data and the fit
    _network: Network
    _group_rows: tuple[NDArray[np.int64], ...]  # the table's rows that were used, from 0
    _annotations: dict[str, Annotation] = field(default_factory=dict)

    @property
    def groups(self) -> tuple[str, ...]:
        """The two labels, reference first. Empty for a single network."""
        return self._network.group_labels

    @cached_property
    def edges(self) -> pd.DataFrame:
        """The edge table."""
        return edge_table(self._network, self.options["all_pairs"], self._annotations)


@dataclass(frozen=True, eq=False)
class NodeParameters:
    """Each has a column a group."""

    means: NDArray[np.float64]  # by variable; a continuous value enters as (x − mean) / scale
    scales: NDArray[np.float64]
    precisions: NDArray[np.float64]
    intercepts: NDArray[np.float64]  # by continuous variable or level; −inf for one never shown


@dataclass(eq=False, repr=False, kw_only=True)
class Fit(Result):
    """A fitted model."""

    objective: float
    optimality: float
    iterations: int
    penalties: dict[str, dict[str, float]]  # by network or difference, then by type
    steps: pd.DataFrame | None  # the StEPS table, if one chose the penalties
    _nodes: NodeParameters


@dataclass(frozen=True, eq=False)
class Steps:
    """The outcome of StEPS. `fit` takes it, or its table, as `penalties`."""

    table: pd.DataFrame = field(repr=False)
    penalties: dict[str, dict[str, float]]
    converged: bool
