"""The edge table."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fmgm.io.cells import looks_numeric
from fmgm.io.file_names import EDGE_FILE, check_sheet
from fmgm.model.models import Model
from fmgm.model.network import Network, are_signed
from fmgm.model.pairs import TYPES, PairColumn, Pairs, keys_of, types_of
from fmgm.support.memory import check_memory
from fmgm.support.messages import counted

BYTES_A_ROW = 400  # the table, then its text
_BARE = ("yes", "no", "true", "false", "y", "n")


def check_all_pairs(variables: int) -> None:
    pairs = variables * (variables - 1) // 2
    check_sheet(EDGE_FILE.get(), pairs)
    check_memory(pairs * BYTES_A_ROW, f"a table of all {pairs:,} pairs")


def edges_of(model: Model, *, all_pairs: bool = False) -> pd.DataFrame:
    edges = edge_table(model.network, all_pairs, model.all_pair_columns(), model.listed)
    flags = [name for name in model.network.by_change("replicated") if name in edges]
    edges = edges.astype(dict.fromkeys(flags, bool)) if flags else edges
    return with_names(edges, model.shown) if model.shown else edges


def with_names(edges: pd.DataFrame, shown: Mapping[str, str]) -> pd.DataFrame:
    ends = {end: edges[end].map(shown).fillna(edges[end]) for end in ("source", "target")}
    return edges.assign(**{f"{end}_name": names.astype(str) for end, names in ends.items()})


def edge_table(
    network: Network,
    all_pairs: bool = False,
    further: Mapping[str, PairColumn] | None = None,
    listed: Pairs | None = None,
) -> pd.DataFrame:
    """A row for each edge, or for all pairs, or for those `listed`."""
    size = len(network.names)
    pairs, weights, changes = network.pairs, network.weights, network.changes
    if all_pairs:
        check_all_pairs(size)
        source, target = pairs.T.astype(np.int64)
        place = source * (2 * size - source - 1) // 2 + target - source - 1
        pairs = np.column_stack(np.triu_indices(size, 1))
        weights, changes = (_scattered(each, place, len(pairs)) for each in (weights, changes))
    elif listed is not None:
        edges, wanted = keys_of(pairs, size), keys_of(listed, size)
        kept, pairs = np.isin(edges, wanted), listed.astype(np.int32)
        place = np.searchsorted(wanted, edges[kept])
        weights, changes = (
            _scattered(each[kept], place, len(pairs)) for each in (weights, changes)
        )

    names = pd.Index(network.names)
    columns: dict[str, Any] = {
        "source": names.take(pairs[:, 0]),
        "target": names.take(pairs[:, 1]),
        "type": pd.Index(TYPES).take(types_of(pairs, network.schema)),
        "signed": are_signed(pairs, network.schema),
    }
    columns |= zip(network.by_group("weight"), weights.T, strict=True)
    if network.group_labels:
        columns |= zip(network.by_change("difference"), changes.T, strict=True)
        kinds, kind = _kinds(weights, changes, network.group_labels)
        columns["change"] = pd.Index(kinds, dtype=str).take(kind)
    if network.covariates:
        columns["covariate"] = network.has_covariate(pairs)
    for name, column in (further or {}).items():
        columns[name] = column.at(keys_of(pairs, size))
    return pd.DataFrame(columns)


def _scattered(
    values: NDArray[np.float64], place: NDArray[np.int64], rows: int
) -> NDArray[np.float64]:
    full = np.zeros((rows, *values.shape[1:]))
    full[place] = values
    return full


def group_titles(labels: Sequence[str], column: str | None) -> list[str]:
    """For sentences, in which a label such as 0 or yes needs its column's name."""
    is_bare = column and any(looks_numeric(own) or own.lower() in _BARE for own in labels)
    return [f"{column} = {label}" if is_bare else label for label in labels]


def summary(network: Network, column: str | None = None) -> str:
    """What was found, in a line. `column` is that of the groups."""
    network = network.findings
    found = counted(len(network.pairs), "edge")
    if not network.group_labels or not len(network.pairs):
        return found
    kinds, kind = _kinds(network.weights, network.changes, network.group_labels)
    counts = Counter(dict(zip(kinds, np.bincount(kind).tolist(), strict=True)))
    shown = {"shared": "shared", "changed": "changed"}
    titles = zip(network.group_labels, group_titles(network.group_labels, column), strict=True)
    shown |= {f"only_{label}": f"only in {title}" for label, title in titles}
    parts = [(counts[key], text) for key, text in shown.items()]
    if len(network.group_labels) > 2:
        parts.append((sum(counts[key] for key in counts.keys() - shown), "in several but not all"))
        parts = parts[:2] + [part for part in parts[2:] if part[0]]
    return f"{found}: " + ", ".join(f"{count:,} {text}" for count, text in parts)


def _kinds(
    weights: NDArray[np.float64], changes: NDArray[np.float64], labels: tuple[str, ...]
) -> tuple[list[str], NDArray[np.intp]]:
    """The values of the column `change` that occur, and which of them each pair has."""
    everywhere = 2 ** len(labels) - 1
    groups = (weights != 0) @ 2 ** np.arange(len(labels))
    codes, kind = np.unique(
        groups + (groups == everywhere) * changes.any(axis=1), return_inverse=True
    )
    named = {0: "absent", everywhere: "shared", everywhere + 1: "changed"}
    return [
        named.get(code)
        or "only_" + "+".join(label for g, label in enumerate(labels) if code >> g & 1)
        for code in codes.tolist()
    ], kind
