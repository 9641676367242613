"""A network's modules: sets of variables with many edges among themselves."""

import networkx
import numpy as np
from numpy.typing import NDArray

from fmgm.model.network import Network


def communities(network: Network, seed: int) -> list[NDArray[np.intp]]:
    """By the Louvain method, the largest first. A variable without edges is in none."""
    # Its result depends on the order of the nodes, so they go by name and not by column.
    by_name = np.argsort(np.array(network.names, object))
    ends = np.sort(np.argsort(by_name)[network.pairs], axis=1)
    strengths = np.abs(network.weights).max(axis=1, initial=0)
    graph = networkx.Graph()
    graph.add_weighted_edges_from(sorted(zip(*ends.T.tolist(), strengths.tolist(), strict=True)))
    found = networkx.community.louvain_communities(graph, seed=seed) if len(graph) else []
    modules = sorted((sorted(own) for own in found if len(own) > 1), key=lambda m: (-len(m), m[0]))
    return [np.sort(by_name[members]) for members in modules]
