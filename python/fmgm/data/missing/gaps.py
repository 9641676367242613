"""Missing cells: drop their rows, fill them in, or refuse them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fmgm.data.columns.variables import Variables
from fmgm.data.design.groups import Grouping
from fmgm.io.origin import file_prefix, place
from fmgm.support.errors import InputError
from fmgm.support.messages import counted, listed, note

_WAYS_ON = "Fill the cells in with --missing impute, or leave out the worst columns with --exclude"


@dataclass(frozen=True, eq=False)
class Gaps:
    cells: dict[str, int]  # missing cells of each incomplete variable, the worst first
    complete: NDArray[np.bool_]  # for each row in use
    lost: list[int]  # incomplete rows in each group

    def worst(self) -> str:
        return listed([f"{name} ({count:,})" for name, count in self.cells.items()], 5)


def find_gaps(variables: Variables, grouping: Grouping) -> Gaps:
    absent = np.isnan(variables.values.T[variables.incomplete])
    counts, incomplete = absent.sum(axis=1), np.asarray(absent.any(axis=0))
    order = np.argsort(-counts, kind="stable")
    return Gaps(
        {variables.names[variables.incomplete[k]]: int(counts[k]) for k in order},
        ~incomplete,
        np.bincount(grouping.group[incomplete], minlength=len(grouping.titles)).tolist(),
    )


def refuse_gaps(frame: pd.DataFrame, gaps: Gaps, grouping: Grouping) -> InputError:
    first = place(frame, grouping.positions[np.argmin(gaps.complete)])
    return InputError(
        f"{file_prefix(frame)}{counted(sum(gaps.cells.values()), 'missing cell')}, the first at "
        f"{first}; most are in {gaps.worst()}. --missing drop or --missing impute goes on"
    )


def drop_incomplete(
    frame: pd.DataFrame, variables: Variables, grouping: Grouping, gaps: Gaps
) -> tuple[Variables, Grouping]:
    shares = list(zip(gaps.lost, grouping.sizes, grouping.titles, strict=True))
    loss = " and ".join(f"{lost:,} of {size:,} in {title}" for lost, size, title in shares)
    blame = f"most missing cells are in {gaps.worst()}"
    if any(2 * lost > size for lost, size, _ in shares):
        raise InputError(
            f"{file_prefix(frame)}dropping incomplete rows would lose more than half: {loss}; "
            f"{blame}. {_WAYS_ON}"
        )
    note(f"dropped {counted(sum(gaps.lost), 'incomplete row')}: {loss}; {blame}")
    kept = gaps.complete
    return (
        variables.with_values(variables.values.T.compress(kept, axis=1).T),
        grouping.take(kept),
    )
