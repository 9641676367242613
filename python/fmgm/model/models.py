"""All that an analysis found, as plain values. Tables, pictures and files are made from these."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fmgm import __version__
from fmgm.data.dataset import Dataset
from fmgm.model.network import Network
from fmgm.model.pairs import PairColumn


@dataclass(eq=False, kw_only=True)
class Model:
    network: Network
    rows_used: tuple[NDArray[np.int64], ...]  # by group, the table's rows, from 0
    converged: bool
    options: dict[str, Any]  # the settings in force, as JSON holds them
    notes: list[str]  # everything that was said about the data and the fit
    pair_columns: dict[str, PairColumn] = field(default_factory=dict)
    pending_columns: Callable[[], dict[str, PairColumn]] | None = None  # more, once needed
    node_columns: dict[str, list[Any]] = field(default_factory=dict)  # a cell a variable, or None
    shown: dict[str, str] = field(default_factory=dict)  # by variable, another name to show
    listed: NDArray[np.int32] | None = None  # the pairs of the edge table, if they were named
    dataset: Dataset | None = None  # the rows themselves, which no file holds
    version: str = __version__  # of the program that computed it

    @property
    def groups(self) -> tuple[str, ...]:
        return self.network.group_labels

    @property
    def group_sizes(self) -> list[int]:
        return [len(rows) for rows in self.rows_used]

    def all_pair_columns(self) -> dict[str, PairColumn]:
        if self.pending_columns is not None:
            self.pair_columns = self.pair_columns | self.pending_columns()
            self.pending_columns = None
        return self.pair_columns


@dataclass(frozen=True, eq=False)
class NodeParameters:
    """Each has a column a group."""

    means: NDArray[np.float64]  # by variable; a continuous value enters as (x − mean) / scale
    scales: NDArray[np.float64]
    precisions: NDArray[np.float64]
    intercepts: NDArray[np.float64]  # by continuous variable or level; −inf for an unobserved level


@dataclass(eq=False, kw_only=True)
class FitModel(Model):
    objective: float
    optimality: float
    iterations: int
    penalties: dict[str, dict[str, float]]  # by network or difference, then by type
    steps: pd.DataFrame | None  # the StEPS table, if one chose the penalties
    node_parameters: NodeParameters
    expected_false_edges: float | None = None  # a bound, known for tested edges and the noise level
    centrality_stability: dict[str, list[float]] = field(default_factory=dict)  # by measure, group


@dataclass(eq=False, kw_only=True)
class ComparisonModel(Model):
    p_value: float  # of the permutation test that the networks differ at all
    expected_differences: float
    modules: pd.DataFrame
    strengths: dict[str, float]  # by group
    strength_p_value: float
    held_alike: list[list[str]] = field(default_factory=list)  # a variable, then a summary a group
    by_stratum: pd.DataFrame | None = None
