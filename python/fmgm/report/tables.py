"""The report's tables: ordered by interest, cut to a size that a browser handles."""

from dataclasses import dataclass
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from fmgm.io.cells import as_text
from fmgm.model.models import ComparisonModel, Model
from fmgm.tables.edges import edges_of
from fmgm.tables.nodes import node_table

MOST_EDGES, MOST_DIFFERENCES, MOST_NODES = 5000, 20, 2000
MOST_MODULES = 100
MOST_CELLS = 120_000  # many groups make a table wide


@dataclass(frozen=True)
class Table:
    columns: list[tuple[str, bool]]  # the name, and whether it holds numbers
    rows: list[list[tuple[str, str]]]  # each cell's text, and its full value if that is a number
    total: int  # rows before the cut

    @classmethod
    def of(cls, frame: pd.DataFrame, most: int) -> "Table":
        columns = [(str(name), dtype.kind in "if") for name, dtype in frame.dtypes.items()]
        most = min(most, MOST_CELLS // len(columns))
        rows = [list(map(_cell, row)) for row in frame.head(most).astype(object).to_numpy()]
        return cls(columns, rows, len(frame))


def _cell(value: object) -> tuple[str, str]:
    if value is None or value is pd.NA:
        return "", ""
    if isinstance(value, float):
        return ("", "") if np.isnan(value) else (f"{value + 0.0:.3g}", f"{value:.10g}")
    return as_text(value), str(value) if type(value) is int else ""


def _smallest_q(model: Model, edges: pd.DataFrame) -> pd.Series:
    return edges[model.network.by_change("q_value")].min(axis=1)


def _in_brief(model: Model, edges: pd.DataFrame) -> pd.DataFrame:
    """A narrow table for three or more groups, so that where an edge differs fits on the page."""
    brief = edges.loc[:, :"signed"].copy()
    brief["differs_in"] = [
        "; ".join(compress(model.groups[1:], own))
        for own in edges[model.network.by_change("difference")].to_numpy()
    ]
    if isinstance(model, ComparisonModel):
        brief["smallest_q_value"] = _smallest_q(model, edges)
    return brief.join(edges[model.network.by_group("weight")])


def tables(model: Model) -> dict[str, Table]:
    """Differences come first, the surest or largest at the top; then the strongest edges."""
    edges, nodes = edges_of(model), node_table(model).drop(index=list(model.network.covariates))
    network = model.network
    weights, changes = (
        edges[names].abs().to_numpy(float).max(axis=1, initial=0)
        for names in (network.by_group("weight"), network.by_change("difference"))
    )
    keys: list[Any] = [-weights, -changes]
    of_covariate = (
        edges["covariate"].to_numpy() if network.covariates else np.zeros(len(edges), bool)
    )
    differs = (changes != 0) & ~of_covariate
    differences = edges if len(model.groups) < 3 else _in_brief(model, edges)
    if isinstance(model, ComparisonModel):
        keys.append(_smallest_q(model, edges).where(differs))
    order = np.lexsort([*keys, ~differs, of_covariate])
    interest = ["rewiring"] * bool(model.groups) + model.network.by_group("strength")
    shown = {
        "edges": Table.of(edges.iloc[order], MOST_EDGES),
        "differences": Table.of(differences.iloc[order[: differs.sum()]], MOST_DIFFERENCES),
        "nodes": Table.of(nodes.sort_values(interest, ascending=False, kind="stable"), MOST_NODES),
    }
    if isinstance(model, ComparisonModel) and len(model.modules) and model.listed is None:
        changed = model.modules[model.modules["q_value"] <= model.options["fdr"]]
        shown["modules"] = Table.of(changed, MOST_MODULES)
    return shown
