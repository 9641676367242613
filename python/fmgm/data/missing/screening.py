"""For the forests of a large table: a variable's closest predictors, and a straight-line guess."""

import numpy as np
from numpy.typing import NDArray

from fmgm.data.columns.sampling import spaced
from fmgm.data.families import Floats
from fmgm.support.distributions import normal_tail

_PREDICTORS = (16, 48)  # a twelfth of the rows, within these limits
_CLEAR_LEVEL = 0.01  # of Benjamini and Hochberg's rule, for one variable
_SHRINKAGE, _REWEIGHTINGS = 3, 3


def _features_of(cells: NDArray[np.float32], levels: int) -> Floats:
    """Centred: the indicators of a category, or a number and its square."""
    found = np.eye(levels)[cells.astype(np.intp)] if levels else np.power.outer(cells, (1.0, 2.0))
    return np.asarray(found - found.mean(axis=0))


def linear_features(values: NDArray[np.float32], levels: list[int]) -> Floats:
    """Centred: the numbers, and then the categories' indicators."""
    numbers = values[:, np.equal(levels, 0)].astype(np.float64)
    indicators = [_features_of(values[:, v], count) for v, count in enumerate(levels) if count]
    return np.hstack([numbers - numbers.mean(axis=0), *indicators])


def closest(
    values: NDArray[np.float32], levels: list[int], targets: list[int]
) -> dict[int, NDArray[np.intp]]:
    """By target, the other variables with the features that correlate most with its own.

    Only clear correlations count, and arbitrary variables make up the number. Cells filled
    in from a chance correlation would turn it into an edge.
    """
    parts = [_features_of(values[:, v], count).astype(np.float32) for v, count in enumerate(levels)]
    starts, features = np.cumsum([0, *(part.shape[1] for part in parts)]), np.hstack(parts)
    features /= np.linalg.norm(features, axis=0).clip(1e-30)
    room, found = min(int(np.clip(len(values) // 12, *_PREDICTORS)), len(levels) - 1), {}
    for v in targets:
        own = features[:, starts[v] : starts[v] + (levels[v] or 1)]
        closeness = np.maximum.reduceat(np.abs(own.T @ features).max(axis=0), starts[:-1])
        closeness[v] = -1
        best = np.argsort(-closeness, kind="stable")[:room]
        tests = own.shape[1] * features.shape[1] / np.arange(1, room + 1)
        is_clear = 2 * normal_tail(closeness[best] * len(values) ** 0.5) * tests < _CLEAR_LEVEL
        clear = best[: np.flatnonzero(is_clear).max(initial=-1) + 1].tolist()
        others = (v + 1 + spaced(len(levels) - 1, room)) % len(levels)
        found[v] = np.sort(list(dict.fromkeys([*clear, *others.tolist()]))[:room])
    return found


def linear_guess(features: Floats, answers: Floats, absent: NDArray[np.bool_]) -> Floats:
    """For every row. An adaptive ridge lets go of the predictors that were chosen by chance."""
    known, mean = features[~absent], answers.mean(axis=0)
    gram, products = known.T @ known, known.T @ (answers - mean)
    slopes = np.linalg.solve(gram + 1e-3 * np.eye(len(gram)), products)
    noise = _SHRINKAGE * np.mean((answers - mean - known @ slopes) ** 2)
    for _ in range(_REWEIGHTINGS):
        ridges = 1e-3 + noise / ((slopes**2).mean(axis=1) + 1e-12)
        slopes = np.linalg.solve(gram + np.diag(ridges), products)
    return np.asarray(mean + features @ slopes)
