"""A DataFrame to a dataset: groups, types, set-aside columns, missing cells, codes."""

from itertools import compress

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fmgm import checks
from fmgm.data import limits, missing, summary
from fmgm.data.columns import type_columns
from fmgm.data.dataset import Dataset
from fmgm.data.encoding import encode
from fmgm.data.groups import Grouping, check_sizes, find_groups
from fmgm.data.impute import impute
from fmgm.data.labels import label_column
from fmgm.data.names import Roles, assign_roles
from fmgm.data.options import DataOptions
from fmgm.data.screening import check_unscaled, drop_uninformative
from fmgm.data.variables import SetAside, Variables
from fmgm.errors import InputError
from fmgm.io.cells import Markers
from fmgm.io.origin import file_prefix, place
from fmgm.messages import counted, listed, note


def prepare(
    frame: pd.DataFrame,
    options: DataOptions,
    *,
    seed: int = 0,
    threads: int = 1,
    strata: str | None = None,
) -> Dataset:
    """Type and encode a table, saying what was decided. The frame is left as it is."""
    if not isinstance(frame, pd.DataFrame):
        kind = type(frame).__name__
        raise InputError(f"expected a pandas DataFrame, not a {kind}; fmgm.read reads a file")
    markers = Markers.including(options.na)
    roles = assign_roles(frame, options, strata)
    grouping = find_groups(frame, roles, options)
    summary.note_table(frame, grouping)
    check_sizes(grouping)

    typing = type_columns(frame, roles, grouping.rows, markers)
    summary.note_merges([*grouping.merged, *typing.merged])
    variables, uninformative = drop_uninformative(typing.variables, grouping)
    _report_remainder(frame, variables, typing.set_aside + uninformative)
    if len(variables.incomplete):
        variables, grouping = _complete(frame, variables, grouping, options, seed, threads)

    dataset = encode(variables, grouping, options, _strata(frame, roles, grouping, markers))
    width = dataset.continuous.shape[1] + int(dataset.level_counts.sum())
    limits.check_memory(limits.BYTES_PER_CELL * len(dataset.group) * width, "one fit")
    if options.scale == "none" and options.transform == "none":
        check_unscaled(dataset)
    guessed = np.isin(variables.positions, list(typing.guessed))
    summary.note_dataset(dataset, list(compress(variables.names, guessed.tolist())))
    summary.warn_of_copies(dataset)
    summary.warn_of_rare_levels(dataset)
    return dataset


def _report_remainder(frame: pd.DataFrame, variables: Variables, aside: list[SetAside]) -> None:
    """Say what was set aside, and refuse too few or too many variables."""
    summary.note_set_aside(aside)
    count = len(variables.names)
    if count < 2:
        reasons = listed([f"{column.name} ({column.reason})" for column in aside], 4)
        hint = f"Set aside: {reasons}" if aside else "If the columns were not split, give --sep"
        raise InputError(
            f"{file_prefix(frame)}a network needs two variables, and the table has {count}. {hint}"
        )
    if count > limits.MOST_VARIABLES:
        raise InputError(
            f"{file_prefix(frame)}{count:,} variables are more than the limit of "
            f"{limits.MOST_VARIABLES:,}: filter the features first"
        )


def _complete(
    frame: pd.DataFrame,
    variables: Variables,
    grouping: Grouping,
    options: DataOptions,
    seed: int,
    threads: int,
) -> tuple[Variables, Grouping]:
    gaps = missing.find_gaps(variables, grouping)
    if options.missing == "error":
        raise missing.refuse_gaps(frame, gaps, grouping)
    if options.missing == "impute":
        cells = counted(sum(gaps.cells.values()), "missing cell")
        note(f"imputing {cells} with random forests; most are in {gaps.worst()}")
        return impute(variables, seed=checks.seed(seed), threads=threads), grouping
    variables, grouping = missing.drop_incomplete(frame, variables, grouping, gaps)
    check_sizes(grouping, "complete row")
    variables, aside = drop_uninformative(variables, grouping)  # now among fewer rows
    _report_remainder(frame, variables, aside)
    return variables, grouping


def _strata(
    frame: pd.DataFrame, roles: Roles, grouping: Grouping, markers: Markers
) -> NDArray[np.int32] | None:
    if roles.strata is None:
        return None
    codes = label_column(frame.iloc[grouping.rows, roles.strata], markers).codes
    if (codes < 0).any():
        first = place(frame, grouping.rows[np.argmin(codes)])
        raise InputError(
            f"{file_prefix(frame)}--strata {roles.names[roles.strata]} is missing in "
            f"{counted(int((codes < 0).sum()), 'row')}, the first at {first}. "
            "Fill it in, or remove those rows"
        )
    return codes.astype(np.int32)
