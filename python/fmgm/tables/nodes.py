"""The node table."""

from typing import Any

import numpy as np
import pandas as pd

from fmgm.model import centrality
from fmgm.model.models import FitModel, Model
from fmgm.support.heartbeat import step


def node_table(model: Model) -> pd.DataFrame:
    """A row for every variable, with or without edges. Those of covariates do not count."""
    network, modules = model.network.findings, modules_in(model)
    difference = np.abs(network.changes).sum(axis=1, keepdims=True)

    def count(values: Any) -> Any:
        return centrality.at_variables(network, values != 0).astype(np.int64)

    def by_group(stem: str, values: Any) -> dict[str, Any]:
        return dict(zip(network.by_group(stem), values.T, strict=True))

    columns: dict[str, Any] = {
        "variable": list(network.names),
        "type": [network.schema.family(v).name for v in range(len(network.names))],
        **by_group("degree", count(network.weights)),
        **by_group("strength", centrality.strength(network)),
    }
    if network.group_labels:
        columns["differences"] = count(difference)[:, 0]
        columns["rewiring"] = centrality.at_variables(network, difference)[:, 0]
    # A fit's predictability stands first, whenever it was computed.
    for name in sorted(model.node_columns, key=lambda name: _stands_later(model, name)):
        columns[name] = pd.Series(
            model.node_columns[name], dtype=str if name == "module" else float
        )
    columns |= by_group("expected_influence", centrality.expected_influence(network))
    columns |= by_group("bridge_strength", centrality.bridge_strength(network, modules))
    with step("computing the betweenness"):
        columns |= by_group("betweenness", centrality.betweenness(network))
    if model.shown:
        columns["name"] = [model.shown.get(name, name) for name in network.names]
    return pd.DataFrame(columns)


def stability_summary(model: FitModel) -> str:
    """The least stable group decides."""
    found = (
        f"{name.replace('_', ' ')} {min(own):g}" for name, own in model.centrality_stability.items()
    )
    return (
        f"correlation stability of the centralities: {', '.join(found)}. Below 0.5, do not rank "
        "variables by them"
    )


def _stands_later(model: Model, name: str) -> bool:
    return isinstance(model, FitModel) and name not in model.network.by_group("predictability")


def modules_in(model: Model) -> list[str | None]:
    """Each variable's set or module. A fit's modules are found on first use."""
    if "module" not in model.node_columns:
        from fmgm.model.communities import communities  # networkx is slow to import

        found: list[str | None] = [None] * len(model.network.names)
        for number, members in enumerate(
            communities(model.network.findings, model.options["seed"])
        ):
            for v in members.tolist():
                found[v] = f"M{number + 1}"
        model.node_columns["module"] = found
    return model.node_columns["module"]
