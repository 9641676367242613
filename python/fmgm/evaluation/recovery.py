"""How much of known networks a result found. With nothing to find, a power is NaN."""

from collections.abc import Collection, Iterable

import numpy as np

from fmgm.data.families import Floats
from fmgm.model.network import Network

Pair = frozenset[str]


def edge_recovery(found: Network, true: Network) -> dict[str, float]:
    """An edge counts once for each group that has it. Variables and groups are matched by name."""
    called, real = _differences(found), _differences(true)
    edges = _edges(true)
    return {
        "edge_power": _share(len(_edges(found) & edges), len(edges)),
        "difference_power": _share(len(called & real), len(real)),
        "false_share": len(called - real) / max(len(called), 1),
    }


def module_recovery(
    modules: Iterable[Collection[str]], called: Iterable[bool], true: Network
) -> dict[str, float]:
    """A module has changed if an edge inside it has."""
    real = {pair for _, pair in _differences(true)}
    changed = np.array([any(map(set(own).issuperset, real)) for own in modules], bool)
    calls = np.fromiter(called, bool)
    return {
        "module_power": _share(int((calls & changed).sum()), int(changed.sum())),
        "false_module_share": int((calls & ~changed).sum()) / max(int(calls.sum()), 1),
    }


def _edges(network: Network) -> set[tuple[str, Pair]]:
    return _nonzero(network, network.by_group("weight"), network.weights)


def _differences(network: Network) -> set[tuple[str, Pair]]:
    return _nonzero(network, network.by_change("difference"), network.changes)


def _nonzero(network: Network, titles: list[str], values: Floats) -> set[tuple[str, Pair]]:
    return {
        (title, frozenset(network.schema.names_of(pair)))
        for title, own in zip(titles, values.T, strict=True)
        for pair in network.pairs[own != 0]
    }


def _share(part: int, whole: int) -> float:
    return part / whole if whole else np.nan
