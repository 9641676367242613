"""How the groups differ in the variables that the draws of the labels hold alike."""

import numpy as np

from fmgm.data.dataset import Dataset


def balance_of(dataset: Dataset, variable: int) -> list[str]:
    """Its name, then for each group a level's share, or the median and the quartiles."""
    name, values = dataset.names[variable], dataset.column(variable)
    absent = dataset.gaps.get(variable, np.zeros(len(values), bool))
    groups = [values[rows[~absent[rows]]] for rows in dataset.rows.members]
    if levels := dataset.schema.levels[variable]:  # the one whose share differs most
        counts = np.array([np.bincount(own.astype(int), minlength=len(levels)) for own in groups])
        shares = counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
        level = len(levels) - 1 - int(np.ptp(shares, axis=0).round(9)[::-1].argmax())
        name, cells = f"{name} = {levels[level]}", [f"{share:.0%}" for share in shares[:, level]]
    else:
        quartiles = (np.quantile(own, [0.5, 0.25, 0.75]) for own in groups)
        cells = ["{:.4g} ({:.4g} to {:.4g})".format(*own) for own in quartiles]
    if absent.any():
        missing = (absent[rows].mean() for rows in dataset.rows.members)
        cells = [f"{cell}; {share:.0%} missing" for cell, share in zip(cells, missing, strict=True)]
    return [name, *cells]
