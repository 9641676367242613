"""Random scale-free networks, their weights, and how the groups differ."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fmgm.data.schema import Schema
from fmgm.model.network import Network

Pair = tuple[int, int]
Blocks = dict[Pair, NDArray[np.float64]]

WEIGHT_RANGE = (0.5, 0.8)
CLOSING_EDGE_PROBABILITY = 0.3
SHARE_THAT_DIFFERS = 0.2


@dataclass(frozen=True, eq=False)
class Design:
    levels: NDArray[np.int64]  # for each variable; 0 where it is continuous
    modules: list[NDArray[np.int64]]  # no edge joins two of them
    blocks: list[Blocks]  # by group
    precision: float  # of every continuous variable


def random_design(
    levels: NDArray[np.int64], modules: int, differences: str, groups: int, rng: np.random.Generator
) -> Design:
    members = [np.sort(part) for part in np.array_split(rng.permutation(len(levels)), modules)]
    by_module = [_scale_free(rng.permutation(part).tolist(), rng) for part in members]
    blocks = {pair: _block(levels[list(pair)], rng) for pairs in by_module for pair in pairs}
    pairs = list(blocks)
    shuffled = [pairs[i] for i in rng.permutation(len(pairs))]
    count = min(round(SHARE_THAT_DIFFERS * len(pairs)), len(pairs) // groups)
    scattered = [shuffled[g * count :][:count] for g in range(groups)]
    parts = by_module[:groups] if differences == "modules" else scattered
    by_group = changed_blocks(blocks, parts, differences, rng)
    return Design(levels, members, by_group, _dominant_diagonal(levels, blocks))


def changed_blocks(
    blocks: Blocks, parts: list[list[Pair]], differences: str, rng: np.random.Generator
) -> list[Blocks]:
    """Each group's blocks, with its part of the edges taken out or changed."""
    by_group = [dict(blocks) for _ in parts]
    for own, part in zip(by_group, parts, strict=True):
        for pair in part:
            if differences == "weights":
                own[pair] = blocks[pair] * rng.choice([-1, 0.4])
            elif differences != "none":
                del own[pair]
    return by_group


def among(blocks: Blocks, members: NDArray[np.int64]) -> Blocks:
    """The blocks of some variables that have no other neighbours, by position among those."""
    place = {v: i for i, v in enumerate(members.tolist())}
    return {(place[u], place[v]): block for (u, v), block in blocks.items() if u in place}


def true_network(schema: Schema, labels: tuple[str, ...], by_group: list[Blocks]) -> Network:
    anywhere = {pair: block for own in by_group for pair, block in own.items()}
    pairs = sorted(anywhere)
    blocks = [
        np.concatenate([[], *(own.get(pair, 0 * anywhere[pair]).ravel() for pair in pairs)])
        for own in by_group
    ]
    return Network(
        schema, labels, np.array(pairs, np.int32).reshape(-1, 2), np.column_stack(blocks)
    )


def _scale_free(nodes: list[int], rng: np.random.Generator) -> list[Pair]:
    """Preferential attachment (Bollobás et al., 2003), until every node is connected."""
    ends = nodes[:2]  # a node stands here once for each of its edges
    edges = {(min(ends), max(ends)): None}
    waiting = nodes[2:]
    while waiting:
        u = ends[rng.integers(len(ends))]
        closing = rng.random() < CLOSING_EDGE_PROBABILITY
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
