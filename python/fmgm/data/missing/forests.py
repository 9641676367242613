"""Chained forests, after MissForest (Stekhoven and Bühlmann, 2012), on scikit-learn's trees.

MissForest grows new forests until the filled cells settle, and uses only the last. They settle
within a round or two, so here the early forests are small, and the later ones are pooled. Half of
the trees are extremely randomised (Geurts et al., 2006): the mixture errs less than one kind does.
"""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fmgm.data.columns.variables import Variables
from fmgm.data.families import Floats
from fmgm.support.extras import require

_GROVE = 10  # trees that share a seed and a thread
_GROVES = (1, 2, 4, 4, 5)  # for each incomplete variable, in each round
_FIRST_POOLED = 1  # the first round to be averaged: earlier ones start from means and modes
_SPLIT_ROWS = (4, 10)  # a node needs a twelfth of the rows to be split, within these limits
_THREADED_ROWS = 1000  # a smaller tree spends its time in Python, where threads only collide


def impute(variables: Variables, *, seed: int, threads: int) -> Variables:
    """Predict each variable's missing cells from the others, in rounds.

    The group is no predictor: it would build differences between the groups into the data.
    """
    absent = np.isnan(variables.values)
    order = sorted(variables.incomplete.tolist(), key=lambda index: absent[:, index].sum())
    # Trees work in single precision, which standardised values survive.
    centre = np.nanmean(variables.values, axis=0)
    sd = np.nanstd(variables.values, axis=0)
    current = np.nan_to_num((variables.values - centre) / sd).astype(np.float32)
    levels = {}
    for index in np.flatnonzero(variables.categorical).tolist():
        seen = ~absent[:, index]
        levels[index], codes = np.unique(variables.values[seen, index], return_inverse=True)
        current[seen, index], current[~seen, index] = codes, np.bincount(codes).argmax()
    filled, totals = variables.values.copy(order="F"), dict[int, Floats]()
    with ThreadPoolExecutor(threads) as pool:
        each = pool.map if threads > 1 and len(current) >= _THREADED_ROWS else map
        for round_, groves in enumerate(_GROVES):
            for index in order:
                rows = absent[:, index]
                training = _TrainingSet.of(current, index, rows, len(levels.get(index, ())))
                seeds = np.random.SeedSequence([seed, round_, index]).generate_state(groves)
                total = np.sum(list(each(training.grove, seeds.tolist())), axis=0)
                totals[index] = total + totals[index] if round_ > _FIRST_POOLED else total
                if index in levels:
                    current[rows, index] = codes = (
                        totals[index].reshape(rows.sum(), -1).argmax(axis=1)
                    )
                    filled[rows, index] = levels[index][codes]
                else:
                    pooled = sum(_GROVES[min(round_, _FIRST_POOLED) : round_ + 1])
                    current[rows, index] = means = totals[index] / pooled
                    filled[rows, index] = means * sd[index] + centre[index]
    return variables.with_values(filled)


@dataclass(frozen=True, eq=False)
class _TrainingSet:
    known: NDArray[np.float32]  # the predictors, in the rows that have an answer
    answers: Floats  # values, or the indicators of levels
    asked: NDArray[np.float32]  # the predictors in the other rows

    @classmethod
    def of(
        cls, values: NDArray[np.float32], target: int, absent: NDArray[np.bool_], levels: int
    ) -> "_TrainingSet":
        predictors, answers = np.delete(values, target, axis=1), values[~absent, target]
        return cls(
            np.asfortranarray(predictors[~absent]),
            np.eye(levels)[answers.astype(np.intp)] if levels else answers.astype(np.float64),
            np.ascontiguousarray(predictors[absent]),
        )

    def grove(self, seed: int) -> Floats:
        """The mean prediction of a few trees.

        scikit-learn's forests spend longer on copying and checking a small tree than on growing it.
        """
        sklearn = require("sklearn", "impute", "--missing impute")
        trees = require("sklearn.tree", "impute", "--missing impute")
        (rows, count), random = self.known.shape, np.random.RandomState(seed)
        shared = {
            "min_samples_split": int(np.clip(rows // 12, *_SPLIT_ROWS)),
            "random_state": random,
        }
        tried = min((count + 1) // 2, 3 * math.isqrt(count))
        extreme = trees.ExtraTreeRegressor(max_features=tried, **shared)
        bagged = trees.DecisionTreeRegressor(max_features="sqrt", **shared)
        predictions = []
        with sklearn.config_context(assume_finite=True, skip_parameter_validation=True):
            for _ in range(_GROVE // 2):
                draws = np.bincount(random.randint(rows, size=rows), minlength=rows)
                for tree, weights in ((extreme, None), (bagged, draws)):
                    tree.fit(self.known, self.answers, sample_weight=weights, check_input=False)
                    predictions.append(tree.predict(self.asked, check_input=False))
        return np.asarray(np.mean(predictions, axis=0))
