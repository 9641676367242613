"""Many small regressions at once, each judged on rows that it has not seen.

The last axis of every array is the rows. `inputs` is regressions × columns × rows. scikit-learn
fits one at a time, which takes minutes on a wide table.
"""

import numpy as np
from numpy.typing import NDArray

from fmgm.data.families import Floats

RIDGE = 1.0  # a standard normal prior on each slope, so that a hub can have more of them than rows
SETTLED = 1e-3  # the largest step of a coefficient that ends the search
MOST_STEPS = 300

Mask = NDArray[np.bool_]


def residuals(values: Floats, known: Floats, test: Mask) -> Floats:
    """Of every row, from least squares on the `known` columns of the rows outside `test`."""
    slopes = values[:, ~test] @ np.linalg.pinv(known[:, ~test], 1e-10)
    return np.asarray(values - slopes @ known)


def squared_errors(outputs: Floats, inputs: Floats, test: Mask) -> Floats:
    """Of ridge regressions without an intercept, summed over the rows of `test`."""
    seen = inputs * ~test
    gram = seen @ inputs.transpose(0, 2, 1) + RIDGE * np.eye(inputs.shape[1])
    slopes = np.linalg.solve(gram, seen @ outputs[:, :, None])
    errors = (outputs - (slopes * inputs).sum(axis=1))[:, test]
    return np.asarray((errors**2).sum(axis=1))


def misclassified(levels: Floats, inputs: Floats, held_out: Mask) -> Floats:
    """How many rows multinomial regressions get wrong, each row in the fold that holds it out.

    `levels` is regressions × indicators × rows, `held_out` is folds × rows, and the first input is
    the constant. The steps are Böhning's (1992), with momentum: their one matrix bounds every
    curvature, so that they need no line search and stay cheap with many levels.
    """
    inputs, levels, seen = inputs[:, None], levels[:, None], 1.0 * ~held_out[:, None]
    ridge = np.concatenate([[1e-9], np.full(inputs.shape[2] - 1, RIDGE)])
    training = (inputs * seen).swapaxes(2, 3)
    inverse = np.linalg.inv(inputs @ training / 2 + np.diag(ridge))
    observed = levels @ training
    slopes, ahead = np.zeros_like(observed), np.zeros_like(observed)
    run = np.zeros((*observed.shape[:2], 1, 1))  # steps since the momentum last overshot
    for _ in range(MOST_STEPS):
        odds = ahead @ inputs
        odds -= odds.max(axis=2, keepdims=True)
        np.exp(odds, out=odds)
        odds /= odds.sum(axis=2, keepdims=True)
        gradient = observed - odds @ training - ridge * ahead
        stride = gradient @ inverse
        moved = ahead + stride - slopes
        slopes += moved
        if np.abs(stride).max() < SETTLED:
            break
        run = (run + 1) * ((gradient * moved).sum(axis=(2, 3), keepdims=True) > 0)
        ahead = slopes + run / (run + 3) * moved
    guesses = np.round(slopes @ inputs, 8).argmax(axis=2)  # rounding must not break a tie
    return np.asarray(((guesses != levels.argmax(axis=2)) & held_out).sum(axis=(1, 2)), np.float64)
