"""The node table."""

from typing import Any

import numpy as np
import pandas as pd

from fmgm.model.models import Model


def node_table(model: Model) -> pd.DataFrame:
    """A row for every variable, with or without edges. Those of covariates do not count."""
    network = model.network.findings
    weights, difference = network.weights, np.abs(network.changes).sum(axis=1)
    ends, size = network.pairs.ravel(), len(network.names)

    def count(values: Any) -> Any:
        return np.bincount(ends[np.repeat(values != 0, 2)], minlength=size)

    def total(values: Any) -> Any:
        return np.bincount(ends, np.repeat(np.abs(values), 2), size).astype(np.float64)

    columns: dict[str, Any] = {
        "variable": list(network.names),
        "type": [network.schema.family(v).name for v in range(size)],
    }
    for stem, measure in (("degree", count), ("strength", total)):
        columns |= zip(network.by_group(stem), map(measure, weights.T), strict=True)
    if network.group_labels:
        columns |= {"differences": count(difference), "rewiring": total(difference)}
    for name, cells in model.node_columns.items():
        columns[name] = pd.Series(cells, dtype=object if name == "module" else np.float64)
    if model.shown:
        columns["name"] = [model.shown.get(name, name) for name in network.names]
    return pd.DataFrame(columns)
