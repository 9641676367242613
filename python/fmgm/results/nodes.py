"""The node table."""

from typing import Any

import numpy as np
import pandas as pd

from fmgm.results.edges import edge_weights
from fmgm.results.network import Network


def node_table(network: Network) -> pd.DataFrame:
    """A row for every variable, with or without edges."""
    weights, difference = edge_weights(network)
    ends, size = network.pairs.ravel(), len(network.names)

    def count(values: Any) -> Any:
        return np.bincount(ends[np.repeat(values != 0, 2)], minlength=size)

    def total(values: Any) -> Any:
        return np.bincount(ends, np.repeat(np.abs(values), 2), size).astype(np.float64)

    columns: dict[str, Any] = {
        "variable": list(network.names),
        "type": ["categorical" if levels else "continuous" for levels in network.levels],
    }
    for stem, measure in (("degree", count), ("strength", total)):
        columns |= zip(network.by_group(stem), map(measure, weights.T), strict=True)
    if network.group_labels:
        columns |= {"differences": count(difference), "rewiring": total(difference)}
    return pd.DataFrame(columns)
