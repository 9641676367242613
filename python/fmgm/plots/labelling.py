"""Which side of its node each label goes on. Lengths are in points."""

import numpy as np
from numpy.typing import NDArray

from fmgm.plots.placement import Points

# In order of preference. The layout has kept the first one free.
_SIDES = np.array([(0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1)])


def place_labels(nodes: Points, radius: float, sizes: Points, routes: list[Points]) -> Points:
    """Centres that touch no node and no other label, and lie on as few edges as may be."""
    outward = radius * _SIDES / np.linalg.norm(_SIDES, axis=1, keepdims=True)
    options = nodes[:, None] + outward + _SIDES * sizes[:, None] / 2
    pieces = [np.stack([route[:-1], route[1:]], axis=1) for route in routes]
    segments = np.concatenate([np.empty((0, 2, 2)), *pieces])
    labels: Points = options[:, 0].copy()
    for node in [*range(len(nodes))] * 2:  # a move can free a place for an earlier label
        others = np.arange(len(nodes)) != node
        half, own = sizes[node] / 2, options[node]
        # The margins keep a label clearly nearer its own node than any other.
        blocked = _touches(own, half + np.array([8, 4]), nodes[others], np.full(2, radius))
        blocked |= _touches(own, half + np.array([2, 0]), labels[others], sizes[others] / 2)
        blocked &= (own != labels[node]).any(axis=1)
        labels[node] = own[np.where(blocked, np.inf, _crossed(own, half, segments)).argmin()]
    return labels


def _touches(centres: Points, half: Points, others: Points, halves: Points) -> NDArray[np.bool_]:
    close = np.abs(centres[:, None] - others) < half + halves
    return np.asarray(np.any(np.all(close, axis=2), axis=1))


def _crossed(centres: Points, half: Points, segments: Points) -> NDArray[np.int64]:
    """For each box, the number of segments that pass through it."""
    middle, reach = segments.mean(axis=1), (segments[:, 1] - segments[:, 0]) / 2
    offsets = centres[:, None] - middle
    near = (np.abs(offsets) < half + np.abs(reach)).all(axis=2)
    aside = np.abs(offsets[..., 0] * reach[:, 1] - offsets[..., 1] * reach[:, 0])
    return np.asarray((near & (aside < (np.abs(reach) * half[::-1]).sum(axis=1))).sum(axis=1))
