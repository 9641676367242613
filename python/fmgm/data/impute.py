"""MissForest (Stekhoven and Bühlmann, 2012) on scikit-learn's random forests."""

import numpy as np
from numpy.typing import NDArray

from fmgm.data.variables import Variables
from fmgm.support.extras import require

_TREES = 100
_MOST_ROUNDS = 10


def impute(variables: Variables, *, seed: int, threads: int) -> Variables:
    """Predict each variable's missing cells from the others, in rounds, until they settle.

    The group is no predictor: it would build differences between the groups into the data.
    """
    absent = np.isnan(variables.values)
    categorical = variables.categorical
    order = sorted(variables.incomplete.tolist(), key=lambda index: absent[:, index].sum())
    # Forests work in single precision, which standardised values survive.
    centre = np.nanmean(variables.values, axis=0)
    spread = np.nanstd(variables.values, axis=0)
    current = (variables.values - centre) / spread
    levels = {}
    for index in np.flatnonzero(categorical).tolist():
        seen = ~absent[:, index]
        levels[index], codes = np.unique(variables.values[seen, index], return_inverse=True)
        current[seen, index], current[~seen, index] = codes, np.bincount(codes).argmax()
    current[np.isnan(current)] = 0  # the mean
    last_change = np.full(2, np.inf)
    # Fresh forests each round: the rounds end when the changes are down to the forests' own noise.
    for round_seed in np.random.SeedSequence(seed).generate_state(_MOST_ROUNDS).tolist():
        previous = current.copy(order="F")
        for index in order:
            rows = absent[:, index]
            current[rows, index] = _predict(
                current, index, rows, categorical[index], round_seed, threads
            )
        moved = current - previous
        change = np.array(
            [np.square(moved[:, ~categorical]).sum(), (moved[:, categorical] != 0).sum()]
        )
        if not (change < last_change).any():  # the round before was the better one
            current = previous
            break
        last_change = change
        if len(order) == 1 or not change.any():  # nothing is left to learn from
            break
    filled = current * spread + centre
    for index, values in levels.items():
        filled[:, index] = values[current[:, index].astype(np.intp)]
    return variables.with_values(np.asfortranarray(np.where(absent, filled, variables.values)))


def _predict(
    values: NDArray[np.float64],
    target: int,
    absent: NDArray[np.bool_],
    categorical: bool,
    seed: int,
    threads: int,
) -> NDArray[np.float64]:
    ensemble = require("sklearn.ensemble", "impute", "--missing impute")
    kind = ensemble.RandomForestClassifier if categorical else ensemble.RandomForestRegressor
    forest = kind(
        _TREES,
        max_features="sqrt",
        min_samples_split=2 if categorical else 6,
        random_state=seed,
        n_jobs=threads,
    )
    predictors = np.delete(values, target, axis=1).astype(np.float32)
    sklearn = require("sklearn", "impute", "--missing impute")
    with sklearn.config_context(assume_finite=True, skip_parameter_validation=True):
        forest.fit(predictors[~absent], values[~absent, target])
    forest.set_params(n_jobs=1)  # threads would add up the trees in a varying order
    return np.asarray(forest.predict(predictors[absent]))
