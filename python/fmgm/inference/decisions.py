"""From probabilities and permutations to p-values, q-values and calls.

`permuted` has a row for each permutation, and a column for each entry of `observed`.
"""

import numpy as np
from numpy.typing import NDArray

from fmgm.data.families import Floats
from fmgm.model.pairs import DIFFERING_STATES, PairState

TIE = 1e-9  # relative tolerance, so that rounding cannot break a tie with the observed statistic
MOST_LOCAL_FDR = 0.75


def permutation_p(observed: Floats, permuted: Floats) -> Floats:
    """(b + 1) / (B + 1), where b of B permutations reach the observed statistic."""
    return np.asarray(
        ((~(permuted < _less_rounding(observed))).sum(axis=0) + 1) / (len(permuted) + 1)
    )


def combined_p(observed: Floats, permuted: Floats) -> float:
    """The min-p (Tippett) combination of several statistics.

    Every labelling is ranked among all in the same way, by its best rank and then by its largest
    z-score, so the test stays exact.
    """
    every = np.vstack([observed, permuted])
    ranks = [len(every) - np.searchsorted(np.sort(own), _less_rounding(own)) for own in every.T]
    sd = every.std(axis=0) + TIE * (1 + np.abs(every).max(axis=0))
    scores = ((every - every.mean(axis=0)) / sd).max(axis=1)
    extremity = -np.min(ranks, axis=0) + np.arctan(scores) / 4  # the second term only breaks ties
    return float(permutation_p(extremity[:1], extremity[1:, None])[0])


def pooled_q(observed: Floats, permuted: Floats, least_sd: float = 0) -> Floats:
    """False discovery rates, with the standardised permutations of all tests as one null sample.

    That sample has tests × permutations values, so more tests do not need more permutations.
    """
    count, mean = len(permuted), permuted.mean(axis=0)
    squares = (permuted - mean) ** 2
    floor = least_sd**2 + (TIE * (1 + np.abs(mean))) ** 2
    scores = (observed - mean) / np.sqrt(squares.sum(axis=0) / max(count - 1, 1) + floor)
    # Standardise each permutation leaving itself out, as the observed labelling is left out.
    growth = count / max(count - 1, 1)
    leave_one_out_variance = np.maximum(squares.sum(axis=0) - growth * squares, 0) / max(
        count - 2, 1
    )
    null = np.sort((growth * (permuted - mean) / np.sqrt(leave_one_out_variance + floor)).ravel())
    order = np.argsort(-scores, kind="stable")
    expected_false = (len(null) - np.searchsorted(null, _less_rounding(scores[order])) + 1) / (
        count + 1
    )
    rates = np.empty(len(scores))
    rates[order] = np.minimum.accumulate((expected_false / np.arange(1, len(scores) + 1))[::-1])[
        ::-1
    ]
    return np.clip(rates, permutation_p(observed, permuted), 1)


def q_of_inflated(wald: Floats, permuted: Floats, df: NDArray[np.integer]) -> Floats:
    """`pooled_q` for the pairs whose statistic is too large in the draws as well, and otherwise 0.

    The posterior takes such a pair's statistic for χ², and so its artefact for a difference.
    """
    is_inflated = permuted.mean(axis=0) > df + 3 * np.sqrt(2 * df / len(permuted))
    return np.where(is_inflated, pooled_q(np.sqrt(wald), np.sqrt(permuted)), 0)


def bayesian_q(local_fdr: Floats) -> Floats:
    """For each item, the mean local FDR of it and all items with a lower one.

    Many near-certain calls would let that mean admit items that are probably false. So an item
    above MOST_LOCAL_FDR keeps its local FDR as its q-value.
    """
    ordered = np.sort(local_fdr)
    mean_local_fdr = np.cumsum(ordered) / np.arange(1, len(ordered) + 1)
    q = mean_local_fdr[np.searchsorted(ordered, local_fdr, side="right") - 1]
    return np.where(local_fdr > MOST_LOCAL_FDR, local_fdr, q)


def benjamini_hochberg(p_values: Floats, tests: int) -> Floats:
    """The q-values of some of `tests` p-values, whose others are taken as 1."""
    order, q_values = np.argsort(p_values)[::-1], np.empty(len(p_values))
    q_values[order] = np.minimum.accumulate(p_values[order] * tests / np.arange(len(order), 0, -1))
    return np.minimum(q_values, 1)


def passes_step_up(p_values: Floats, tests: int, fdr: float) -> NDArray[np.bool_]:
    """Adaptive Benjamini–Hochberg, where `p_values` are the smallest of `tests` p-values.

    The number of true nulls is taken as the tests less the rejections, but at least half of all.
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
