"""Where the nodes go, in points. Each keeps a box to itself, which holds its label too."""

import networkx as nx
import numpy as np
import scipy.optimize  # noqa: F401  (loaded early, so that its threads can be limited)
from numpy.typing import NDArray
from threadpoolctl import threadpool_limits

Points = NDArray[np.float64]  # a row each, x and y

_STARTS = 6  # of a small component, to keep the one with the fewest crossings
_SMALL = 60  # edges
_CLEARANCE = 10.0  # between a node and an edge that only passes by
_ROUNDS = 60
_CROWD, _ROOM = 10, 2.2  # more nodes than that get this many times the area of their boxes
_APART = 12.0  # between components


def place_nodes(pairs: NDArray[np.int64], boxes: Points, edge_length: float, seed: int) -> Points:
    """Centres at which boxes of these widths and heights do not overlap."""
    graph = nx.empty_graph(len(boxes))
    graph.add_edges_from(pairs.tolist())
    components = [np.array(sorted(members)) for members in nx.connected_components(graph)]
    random = np.random.default_rng(seed)
    centres = np.zeros_like(boxes)
    extents = np.zeros((len(components), 2))
    links = [np.searchsorted(each, pairs[np.isin(pairs[:, 0], each)]) for each in components]
    with threadpool_limits(1):  # threads make these tiny problems many times slower
        shapes = [
            _untangled(len(members), own, random)
            for members, own in zip(components, links, strict=True)
        ]
    for index, members in enumerate(components):
        points = _separated(shapes[index] * edge_length, links[index], boxes[members])
        points -= (points - boxes[members] / 2).min(axis=0)
        centres[members] = points
        extents[index] = (points + boxes[members] / 2).max(axis=0) + _APART
    for members, corner in zip(components, _packed(extents), strict=True):
        centres[members] += corner
    return centres


def _untangled(size: int, pairs: NDArray[np.int64], random: np.random.Generator) -> Points:
    """Lay out one component with few crossings, and edges of length about 1."""
    if size < 3:
        return np.array([[0.0, 0.0], [0.0, 0.8]])[:size]
    graph = nx.empty_graph(size)
    graph.add_edges_from(pairs.tolist())
    points, fewest = np.empty((0, 2)), np.inf
    for _ in range(_STARTS if len(pairs) <= _SMALL else 1):
        start = nx.spring_layout(graph, seed=int(random.integers(2**31)))
        found = nx.kamada_kawai_layout(graph, pos=start)
        attempt = np.array([found[node] for node in range(size)])
        if (crossings := _crossings(attempt[pairs])) < fewest:
            points, fewest = attempt, crossings
        if not fewest:
            break
    length = np.linalg.norm(points[pairs[:, 0]] - points[pairs[:, 1]], axis=1).mean()
    return np.asarray(points / length * np.clip(len(pairs) / size, 1, 4) ** 0.6)  # dense needs room


def _crossings(segments: Points) -> int:
    start, along = segments[:, 0], segments[:, 1] - segments[:, 0]
    offsets = segments[None] - start[:, None, None]
    sides = along[:, None, None, 0] * offsets[..., 1] - along[:, None, None, 1] * offsets[..., 0]
    straddles = sides.prod(axis=2) < -1e-12
    return int((straddles & straddles.T).sum())


def _separated(points: Points, pairs: NDArray[np.int64], boxes: Points) -> Points:
    """Move nodes off each other and off passing edges."""
    # Pushing alone would squeeze a crowd of wide labels into a tower.
    crowding = _ROOM * boxes.prod(axis=1).sum() / max(np.ptp(points, axis=0).max(), 1) ** 2
    points = points * (max(1, np.sqrt(crowding)) if len(points) > _CROWD else 1)
    reach = (boxes[:, None] + boxes[None]) / 2
    order = np.sign(np.subtract.outer(*[np.arange(len(points))] * 2))[..., None]
    rounds, sparse = 0, 0 < len(pairs) <= 3 * len(points)
    while True:
        rounds += 1
        nudges = _off_edges(points, pairs) if sparse and rounds <= _ROUNDS else np.zeros(2)
        points = points + nudges
        gaps = points[:, None] - points[None]
        depth = reach - np.abs(gaps)
        overlap = (depth > 0).all(axis=2, keepdims=True) & (order != 0)
        if np.abs(nudges).max() < 0.05 and not overlap.any():
            return points
        shallower = depth == depth.min(axis=2, keepdims=True)
        away = np.where(gaps == 0, order, np.sign(gaps))
        points = points + (overlap * shallower * away * (depth / 2 + 0.1)).sum(axis=1)
        if rounds > _ROUNDS:  # expanding the layout always removes the last overlaps
            points = points * 1.002


def _off_edges(points: Points, pairs: NDArray[np.int64]) -> Points:
    start, along = points[pairs[:, 0]], points[pairs[:, 1]] - points[pairs[:, 0]]
    length = np.maximum(np.linalg.norm(along, axis=1), 1e-9)
    normal = along[:, ::-1] * [-1, 1] / length[:, None]
    offsets = points[:, None] - start
    share, distance = (offsets * along).sum(axis=2) / length**2, (offsets * normal).sum(axis=2)
    push = np.where(distance < 0, -1, 1) * np.maximum(_CLEARANCE - np.abs(distance), 0)
    push *= (share > 0.01) & (share < 0.99)
    return np.asarray((push[..., None] * normal).sum(axis=1) / 4)


def _packed(extents: Points) -> Points:
    """Corners for rectangles: the packing, of a few tried, that fits the smallest square."""
    least = max(extents[:, 0].max(), np.sqrt(extents.prod(axis=1).sum()))
    packings = (_stacked(extents, least * slack) for slack in np.linspace(1, 1.6, 13))
    corners = min(packings, key=lambda corners: (corners + extents).max())
    return np.asarray(corners * [1, -1] - extents * [0, 1])  # the largest at the top


def _stacked(extents: Points, width: float) -> Points:
    """The tallest first, each dropped where it comes to rest lowest."""
    corners = np.zeros_like(extents)
    order = np.argsort(-extents[:, 1], kind="stable")
    for count, index in enumerate(order):
        starts, ends = corners[order[:count]], (corners + extents)[order[:count]]
        lefts = np.append(0.0, ends[ends[:, 0] + extents[index, 0] <= width, 0])[:, None]
        beneath = (starts[:, 0] < lefts + extents[index, 0]) & (ends[:, 0] > lefts)
        floors = (beneath * ends[:, 1]).max(axis=1, initial=0)
        best = np.lexsort((lefts[:, 0], floors))[0]
        corners[index] = lefts[best, 0], floors[best]
    return corners
