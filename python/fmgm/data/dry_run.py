"""What `prepare` would make of a typed table, short of imputing it or refusing it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fmgm.data.assembly import to_dataset
from fmgm.data.checks import summary
from fmgm.data.checks.degenerate import drop_uninformative, find_copies
from fmgm.data.design.groups import check_sizes
from fmgm.data.missing.gaps import find_gaps
from fmgm.data.options import DataOptions, StudyDesign
from fmgm.data.prepare import Typed, check_dataset, complete_rows, report_remainder
from fmgm.data.traps.square import refuse_square_matrix
from fmgm.data.traps.survey import survey
from fmgm.support.errors import InputError
from fmgm.support.messages import counted, note, warn


@dataclass(frozen=True)
class Outlook:
    set_aside: dict[str, str]  # the reason, by name
    copies: dict[str, str]  # a remark, for each variable that repeats an earlier one
    traps: dict[str, str]  # a remark, for each column that a warning names


def dry_run(frame: pd.DataFrame, typed: Typed, options: DataOptions) -> Outlook:
    """Say what `prepare` would say; where it would stop, warn of that."""
    grouping = typed.grouping
    variables, uninformative = drop_uninformative(typed.typing.variables, grouping)
    aside, is_reported = typed.typing.set_aside + uninformative, False
    traps: dict[str, str] = {}
    try:
        report_remainder(frame, variables, aside)
        refuse_square_matrix(frame, typed.typing.variables)
        check_sizes(grouping)
        surveyed = survey(
            frame, variables, typed.typing.set_aside, grouping, options, StudyDesign()
        )
        traps = surveyed.remarks
        if len(variables.incomplete) and options.missing == "impute":
            gaps = find_gaps(variables, grouping)
            cells = counted(sum(gaps.cells.values()), "missing cell")
            note(f"fit would impute {cells}; most are in {gaps.worst()}")
            summary.note_variables(variables, grouping, typed.typing.guessed)
        else:
            variables, grouping, later = complete_rows(frame, variables, grouping, options)
            aside += later
            dataset = to_dataset(variables, grouping, options)
            check_dataset(dataset, variables, grouping, typed, surveyed.restating)
            is_reported = True
    except InputError as refusal:
        warn(f"fit would refuse this table: {refusal}")

    whole = variables.select(~np.isnan(variables.values.sum(axis=0)))
    copies: dict[str, str] = {}
    if whole.names:
        dataset = to_dataset(whole, grouping, options)
        if not is_reported:
            summary.warn_of_copies(dataset)
        for first, *others in find_copies(dataset):
            copies |= dict.fromkeys(others, f"repeats {first}")
    return Outlook({column.name: f"set aside: {column.reason}" for column in aside}, copies, traps)
