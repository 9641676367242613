"""Gibbs sampling of a mixed graphical model, with a chain of its own for every row."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from fmgm.evaluation.design import Blocks

SWEEPS = 100


def sample(
    levels: NDArray[np.int64], blocks: Blocks, precision: float, rows: int, rng: np.random.Generator
) -> NDArray[np.float64]:
    """Variables × rows: continuous values, and level numbers from 1."""
    spans, coupling = spans_of(levels), coupling_matrix(levels, blocks)
    starts = np.array([span.start for span in spans])

    # Given the categories, the continuous variables are jointly normal and are drawn at once.
    normal = starts[levels == 0]
    covariance = np.linalg.inv(precision * np.eye(len(normal)) - coupling[np.ix_(normal, normal)])
    root = np.linalg.cholesky(covariance)
    to_mean = covariance @ coupling[normal]
    to_mean[:, normal] = 0
    categories = []
    for v in np.flatnonzero(levels).tolist():
        inputs = np.flatnonzero(coupling[spans[v]].any(axis=0))
        categories.append((v, inputs, coupling[spans[v], inputs], np.arange(levels[v])[:, None]))

    state = np.zeros((len(coupling), rows))
    values = np.empty((len(levels), rows))
    for _ in range(SWEEPS if blocks and categories else 1):
        for v, inputs, weights, each_level in categories:
            drawn = draw_levels(weights @ state[inputs], rng)
            state[spans[v]] = drawn == each_level
            values[v] = drawn + 1
        state[normal] = to_mean @ state + root @ rng.standard_normal((len(normal), rows))
    values[levels == 0] = state[normal]
    return values


def spans_of(levels: NDArray[np.integer]) -> list[slice]:
    """Each variable's place among the continuous columns and indicators."""
    return [slice(*ends) for ends in pairwise([0, *np.cumsum(np.maximum(levels, 1)).tolist()])]


def coupling_matrix(levels: NDArray[np.integer], blocks: Blocks) -> NDArray[np.float64]:
    spans = spans_of(levels)
    coupling = np.zeros((spans[-1].stop,) * 2)
    for (u, v), block in blocks.items():
        coupling[spans[u], spans[v]] = block
    return coupling + coupling.T


def draw_levels(logits: NDArray[np.float64], rng: np.random.Generator) -> NDArray[np.intp]:
    """A level for each column of logits."""
    cumulative = np.exp(logits - logits.max(axis=0)).cumsum(axis=0)
    return np.asarray((cumulative < rng.random(logits.shape[1]) * cumulative[-1]).sum(axis=0))
