"""What `fit`, `compare`, `steps` and `simulate` return."""

from dataclasses import dataclass, field
from functools import cached_property
from os import PathLike
from typing import Any, Generic, TypeVar

import numpy as np
import pandas as pd

from fmgm.io.cells import as_text
from fmgm.io.writing import write_bytes
from fmgm.model.models import ComparisonModel, FitModel, Model
from fmgm.model.network import Network
from fmgm.model.saving import model_bytes
from fmgm.support.errors import InputError
from fmgm.support.memory import check_memory
from fmgm.support.messages import counted, listed
from fmgm.tables.coefficients import coefficient_table
from fmgm.tables.edges import edge_table, edges_of, summary
from fmgm.tables.graph import to_graph
from fmgm.tables.nodes import modules_in, node_table
from fmgm.tables.predictability import add_predictability

Held = TypeVar("Held", bound=Model, covariant=True)


class Result(Generic[Held]):
    """Networks with their tables."""

    def __init__(self, model: Held) -> None:
        self._model = model

    @property
    def groups(self) -> tuple[str, ...]:
        """The groups' labels, reference first. Empty for a single network."""
        return self._model.groups

    @property
    def converged(self) -> bool:
        """Whether every fit behind this result reached its tolerance."""
        return self._model.converged

    @property
    def options(self) -> dict[str, Any]:
        """The settings in force."""
        return self._model.options

    @property
    def notes(self) -> list[str]:
        """Everything that was said about the data and the fit."""
        return self._model.notes

    @notes.setter
    def notes(self, lines: list[str]) -> None:
        self._model.notes = lines

    @cached_property
    def edges(self) -> pd.DataFrame:
        """The edge table."""
        return edges_of(self._model, all_pairs=self.options["all_pairs"])

    @cached_property
    def nodes(self) -> pd.DataFrame:
        """Each variable's type and module, and by group its centralities and predictability."""
        add_predictability(self._model)
        return node_table(self._model)

    @cached_property
    def coefficients(self) -> pd.DataFrame:
        """Every edge's parameters, level by level."""
        return coefficient_table(self._model.network)

    def adjacency(self, group: object = None) -> pd.DataFrame:
        """One group's weights, as a symmetric matrix. A single network needs no `group`."""
        if not self.groups and group is not None:
            raise InputError(f"this is a single network, with no group {group!r}: name none")
        if self.groups and (group is None or as_text(group) not in self.groups):
            raise InputError(f"group must be {' or '.join(map(repr, self.groups))}, not {group!r}")
        network = self._model.network
        names = list(network.names)
        check_memory(8 * len(names) ** 2, f"a matrix of {len(names):,} variables")
        column = self.groups.index(as_text(group)) if self.groups else 0
        source, target = network.pairs.T
        matrix = np.zeros((len(names), len(names)))
        matrix[source, target] = matrix[target, source] = network.weights[:, column]
        return pd.DataFrame(matrix, index=names, columns=names, copy=False)

    def to_networkx(self) -> Any:
        """A `networkx.Graph` of the edges in any group, with the tables as attributes."""
        return to_graph(self.nodes, edges_of(self._model))

    def save(self, path: str | PathLike[str]) -> None:
        """Write the model file, from which `fmgm.load` rebuilds this result."""
        add_predictability(self._model)
        modules_in(self._model)
        write_bytes(model_bytes(self._model), path)

    def report(self, path: str | PathLike[str], *, rows: bool = False) -> None:
        """Write the report, one HTML page. `rows` draws the rows behind the top differences."""
        from fmgm.report.page import write_report

        write_report(self._model, path, rows=rows)

    def __repr__(self) -> str:
        model = self._model
        rows = [counted(size, "row") for size in model.group_sizes]
        groups = [f"{label} ({count})" for label, count in zip(self.groups, rows, strict=False)]
        variables = len(model.network.names) - len(model.network.covariates)
        sizes, found = " and ".join(groups or rows), summary(model.network, model.options["groups"])
        if len(groups) > 2:
            differences = model.network.findings.differences
            sizes = f"{len(groups)} groups: {listed(groups, 3)}"
            found = f"{counted(len(differences), 'edge')}, {np.sum(differences == 0):,} shared"
        parts = [f"{counted(variables, 'variable')}, {sizes}", found, *self._remarks()]
        return f"<fmgm {type(self).__name__}: {'; '.join(parts)}>"

    def _remarks(self) -> list[str]:
        return [] if self.converged else ["not converged"]


def model_of(result: Result[Held]) -> Held:
    """For the package's own use: the plain values behind a result are no public interface."""
    return result._model  # noqa: SLF001


class Fit(Result[FitModel]):
    """A fitted model."""

    @property
    def objective(self) -> float:
        """The loss plus the penalty, at the estimate."""
        return self._model.objective

    @property
    def optimality(self) -> float:
        """How far the estimate is from the minimum: zero only there."""
        return self._model.optimality

    @property
    def iterations(self) -> int:
        """How many steps the solver took in the final fit."""
        return self._model.iterations

    @property
    def penalties(self) -> dict[str, dict[str, float]]:
        """The penalties used: by `network` and `difference`, then by type."""
        return self._model.penalties

    @property
    def steps(self) -> pd.DataFrame | None:
        """The steps table, if one chose the penalties."""
        return self._model.steps

    @property
    def centrality_stability(self) -> dict[str, list[float]]:
        """With `stability`: by measure, each group's correlation-stability coefficient."""
        return self._model.centrality_stability


class Comparison(Result[ComparisonModel]):
    """Refitted networks that differ only where the evidence passes the false discovery rate."""

    @property
    def p_value(self) -> float:
        """The p-value of the permutation test that the networks differ at all."""
        return self._model.p_value

    @property
    def expected_differences(self) -> float:
        """The sum of `prob_differs` over all pairs."""
        return self._model.expected_differences

    @property
    def modules(self) -> pd.DataFrame:
        """Each module or set with its p-value and q-value, the surest first."""
        return self._model.modules

    @property
    def by_stratum(self) -> pd.DataFrame | None:
        """Each edge's estimates and difference in each stratum, if `by_stratum` asked for them."""
        return self._model.by_stratum

    @property
    def strengths(self) -> dict[str, float]:
        """Each group's total strength: its edges' absolute weights, refitted in it alone, summed.

        The edge table pools the weights that do not differ, so its sums are not these.
        """
        return self._model.strengths

    @property
    def strength_p_value(self) -> float:
        """The p-value of the permutation test that those strengths differ."""
        return self._model.strength_p_value

    def _remarks(self) -> list[str]:
        return [f"p = {self.p_value:.3g} for any difference", *super()._remarks()]


@dataclass(frozen=True, eq=False)
class Steps:
    """The outcome of StEPS. `fit` takes it, or its table, as `penalties`."""

    table: pd.DataFrame = field(repr=False)  # The instability at each penalty tried.
    penalties: dict[str, dict[str, float]]  # The choices, by network and difference, then by type.
    converged: bool  # Whether every fit reached its tolerance.


@dataclass(frozen=True, eq=False, repr=False)
class Simulation:
    """Drawn rows in `data`, and the networks that they were drawn from."""

    data: pd.DataFrame  # The drawn rows.
    _network: Network

    @cached_property
    def truth(self) -> pd.DataFrame:
        """The true networks, as an all-pairs edge table."""
        return edge_table(self._network, all_pairs=True)

    def __repr__(self) -> str:
        return f"<Simulation of {len(self.data):,} rows and {len(self._network.names):,} variables>"


def network_of(simulation: Simulation) -> Network:
    """For the package's own use, as `model_of` is."""
    return simulation._network  # noqa: SLF001
