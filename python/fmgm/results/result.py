"""What `fit`, `compare` and `steps` return."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fmgm import __version__
from fmgm.data.limits import check_memory
from fmgm.errors import InputError
from fmgm.io.cells import as_text
from fmgm.messages import counted
from fmgm.results.coefficients import coefficient_table
from fmgm.results.edges import Annotation, edge_table, edge_weights, summary
from fmgm.results.graph import to_graph
from fmgm.results.network import Network
from fmgm.results.nodes import node_table

if TYPE_CHECKING:
    from os import PathLike


@dataclass(eq=False, repr=False, kw_only=True)
class Result:
    """Networks with their tables."""

    converged: bool
    options: dict[str, Any]  # the settings in force, as plain values
    notes: list[str]  # everything that was said about the data and the fit
    _network: Network
    _group_rows: tuple[NDArray[np.int64], ...]  # the table's rows that were used, from 0
    _annotations: dict[str, Annotation] = field(default_factory=dict)
    _version: str = __version__  # of the program that computed it

    @property
    def groups(self) -> tuple[str, ...]:
        """The two labels, reference first. Empty for a single network."""
        return self._network.group_labels

    @cached_property
    def edges(self) -> pd.DataFrame:
        """The edge table."""
        return edge_table(self._network, self.options["all_pairs"], self._annotations)

    @cached_property
    def nodes(self) -> pd.DataFrame:
        """Each variable's type, its degree and strength in each group, and its rewiring."""
        return node_table(self._network)

    @cached_property
    def coefficients(self) -> pd.DataFrame:
        """Every edge's parameters, level by level."""
        return coefficient_table(self._network)

    def adjacency(self, group: object = None) -> pd.DataFrame:
        """One group's weights, as a symmetric matrix. A single network needs no `group`."""
        if not self.groups and group is not None:
            raise InputError(f"this is a single network, with no group {group!r}: name none")
        if self.groups and (group is None or as_text(group) not in self.groups):
            raise InputError(f"group must be {' or '.join(map(repr, self.groups))}, not {group!r}")
        names = list(self._network.names)
        check_memory(8 * len(names) ** 2, f"a matrix of {len(names):,} variables")
        column = self.groups.index(as_text(group)) if self.groups else 0
        source, target = self._network.pairs.T
        matrix = np.zeros((len(names), len(names)))
        matrix[source, target] = matrix[target, source] = edge_weights(self._network)[0][:, column]
        return pd.DataFrame(matrix, index=names, columns=names, copy=False)

    def to_networkx(self) -> Any:
        """A `networkx.Graph` of the edges in either group, with the tables as attributes."""
        return to_graph(self.nodes, self._present_edges)

    def report(self, path: "str | PathLike[str]") -> None:
        """Write the report: one self-contained HTML page."""
        from fmgm.report.page import write_report

        write_report(self, path)

    @cached_property
    def _present_edges(self) -> pd.DataFrame:
        """The edge table without absent pairs, whatever `all_pairs` says."""
        return edge_table(self._network, False, self._annotations)

    def __repr__(self) -> str:
        rows = [counted(len(each), "row") for each in self._group_rows]
        groups = [f"{label} ({count})" for label, count in zip(self.groups, rows, strict=False)]
        parts = [
            f"{counted(len(self._network.names), 'variable')}, {' and '.join(groups or rows)}",
            summary(self._network, self._present_edges),
            *self._remarks(),
        ]
        return f"<fmgm {type(self).__name__}: {'; '.join(parts)}>"

    def _remarks(self) -> list[str]:
        return [] if self.converged else ["not converged"]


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

    def save(self, path: "str | PathLike[str]") -> None:
        """Write the model file, from which `fmgm.load` rebuilds this result."""
        from fmgm.io.writing import write_bytes
        from fmgm.results.model_file import model_bytes

        write_bytes(model_bytes(self), path)


@dataclass(eq=False, repr=False, kw_only=True)
class Comparison(Result):
    """Refitted networks that differ only where the evidence passes the false discovery rate."""

    p_value: float  # of the permutation test that the networks differ at all
    expected_differences: float  # the test's statistic

    def _remarks(self) -> list[str]:
        return [f"p = {self.p_value:.3g} for any difference", *super()._remarks()]


@dataclass(frozen=True, eq=False)
class Steps:
    """The outcome of StEPS. `fit` takes it, or its table, as `penalties`."""

    table: pd.DataFrame = field(repr=False)
    penalties: dict[str, dict[str, float]]
    converged: bool
