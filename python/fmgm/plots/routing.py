"""The course of each edge, in points."""

import numpy as np
from numpy.typing import NDArray

from fmgm.plots.placement import Points

_BENDS = np.array([0, 6, -6, 10, -10, 16, -16, 24, -24])  # at the middle, in order of preference
_ALONG = np.linspace(0, 1, 17)[:, None]


def route_edges(nodes: Points, pairs: NDArray[np.int64], clearance: float) -> list[Points]:
    """Straight, but bent around any node that the edge would otherwise seem to end at."""
    routes = []
    for pair in pairs:
        (start, end), others = nodes[pair], np.delete(nodes, pair, axis=0)
        length = np.hypot(*(end - start))
        forward = (end - start) / length
        normal = forward[::-1] * [-1, 1]
        share, aside = (others - start) @ forward / length, (others - start) @ normal
        gaps = np.abs(aside - _BENDS[:, None] * 4 * share * (1 - share))
        nearest = gaps[:, (share > 0) & (share < 1)].min(axis=1, initial=clearance)
        bend = _BENDS[nearest.argmax()]
        arc = start + _ALONG * (end - start) + bend * 4 * _ALONG * (1 - _ALONG) * normal
        routes.append(arc if bend else nodes[pair])
    return routes
