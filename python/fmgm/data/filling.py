"""`--missing impute`: what is filled in, and what the user is told of it."""

from fmgm.data.design import StudyDesign
from fmgm.data.groups import Grouping
from fmgm.data.impute import impute
from fmgm.data.missing import find_gaps
from fmgm.data.variables import Variables
from fmgm.support.heartbeat import step
from fmgm.support.messages import counted, note


def fill_gaps(
    variables: Variables, grouping: Grouping, design: StudyDesign, *, seed: int, threads: int
) -> Variables:
    gaps = find_gaps(variables, grouping)
    cells = counted(sum(gaps.cells.values()), "missing cell")
    note(f"imputing {cells} with random forests; most are in {gaps.worst()}")
    with step("imputing"):
        return impute(variables, seed=seed, threads=threads)
