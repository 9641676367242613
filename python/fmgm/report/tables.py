"""The report's tables: ordered by interest, cut to a size that a browser handles."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fmgm.io.cells import as_text
from fmgm.model.models import ComparisonModel, Model
from fmgm.tables.edges import edges_of
from fmgm.tables.nodes import node_table

MOST_EDGES, MOST_DIFFERENCES, MOST_NODES = 5000, 20, 2000
MOST_MODULES = 100


@dataclass(frozen=True)
class Table:
    columns: list[tuple[str, bool]]  # the name, and whether it holds numbers
    rows: list[list[tuple[str, str]]]  # each cell's text, and its full value if that is a number
    total: int  # rows before the cut

    @classmethod
    def of(cls, frame: pd.DataFrame, most: int) -> "Table":
        columns = [(str(name), dtype.kind in "if") for name, dtype in frame.dtypes.items()]
        rows = [list(map(_cell, row)) for row in frame.head(most).astype(object).to_numpy()]
        return cls(columns, rows, len(frame))


def _cell(value: object) -> tuple[str, str]:
    if value is None or value is pd.NA:
        return "", ""
    if isinstance(value, float):
        return ("", "") if np.isnan(value) else (f"{value + 0.0:.3g}", f"{value:.10g}")
    return as_text(value), str(value) if type(value) is int else ""


def tables(model: Model) -> dict[str, Table]:
    """Differences come first, the surest or largest at the top; then the strongest edges."""
    edges, nodes = edges_of(model), node_table(model).drop(index=list(model.network.covariates))
    keys: list[Any] = [-edges[model.network.by_group("weight")].abs().max(axis=1)]
    differs = edges["difference"] != 0 if model.groups else pd.Series(False, edges.index)
    of_covariate = model.network.has_covariate(model.network.pairs)
    differs &= ~of_covariate
    if model.groups:
        keys.append(-edges["difference"].abs())
    if "q_value" in edges:
        keys.append(edges["q_value"].where(differs))
    order = np.lexsort([*keys, ~differs, of_covariate])
    interest = ["rewiring"] * bool(model.groups) + model.network.by_group("strength")
    shown = {
        "edges": Table.of(edges.iloc[order], MOST_EDGES),
        "differences": Table.of(edges.iloc[order[: differs.sum()]], MOST_DIFFERENCES),
        "nodes": Table.of(nodes.sort_values(interest, ascending=False, kind="stable"), MOST_NODES),
    }
    if isinstance(model, ComparisonModel) and len(model.modules):
        changed = model.modules[model.modules["q_value"] <= model.options["fdr"]]
        shown["modules"] = Table.of(changed, MOST_MODULES)
    return shown
