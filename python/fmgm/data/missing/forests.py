"""Chained forests, after MissForest (Stekhoven and Bühlmann, 2012), on scikit-learn's trees.

MissForest grows new forests until the filled cells settle, and uses only the last. They settle
within a round or two, so here the early forests are small, and the later ones are pooled. Half of
the trees are extremely randomised (Geurts et al., 2006): the mixture errs less than one kind does.
"""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from fmgm.data.columns.sampling import spaced
from fmgm.data.columns.variables import Variables
from fmgm.data.families import Floats
from fmgm.data.missing import screening
from fmgm.support.extras import require

_GROVE = 10  # trees that share a seed and a thread
_GROVES = (1, 2, 4, 4, 5)  # for each incomplete variable, in each round
_FIRST_POOLED = 1  # the first round to be averaged: earlier ones start from means and modes
_SPLIT_ROWS = (4, 10)  # a node needs a twelfth of the rows to be split, within these limits
_THREADED_ROWS = 1000  # a smaller tree spends its time in Python, where threads only collide
# A large table has fewer trees. They see the closest predictors and a linear guess, and a sample of
# the rows if more would not help.
_LARGE = 1.5e5  # incomplete variables × (rows + 1,000), a measure of the full forests' time
_FEW_GROVES, _GROVES_OF_A_SAMPLE = (1, 1, 2, 2), (0, 0, 2)
_SAMPLE, _LEAF, _TRIED_VARIABLES, _WORTH_ALL_ROWS = 2000, 5, 10, 0.97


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
    counts = [len(levels.get(index, ())) for index in range(current.shape[1])]
    near = screening.closest(current, counts, order) if is_large(len(current), len(order)) else {}

    def training_set(index: int) -> _TrainingSet:
        return _TrainingSet.of(current, index, absent[:, index], counts, near.get(index))

    tried = (training_set(order[k]) for k in spaced(len(order), _TRIED_VARIABLES))
    is_sampled = bool(near and np.mean([own.needs_all_rows(seed) for own in tried]) < 0.2)
    plan = _GROVES_OF_A_SAMPLE if is_sampled else _FEW_GROVES if near else _GROVES
    with ThreadPoolExecutor(threads) as pool:
        each = pool.map if threads > 1 and len(current) >= _THREADED_ROWS else map
        for round_, groves in enumerate(plan):
            for index in order:
                rows = absent[:, index]
                training = replace(training_set(index), is_sampled=is_sampled)
                seeds = (
                    np.random.SeedSequence([seed, round_, index]).generate_state(groves).tolist()
                )
                total = np.sum(list(each(training.grove, seeds)), axis=0)
                totals[index] = total + totals[index] if round_ > _FIRST_POOLED else total
                pooled = sum(plan[min(round_, _FIRST_POOLED) : round_ + 1])
                means = totals[index] / pooled if pooled else training.linear_answers
                if index in levels:
                    current[rows, index] = codes = means.reshape(rows.sum(), -1).argmax(axis=1)
                    filled[rows, index] = levels[index][codes]
                else:
                    current[rows, index] = means
                    filled[rows, index] = means * sd[index] + centre[index]
    return variables.with_values(filled)


def is_large(rows: int, incomplete: int) -> bool:
    return incomplete * (rows + 1000) > _LARGE


@dataclass(frozen=True, eq=False)
class _TrainingSet:
    known: NDArray[np.float32]  # the predictors, in the rows that have an answer
    answers: Floats  # values, or the indicators of levels
    asked: NDArray[np.float32]  # the predictors in the other rows
    is_sampled: bool = False

    @classmethod
    def of(
        cls,
        values: NDArray[np.float32],
        target: int,
        absent: NDArray[np.bool_],
        levels: list[int],
        near: NDArray[np.intp] | None,
    ) -> "_TrainingSet":
        """With `near`, only those predictors, and last their linear guess."""
        cells = values[~absent, target]
        answers = (
            np.eye(levels[target])[cells.astype(np.intp)]
            if levels[target]
            else cells.astype(np.float64)
        )
        if near is None:
            predictors = np.delete(values, target, axis=1)
        else:
            features = screening.linear_features(values[:, near], [levels[v] for v in near])
            guess = screening.linear_guess(features, answers.reshape(len(cells), -1), absent)
            predictors = np.hstack([values[:, near], guess.astype(np.float32)])
        return cls(
            np.asfortranarray(predictors[~absent]),
            answers,
            np.ascontiguousarray(predictors[absent]),
        )

    @property
    def linear_answers(self) -> Floats:
        shape = self.answers.shape[1:]
        return self.asked[:, -math.prod(shape) :].reshape(-1, *shape).astype(np.float64)

    def needs_all_rows(self, seed: int) -> bool:
        """Whether trees err clearly less on held-out rows, given a sample in place of a quarter."""
        if len(self.known) < _SAMPLE / 2:
            return False
        order = np.random.default_rng(seed).permutation(len(self.known))
        fitted, held = np.split(order[: 3 * _SAMPLE], [min(_SAMPLE, len(order) // 2)])
        asked, errors = np.ascontiguousarray(self.known[held]), []
        for rows in (fitted[: len(fitted) // 4], fitted):
            trial = _TrainingSet(self.known[rows], self.answers[rows], asked, is_sampled=True)
            errors.append(np.mean((trial.grove(seed) - self.answers[held]) ** 2))
        linear = np.mean((trial.linear_answers - self.answers[held]) ** 2)
        return bool(errors[1] < _WORTH_ALL_ROWS * min(errors[0], linear))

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
            if self.is_sampled:
                extreme.min_samples_leaf = _LEAF
                for _ in range(_GROVE):
                    some = random.permutation(rows)[:_SAMPLE]
                    known = np.asfortranarray(self.known[some])
                    extreme.fit(known, self.answers[some], check_input=False)
                    predictions.append(extreme.predict(self.asked, check_input=False))
            else:
                for _ in range(_GROVE // 2):
                    draws = np.bincount(random.randint(rows, size=rows), minlength=rows)
                    for tree, weights in ((extreme, None), (bagged, draws)):
                        tree.fit(self.known, self.answers, sample_weight=weights, check_input=False)
                        predictions.append(tree.predict(self.asked, check_input=False))
        return np.asarray(np.mean(predictions, axis=0))
