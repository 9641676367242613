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
    extents = np.maximum(levels, 1)
    starts = np.concatenate([[0], np.cumsum(extents)])
    spans = [slice(start, stop) for start, stop in pairwise(starts)]
    coupling = np.zeros((starts[-1], starts[-1]))
    for (u, v), block in blocks.items():
        coupling[spans[u], spans[v]] = block
    coupling += coupling.T

    # Given the categories, the continuous variables are jointly normal and are drawn at once.
    normal = starts[:-1][levels == 0]
    covariance = np.linalg.inv(precision * np.eye(len(normal)) - coupling[np.ix_(normal, normal)])
    root = np.linalg.cholesky(covariance)
    to_mean = covariance @ coupling[normal]
    to_mean[:, normal] = 0
    categories = []
    for v in np.flatnonzero(levels).tolist():
        inputs = np.flatnonzero(coupling[spans[v]].any(axis=0))
        categories.append((v, inputs, coupling[spans[v], inputs], np.arange(levels[v])[:, None]))

    state = np.zeros((starts[-1], rows))
    values = np.empty((len(levels), rows))
    for _ in range(SWEEPS if blocks and categories else 1):
        for v, inputs, weights, each_level in categories:
            logits = weights @ state[inputs]
            cumulative = np.exp(logits - logits.max(axis=0)).cumsum(axis=0)
            drawn = (cumulative < rng.random(rows) * cumulative[-1]).sum(axis=0)
            state[spans[v]] = drawn == each_level
            values[v] = drawn + 1
        state[normal] = to_mean @ state + root @ rng.standard_normal((len(normal), rows))
    values[levels == 0] = state[normal]
    return values
