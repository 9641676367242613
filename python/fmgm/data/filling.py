"""`--missing impute`: how the gaps are filled, and what the user is told of it."""

import numpy as np

from fmgm.data.design import StudyDesign
from fmgm.data.drawn_values import draw_missing
from fmgm.data.groups import Grouping
from fmgm.data.impute import impute
from fmgm.data.missing import find_gaps
from fmgm.data.variables import Variables
from fmgm.support.heartbeat import step
from fmgm.support.messages import counted, listed, note, warn

UNEQUAL = 0.15  # between the groups' shares of missing cells in a column
_DRAWS, _FORESTS = "draws from regressions, noise included", "forests of randomised trees"


def fill_gaps(
    variables: Variables, grouping: Grouping, design: StudyDesign, *, seed: int, threads: int
) -> Variables:
    gaps = find_gaps(variables, grouping)
    cells = counted(sum(gaps.cells.values()), "missing cell")
    how = _DRAWS if design.for_comparison else _FORESTS
    note(f"imputing {cells} with {how}; most are in {gaps.worst()}")
    with step("imputing"):
        if design.for_comparison:
            return draw_missing(variables, grouping, seed)
        _warn_of_unequal_gaps(variables, grouping)
        return impute(variables, seed=seed, threads=threads)


def _warn_of_unequal_gaps(variables: Variables, grouping: Grouping) -> None:
    absent = np.isnan(variables.values[:, variables.incomplete])
    shares = np.array(
        [absent[grouping.group == g].mean(axis=0) for g in range(len(grouping.titles))]
    )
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
