"""The edge table."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fmgm.model.models import Model
from fmgm.model.network import Network, are_signed
from fmgm.model.pairs import TYPES, PairColumn, PairState, keys_of, states_of, types_of
from fmgm.support.memory import check_memory
from fmgm.support.messages import counted

BYTES_A_ROW = 400  # the table, then its text


def check_all_pairs(variables: int) -> None:
    pairs = variables * (variables - 1) // 2
    check_memory(pairs * BYTES_A_ROW, f"a table of all {pairs:,} pairs")


def edges_of(model: Model, *, all_pairs: bool = False) -> pd.DataFrame:
    return edge_table(model.network, all_pairs, model.pair_columns)


def edge_table(
    network: Network, all_pairs: bool = False, further: Mapping[str, PairColumn] | None = None
) -> pd.DataFrame:
    size = len(network.names)
    pairs, weights, difference = network.pairs, network.weights, network.differences
    if all_pairs:
        check_all_pairs(size)
        source, target = pairs.T.astype(np.int64)
        place = source * (2 * size - source - 1) // 2 + target - source - 1
        pairs = np.column_stack(np.triu_indices(size, 1))
        weights, difference = (_spread(each, place, len(pairs)) for each in (weights, difference))

    names = pd.Index(network.names)
    columns: dict[str, Any] = {
        "source": names.take(pairs[:, 0]),
        "target": names.take(pairs[:, 1]),
        "type": pd.Index(TYPES).take(types_of(pairs, network.schema)),
        "signed": are_signed(pairs, network.schema),
    }
    columns |= zip(network.by_group("weight"), weights.T, strict=True)
    if network.group_labels:
        changes = pd.Index([state.label(network.group_labels) for state in PairState])
        columns |= {
            "difference": difference,
            "change": changes.take(states_of(weights, difference)),
        }
    if network.covariates:
        columns["covariate"] = network.has_covariate(pairs)
    for name, column in (further or {}).items():
        columns[name] = column.at(keys_of(pairs, size))
    return pd.DataFrame(columns)


def _spread(
    values: NDArray[np.float64], place: NDArray[np.int64], rows: int
) -> NDArray[np.float64]:
    spread = np.zeros((rows, *values.shape[1:]))
    spread[place] = values
    return spread


def summary(network: Network) -> str:
    """What was found, in a line."""
    network = network.findings
    found = counted(len(network.pairs), "edge")
    if not network.group_labels or not len(network.pairs):
        return found
    counts = np.bincount(states_of(network.weights, network.differences), minlength=len(PairState))
    first, second = network.group_labels
    texts = {
        PairState.SHARED: "shared",
        PairState.CHANGED: "changed",
        PairState.ONLY_FIRST: f"only in {first}",
        PairState.ONLY_SECOND: f"only in {second}",
    }
    return f"{found}: " + ", ".join(f"{counts[state]:,} {text}" for state, text in texts.items())
