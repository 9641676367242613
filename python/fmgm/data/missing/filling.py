"""`--missing impute`: how the gaps are filled, and what the user is told of it."""

from dataclasses import replace

import numpy as np

from fmgm.data.columns.variables import Variables
from fmgm.data.design.groups import Grouping
from fmgm.data.missing.forests import impute
from fmgm.data.missing.gaps import find_gaps
from fmgm.support.heartbeat import step
from fmgm.support.messages import counted, listed, note, warn

UNEQUAL = 0.15  # a gap between the groups' missing rates in a column that earns a warning
_DRAWS, _FORESTS = "draws from regressions, noise included", "forests of randomised trees"


def fill_gaps(
    variables: Variables, grouping: Grouping, *, by_draws: bool, seed: int, threads: int
) -> tuple[Variables, Grouping]:
    """For draws, the gaps only get a value that occurs: `draw_missing` needs the whole dataset."""
    gaps = find_gaps(variables, grouping)
    cells = counted(sum(gaps.cells.values()), "missing cell")
    how = _DRAWS if by_draws else _FORESTS
    note(f"imputing {cells} with {how}; most are in {gaps.worst()}")
    with step("imputing"):
        if by_draws:
            values = variables.values
            filled = variables.with_values(
                np.where(np.isnan(values), variables.extremes[0], values)
            )
        else:
            _warn_of_unequal_gaps(variables, grouping)
            filled = impute(variables, seed=seed, threads=threads)
    imputed = {variables.names[v]: np.isnan(variables.values[:, v]) for v in variables.incomplete}
    return filled, replace(grouping, imputed=imputed)


def _warn_of_unequal_gaps(variables: Variables, grouping: Grouping) -> None:
    absent = np.isnan(variables.values[:, variables.incomplete])
    shares = np.array([absent[rows].mean(axis=0) for rows in grouping.members])
    gaps = np.ptp(shares, axis=0)
    shown = [
        f"{variables.names[variables.incomplete[k]]} ({shares[:, k].max():.0%} in "
        f"{grouping.labels[shares[:, k].argmax()]}, {shares[:, k].min():.0%} in "
        f"{grouping.labels[shares[:, k].argmin()]})"
        for k in np.argsort(-gaps, kind="stable")
        if gaps[k] > UNEQUAL
    ]
    if shown:
        warn(
            f"one group has far more missing cells in {listed(shown, 3)}. Imputed cells are too "
            "tidy, so its edges there can seem stronger: test differences with compare"
        )
