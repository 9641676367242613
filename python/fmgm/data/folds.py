"""Folds for held-out rows: alike in their groups, and never splitting a subject."""

import numpy as np
from numpy.typing import NDArray

from fmgm.data.dataset import Dataset


def folds_of(dataset: Dataset, folds: int, seed: int) -> NDArray[np.intp]:
    """Each row's fold."""
    units = np.arange(len(dataset.group)) if dataset.subjects is None else dataset.subjects
    group = dataset.group[np.unique(units, return_index=True)[1]]
    keys, fold = np.random.default_rng(seed).random(len(group)), np.empty(len(group), np.intp)
    for g in np.unique(group):
        fold[group == g] = keys[group == g].argsort().argsort() % folds
    return fold[units]
