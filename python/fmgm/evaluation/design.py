"""Random scale-free networks, their weights, and how the two groups differ."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Pair = tuple[int, int]
Blocks = dict[Pair, NDArray[np.float64]]

WEIGHT_RANGE = (0.5, 0.8)
CHANCE_OF_CLOSING_EDGE = 0.3
SHARE_THAT_DIFFERS = 0.2


@dataclass(frozen=True, eq=False)
class Design:
    levels: NDArray[np.int64]  # for each variable; 0 where it is continuous
    modules: list[NDArray[np.int64]]  # no edge joins two of them
    blocks: tuple[Blocks, Blocks]  # by group
    precision: float  # of every continuous variable


def random_design(
    levels: NDArray[np.int64], modules: int, differences: str, rng: np.random.Generator
) -> Design:
    members = [np.sort(part) for part in np.array_split(rng.permutation(len(levels)), modules)]
    by_module = [_scale_free(rng.permutation(part).tolist(), rng) for part in members]
    blocks = {pair: _block(levels[list(pair)], rng) for pairs in by_module for pair in pairs}
    first, second = dict(blocks), dict(blocks)
    pairs = list(blocks)
    shuffled = [pairs[i] for i in rng.permutation(len(pairs))]
    count = round(SHARE_THAT_DIFFERS * len(pairs))
    one_part, other_part = (
        by_module[:2] if differences == "modules" else (shuffled[:count], shuffled[count:][:count])
    )
    if differences in ("modules", "scattered"):
        first = {pair: blocks[pair] for pair in blocks.keys() - set(one_part)}
        second = {pair: blocks[pair] for pair in blocks.keys() - set(other_part)}
    elif differences == "weights":
        for group, part in ((first, one_part), (second, other_part)):
            for pair in part:
                group[pair] = blocks[pair] * rng.choice([-1, 0.4])
    return Design(levels, members, (first, second), _dominant_diagonal(levels, blocks))


def _scale_free(nodes: list[int], rng: np.random.Generator) -> list[Pair]:
    """Preferential attachment (Bollobás et al., 2003), until every node is connected."""
    ends = nodes[:2]  # a node stands here once for each of its edges
    edges = {(min(ends), max(ends)): None}
    waiting = nodes[2:]
    while waiting:
        u = ends[rng.integers(len(ends))]
        closing = rng.random() < CHANCE_OF_CLOSING_EDGE
        v = ends[rng.integers(len(ends))] if closing else waiting.pop()
        if u != v and (pair := (min(u, v), max(u, v))) not in edges:
            edges[pair] = None
            ends += pair
    return list(edges)


def _block(levels: NDArray[np.int64], rng: np.random.Generator) -> NDArray[np.float64]:
    weight, count = rng.uniform(*WEIGHT_RANGE), int(levels.max())
    if count == 0:
        return np.full((1, 1), weight * rng.choice([-1, 1]))
    if levels.min() == 0:
        half = np.arange(1, count // 2 + 1) / (count // 2)  # four levels: -1, -0.5, 0.5, 1
        effects = rng.permutation(np.concatenate([-half, half, np.zeros(count % 2)]))
        return np.asarray(weight * effects.reshape(np.maximum(levels, 1)))
    # +w once in each row and column and -w elsewhere, less a constant that changes no probability.
    return np.asarray(2 * weight * (np.eye(count)[rng.permutation(count)] - 1 / count))


def _dominant_diagonal(levels: NDArray[np.int64], blocks: Blocks) -> float:
    """The largest sum of weights at a continuous variable keeps the precision matrix definite."""
    sums = np.zeros(len(levels))
    for pair, block in blocks.items():
        if not levels[list(pair)].any():
            sums[list(pair)] += abs(block.item())
    # A lone edge would make it singular, so small networks get some room.
    return max(float(sums.max()), 2.5 * WEIGHT_RANGE[1])
