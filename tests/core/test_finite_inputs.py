"""The core refuses NaN and infinity, which would otherwise end as a silently wrong fit."""

import numpy as np
import pytest

from fmgm.core import compiled
from fmgm.core.calls import make_context

CONTEXT = make_context(1)
PAIR = np.array([[0, 1]], np.int32)
KINDS = np.zeros(3, np.int32)


def data(value=1.0, normal_scores=False):
    values = np.random.default_rng(0).normal(size=(40, 3))
    values[:, 1] += values[:, 0]
    values[-1, 2] = value
    rows = [np.arange(20), np.arange(20, 40)]
    return compiled.EncodedData(
        values, np.zeros((40, 0)), KINDS, KINDS, rows, "within", normal_scores, CONTEXT
    )


def penalties(size=1.0, network=0.1, difference=0.1, factors=(1.0, 1.0)):
    return compiled.PairPenalties(KINDS, [1, 1, size], [[network]], [[difference]], PAIR, [factors])


def path(**changes):
    return compiled.Path(data(), penalties(**changes), CONTEXT)


def options(design_effect=1.0):
    return compiled.RefitOptions(False, np.empty(0, np.int32), [1, 1, design_effect])


CALLS = {
    "a value": [data, lambda x: data(x, normal_scores=True)],
    "a variable's size": [lambda x: penalties(size=x)],
    "a penalty": [
        lambda x: penalties(network=x),
        lambda x: penalties(difference=x),
        lambda x: path().change_penalties([[x]], [[0.1]]),
        lambda x: path().change_penalties([[0.1]], [[x]]),
    ],
    "a pair's factor": [
        lambda x: penalties(factors=(-abs(x), 1)),
        lambda x: penalties(factors=(1, x)),
    ],
    "the multiplier": [lambda x: path().solve(x, 1e-5, 10)],
    "a starting weight": [lambda x: path().start_from(PAIR, [x])],
    "the tolerance": [
        lambda x: path().solve(1, x, 10),
        lambda x: compiled.refit(data(), path().estimate, x, 10, CONTEXT),
        lambda x: compiled.solve_as_published(data(), penalties(), x, 10, CONTEXT),
        lambda x: compiled.solve_unscreened(data(), penalties(), x, 10, CONTEXT),
    ],
    "a design effect": [options],
    "the least z-score": [
        lambda x: compiled.eliminate(data(), [[0, 1]], [1], options(), 20, 100, x, CONTEXT)
    ],
}


@pytest.mark.parametrize("number", [np.nan, np.inf, -np.inf])
@pytest.mark.parametrize("what", CALLS)
def test_the_number_is_named_and_refused(what, number):
    for call in CALLS[what]:
        with pytest.raises(ValueError, match=f"^{what} is not finite$"):
            call(number)


def test_values_whose_squares_overflow_are_refused():
    with pytest.raises(ValueError, match="a variance is not finite"):
        data(1e200)


@pytest.mark.parametrize(("factor", "is_edge"), [(1, True), (np.inf, False)])
def test_an_infinite_factor_forbids_the_pair(factor, is_edge):
    fit = path(factors=(factor, 1))
    assert fit.solve(1, 1e-5, 1000).converged
    assert ([0, 1] in fit.estimate.patterns()[0].tolist()) == is_edge
