"""From probabilities and permutations to p-values, q-values and calls.

`permuted` has a row for each permutation, and a column for each entry of `observed`.
"""

import numpy as np
from numpy.typing import NDArray

from fmgm.data.families import Floats
from fmgm.model.pairs import DIFFERING_STATES, PairState

TIE = 1e-9  # a relabelling that changes nothing must count, whatever the rounding
MOST_LOCAL_FDR = 0.75


def permutation_p(observed: Floats, permuted: Floats) -> Floats:
    """(b + 1) / (B + 1), where b of B permutations reach the observed statistic."""
    return np.asarray(
        ((~(permuted < _less_rounding(observed))).sum(axis=0) + 1) / (len(permuted) + 1)
    )


def combined_p(observed: Floats, permuted: Floats) -> float:
    """Of the most extreme of several statistics. Every labelling is judged against all in the same
    way, by its best rank and then by its largest standard score, so the test stays exact."""
    every = np.vstack([observed, permuted])
    ranks = [len(every) - np.searchsorted(np.sort(own), _less_rounding(own)) for own in every.T]
    spread = every.std(axis=0) + TIE * (1 + np.abs(every).max(axis=0))
    scores = ((every - every.mean(axis=0)) / spread).max(axis=1)
    extremity = -np.min(ranks, axis=0) + np.arctan(scores) / 4  # the second term only breaks ties
    return float(permutation_p(extremity[:1], extremity[1:, None])[0])


def pooled_q(observed: Floats, permuted: Floats, least_spread: float = 0) -> Floats:
    """False discovery rates, with the standardised permutations of all tests as one null sample.

    Its size is the tests times the permutations, so that thousands of tests need no more of those.
    """
    count, mean = len(permuted), permuted.mean(axis=0)
    squares = (permuted - mean) ** 2
    floor = least_spread**2 + (TIE * (1 + np.abs(mean))) ** 2
    scores = (observed - mean) / np.sqrt(squares.sum(axis=0) / max(count - 1, 1) + floor)
    # Each permutation is standardised by the others, as the observed labelling is.
    growth = count / max(count - 1, 1)
    of_others = np.maximum(squares.sum(axis=0) - growth * squares, 0) / max(count - 2, 1)
    null = np.sort((growth * (permuted - mean) / np.sqrt(of_others + floor)).ravel())
    order = np.argsort(-scores, kind="stable")
    by_chance = (len(null) - np.searchsorted(null, _less_rounding(scores[order])) + 1) / (count + 1)
    rates = np.empty(len(scores))
    rates[order] = np.minimum.accumulate((by_chance / np.arange(1, len(scores) + 1))[::-1])[::-1]
    return np.clip(rates, permutation_p(observed, permuted), 1)


def bayesian_q(local_fdr: Floats) -> Floats:
    """For each item, the expected false share of calling it and all that are at least as sure.

    Sure calls leave room in that share for some that are all but surely false. Those keep their own
    chance of error, and so are never made.
    """
    ordered = np.sort(local_fdr)
    false_shares = np.cumsum(ordered) / np.arange(1, len(ordered) + 1)
    q = false_shares[np.searchsorted(ordered, local_fdr, side="right") - 1]
    return np.where(local_fdr > MOST_LOCAL_FDR, local_fdr, q)


def passes_step_up(p_values: Floats, tests: int, fdr: float) -> NDArray[np.bool_]:
    """Benjamini and Hochberg's rule, where the p-values are the smallest of so many tests.

    Those that pass are no longer counted among the tests of absent edges, up to half of all.
    """
    ordered, passing = np.sort(p_values), np.arange(1, len(p_values) + 1)
    within = ordered * np.maximum(tests - passing, passing) <= fdr * passing
    return np.asarray(p_values <= ordered[within].max(initial=-1))


def called_states(
    states: Floats, is_edge: NDArray[np.bool_], differs: NDArray[np.bool_]
) -> NDArray[np.int64]:
    """A difference takes its likeliest form. Any other edge is shared."""
    likeliest = DIFFERING_STATES[states[:, DIFFERING_STATES].argmax(axis=1)]
    return np.where(differs, likeliest, np.where(is_edge, PairState.SHARED, PairState.ABSENT))


def _less_rounding(values: Floats) -> Floats:
    return np.asarray(values - TIE * (1 + np.abs(values)))
