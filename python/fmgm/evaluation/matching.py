"""Sets an edge table beside the truth, pair by pair."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fmgm.data.limits import MOST_GROUPS
from fmgm.model.network import change_columns
from fmgm.model.pairs import keys_of
from fmgm.support.errors import InputError
from fmgm.support.messages import listed


def matched_calls(
    edges: pd.DataFrame, truth: pd.DataFrame
) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """What was found and what is true, with a row for each of the truth's.

    The columns are the edge in each of the truth's groups and then each one's difference from
    the reference.
    """
    weights, found_weights = weight_columns(truth, "the truth"), weight_columns(edges, "the edges")
    if set(weights) != set(found_weights):
        raise InputError(
            f"the edges have {listed(found_weights)} but the truth has {listed(weights)}: "
            "fit the same groups"
        )
    if len(weights) > 2 and weights[0] != found_weights[0]:
        raise InputError(
            f"the truth's differences are from {weights[0].removeprefix('weight_')}: make that the "
            "reference, with --contrast"
        )
    names = pd.Index(pd.concat([truth["source"], truth["target"]]).astype(str).unique())
    true_keys = _keys(truth, names, "the truth")
    if len(truth) != (pairs := len(names) * (len(names) - 1) // 2):
        raise InputError(
            f"the truth must list all {pairs:,} pairs of its variables, and has {len(truth):,}: "
            "write it with `simulate --truth` or `fit --all-pairs`"
        )
    true = _calls(truth, weights, "the truth")
    found = np.zeros_like(true)
    rows = true_keys.get_indexer(_keys(edges, names, "the edges"))
    found[rows] = _calls(edges, weights, "the edges")
    return found, true


def weight_columns(table: pd.DataFrame, role: str) -> list[str]:
    if not isinstance(table, pd.DataFrame):
        raise InputError(f"{role} must be a DataFrame, not a {type(table).__name__}")
    weights = [name for name in map(str, table) if name == "weight" or name.startswith("weight_")]
    if not {"source", "target"} <= set(table) or not 1 <= len(weights) <= MOST_GROUPS:
        raise InputError(
            f"{role} must be an edge table, with source, target and a weight for each group; "
            f"its columns are {listed(list(table))}"
        )
    return weights


def _keys(table: pd.DataFrame, names: pd.Index, role: str) -> pd.Index:
    ends = table[["source", "target"]].astype(str).to_numpy()
    places = names.get_indexer(pd.Index(ends.ravel())).reshape(-1, 2)
    if (places < 0).any():
        raise InputError(f"the truth has no variable {listed(sorted(set(ends[places < 0])))}")
    keys: pd.Index = pd.Index(keys_of(np.sort(places, axis=1), len(names)))
    if (wrong := keys.duplicated() | (places[:, 0] == places[:, 1])).any():
        raise InputError(f"{role}: the pair {listed(list(ends[wrong][0]))} is repeated or a loop")
    return keys


def _calls(table: pd.DataFrame, weights: list[str], role: str) -> NDArray[np.bool_]:
    labels = [name.removeprefix("weight_") for name in weights]
    columns = [*weights, *change_columns("difference", labels)]
    values = table.reindex(columns=columns).apply(pd.to_numeric, errors="coerce").to_numpy(float)
    for name, column in zip(columns, values.T, strict=True):
        if np.isnan(column).any():
            raise InputError(f"{role}: the column {name} must hold a number in every row")
    return np.asarray(values != 0)
