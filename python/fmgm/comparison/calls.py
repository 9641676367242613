"""From probabilities and permutations to p-values, q-values and calls."""

import numpy as np
from numpy.typing import NDArray

from fmgm.comparison.weighing import ABSENT, FIRST_DIFFERENT, SHARED

TIE = 1e-9  # a relabelling that changes nothing must count, whatever the rounding


def permutation_p(
    observed: NDArray[np.float64], permuted: list[NDArray[np.float64]]
) -> NDArray[np.float64]:
    """(b + 1) / (B + 1), where b of B permutations reach the observed statistic."""
    reached = np.zeros(len(observed))
    for statistic in permuted:
        reached += ~(statistic < observed - TIE * (1 + np.abs(observed)))
    return (reached + 1) / (len(permuted) + 1)


def bayesian_q(chance_of_error: NDArray[np.float64]) -> NDArray[np.float64]:
    """For each item, the expected false share of calling it and all that are at least as sure."""
    ordered = np.sort(chance_of_error)
    false_shares = np.cumsum(ordered) / np.arange(1, len(ordered) + 1)
    return false_shares[np.searchsorted(ordered, chance_of_error, side="right") - 1]


def called_states(
    states: NDArray[np.float64], q_values: NDArray[np.float64], fdr: float
) -> NDArray[np.int64]:
    """A difference takes its likeliest form. Any other edge is shared."""
    edges = np.where(bayesian_q(states[:, ABSENT]) <= fdr, SHARED, ABSENT)
    likeliest = FIRST_DIFFERENT + states[:, FIRST_DIFFERENT:].argmax(axis=1)
    return np.where(q_values <= fdr, likeliest, edges)
