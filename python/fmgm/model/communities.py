"""A network's modules: sets of variables with many edges among themselves."""

import networkx
import numpy as np
from numpy.typing import NDArray

from fmgm.model.network import Network


def communities(network: Network, seed: int) -> list[NDArray[np.intp]]:
    """By the Louvain method, the largest first. A variable without edges is in none."""
    graph = networkx.Graph()
    strengths = np.abs(network.weights).max(axis=1, initial=0)
    graph.add_weighted_edges_from(zip(*network.pairs.T.tolist(), strengths.tolist(), strict=True))
    found = networkx.community.louvain_communities(graph, seed=seed) if len(graph) else []
    modules = [sorted(members) for members in found if len(members) > 1]
    return [np.array(members) for members in sorted(modules, key=lambda m: (-len(m), m[0]))]
