"""The node table."""

from typing import Any

import numpy as np
import pandas as pd

from fmgm.model.network import Network


def node_table(network: Network) -> pd.DataFrame:
    """A row for every variable, with or without edges. Those of covariates do not count."""
    network = network.findings
    weights, difference = network.weights, network.differences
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
    return pd.DataFrame(columns)
