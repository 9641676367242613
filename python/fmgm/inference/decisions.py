"""From probabilities and permutations to p-values, q-values and calls."""

import numpy as np
from numpy.typing import NDArray

from fmgm.model.pairs import DIFFERING_STATES, PairState

TIE = 1e-9  # a relabelling that changes nothing must count, whatever the rounding
MOST_DOUBT = 0.75


def permutation_p(
    observed: NDArray[np.float64], permuted: list[NDArray[np.float64]]
) -> NDArray[np.float64]:
    """(b + 1) / (B + 1), where b of B permutations reach the observed statistic."""
    reached = np.zeros(len(observed))
    for statistic in permuted:
        reached += ~(statistic < observed - TIE * (1 + np.abs(observed)))
    return (reached + 1) / (len(permuted) + 1)


def bayesian_q(chance_of_error: NDArray[np.float64]) -> NDArray[np.float64]:
    """For each item, the expected false share of calling it and all that are at least as sure.

    Sure calls leave room in that share for some that are all but surely false. Those keep their own
    chance of error, and so are never made.
    """
    ordered = np.sort(chance_of_error)
    false_shares = np.cumsum(ordered) / np.arange(1, len(ordered) + 1)
    q = false_shares[np.searchsorted(ordered, chance_of_error, side="right") - 1]
    return np.where(chance_of_error > MOST_DOUBT, chance_of_error, q)


def called_states(
    states: NDArray[np.float64], q_values: NDArray[np.float64], fdr: float
) -> NDArray[np.int64]:
    """A difference takes its likeliest form. Any other edge is shared."""
    edges = np.where(
        bayesian_q(states[:, PairState.ABSENT]) <= fdr, PairState.SHARED, PairState.ABSENT
    )
    likeliest = DIFFERING_STATES[states[:, DIFFERING_STATES].argmax(axis=1)]
    return np.where(q_values <= fdr, likeliest, edges)
