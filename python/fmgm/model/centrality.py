"""How central each variable is in each group's network. Arrays are variables × groups."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from fmgm.data.families import Floats
from fmgm.model.network import Network

MOST_EXACT, SOURCES = 1000, 200  # variables of one component; beyond it, paths start at so many


def at_variables(network: Network, values: Floats) -> Floats:
    """The sum of `values` (edges × groups) over each variable's edges."""
    totals = np.zeros((len(network.names), values.shape[1]))
    np.add.at(totals, network.pairs.ravel(), values.repeat(2, axis=0))
    return totals


def strength(network: Network) -> Floats:
    return at_variables(network, np.abs(network.weights))


def expected_influence(network: Network) -> Floats:
    """The sum of the signed weights (Robinaugh et al., 2016). An unsigned edge adds nothing."""
    return at_variables(network, network.weights * network.signed[:, None])


def bridge_strength(network: Network, modules: Sequence[str | None]) -> Floats:
    """The strength towards other modules (Jones et al., 2021). A variable in none is its own."""
    ends: NDArray[np.object_] = np.array([own or v for v, own in enumerate(modules)], object)
    bridges = ends[network.pairs[:, 0]] != ends[network.pairs[:, 1]]
    return at_variables(network, np.abs(network.weights) * bridges[:, None])


def betweenness(network: Network) -> Floats:
    """The shortest paths through each variable, where an edge's length is 1 / |weight|."""
    import networkx  # slow, and seldom needed

    found = np.zeros((len(network.names), network.weights.shape[1]))
    for g, sizes in enumerate(np.abs(network.weights).T):
        if g and np.array_equal(network.weights[:, g], network.weights[:, g - 1]):
            found[:, g] = found[:, g - 1]
            continue
        edges = zip(
            *network.pairs[sizes > 0].T.tolist(), (1 / sizes[sizes > 0]).tolist(), strict=True
        )
        graph = networkx.Graph()
        graph.add_weighted_edges_from(edges)
        for members in networkx.connected_components(graph):
            part = networkx.Graph(graph.subgraph(members))
            sources = SOURCES if len(part) > MOST_EXACT else None
            counts = networkx.betweenness_centrality(part, sources, False, "weight", seed=0)
            found[list(counts), g] = list(counts.values())
    return found
