"""The edge table."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fmgm.data.limits import check_memory
from fmgm.penalties import TYPES
from fmgm.results.network import Network

BYTES_A_ROW = 400  # the table, then its text


@dataclass(frozen=True, eq=False)
class Annotation:
    """A further column, known for some pairs."""

    keys: NDArray[np.int64]  # u · variables + v
    values: NDArray[np.float64]
    elsewhere: float

    def at(self, keys: NDArray[np.int64]) -> NDArray[np.float64]:
        column = np.full(len(keys), self.elsewhere)
        _, wanted, known = np.intersect1d(keys, self.keys, assume_unique=True, return_indices=True)
        column[wanted] = self.values[known]
        return column


def check_all_pairs(variables: int) -> None:
    pairs = variables * (variables - 1) // 2
    check_memory(pairs * BYTES_A_ROW, f"a table of all {pairs:,} pairs")


def edge_table(
    network: Network, all_pairs: bool = False, annotations: Mapping[str, Annotation] | None = None
) -> pd.DataFrame:
    size = len(network.names)
    source, target = network.pairs.T.astype(np.int64)
    weights, difference = edge_weights(network)
    if all_pairs:
        check_all_pairs(size)
        place = source * (2 * size - source - 1) // 2 + target - source - 1
        source, target = np.triu_indices(size, 1)
        weights, difference = (_spread(each, place, len(source)) for each in (weights, difference))

    levels = network.level_counts
    names = pd.Index(network.names)
    columns: dict[str, Any] = {
        "source": names.take(source),
        "target": names.take(target),
        "type": pd.Index(TYPES).take(np.sign(levels[source]) + np.sign(levels[target])),
        "signed": (levels[source] <= 2) & (levels[target] <= 2),
    }
    if network.group_labels:
        first, second = network.group_labels
        columns[f"weight_{first}"], columns[f"weight_{second}"] = weights.T
        columns["difference"] = difference
        state = (weights != 0) @ np.array([1, 2])
        changes = pd.Index(["absent", f"only_{first}", f"only_{second}", "shared", "changed"])
        columns["change"] = changes.take(state + ((state == 3) & (difference != 0)))
    else:
        columns["weight"] = weights[:, 0]
    for name, annotation in (annotations or {}).items():
        columns[name] = annotation.at(source * size + target)
    return pd.DataFrame(columns)


def edge_weights(network: Network) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Each edge's weight in each group, and its difference."""
    blocks, starts = network.blocks, network.starts
    gap = blocks[:, -1] - blocks[:, 0]
    norms = np.sqrt(np.add.reduceat(np.column_stack([blocks, gap]) ** 2, starts[:-1]))
    weights, difference = norms[:, :-1], norms[:, -1]
    signed = network.signed
    # The last entry is where both variables are up.
    weights[signed] *= np.where(blocks[starts[1:] - 1][signed] < 0, -1, 1)
    return weights, np.where(signed, weights[:, -1] - weights[:, 0], difference)


def _spread(
    values: NDArray[np.float64], place: NDArray[np.int64], rows: int
) -> NDArray[np.float64]:
    spread = np.zeros((rows, *values.shape[1:]))
    spread[place] = values
    return spread


def summary(network: Network, edges: pd.DataFrame) -> str:
    """What was found, in a line."""
    found = f"{len(network.pairs):,} edge{'' if len(network.pairs) == 1 else 's'}"
    if not network.group_labels or not len(network.pairs):
        return found
    counts = edges["change"].value_counts()
    kinds = {"shared": "shared", "changed": "changed"}
    kinds |= {f"only_{label}": f"only in {label}" for label in network.group_labels}
    return f"{found}: " + ", ".join(f"{counts.get(key, 0):,} {text}" for key, text in kinds.items())
