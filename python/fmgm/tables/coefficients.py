"""The coefficient table: every entry of every edge's block."""

from typing import Any

import numpy as np
import pandas as pd

from fmgm.model.network import Network


def coefficient_table(network: Network) -> pd.DataFrame:
    """In the edge table's order. A continuous or ordinal end has no level."""
    sides = network.schema.block_sides
    edge = np.repeat(np.arange(len(network.pairs)), np.diff(network.starts))
    source, target = network.pairs[edge].T
    row, column = np.divmod(np.arange(len(edge)) - network.starts[edge], sides[target])
    names = pd.Index(network.names)
    levels = pd.Index(
        [
            level
            for own, side in zip(network.schema.levels, sides, strict=True)
            for level in (own if side > 1 else (None,))
        ]
    )
    first_level = np.cumsum(sides) - sides
    columns: dict[str, Any] = {
        "source": names.take(source),
        "target": names.take(target),
        "source_level": levels.take(first_level[source] + row),
        "target_level": levels.take(first_level[target] + column),
    }
    blocks = network.blocks + 0.0  # no negative zeros
    columns |= zip(network.by_group("coefficient"), blocks.T, strict=True)
    columns |= zip(network.by_change("difference"), (blocks[:, 1:] - blocks[:, :1]).T, strict=True)
    return pd.DataFrame(columns)
