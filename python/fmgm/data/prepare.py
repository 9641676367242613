"""A DataFrame to a dataset: groups, types, set-aside columns, missing cells, codes."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fmgm.data import limits
from fmgm.data.assembly import to_dataset
from fmgm.data.checks import summary
from fmgm.data.checks.degenerate import check_unscaled, drop_uninformative
from fmgm.data.checks.footprint import check_footprint
from fmgm.data.checks.sparse_columns import name_sparse_columns
from fmgm.data.columns.names import Roles, assign_roles
from fmgm.data.columns.types import Typing, type_columns
from fmgm.data.columns.variables import SetAside, Variables
from fmgm.data.dataset import Dataset
from fmgm.data.design.groups import Grouping, check_sizes, find_groups
from fmgm.data.design.series import serial_blocks
from fmgm.data.design.subjects import strata_of, subjects_of
from fmgm.data.missing.draws import draw_missing
from fmgm.data.missing.filling import fill_gaps
from fmgm.data.missing.gaps import drop_incomplete, find_gaps, refuse_gaps
from fmgm.data.missing.patterns import warn_of_patterns
from fmgm.data.options import DataOptions, Remedies, StudyDesign
from fmgm.data.traps.spread_zeros import mend_spread_zeros
from fmgm.data.traps.square import refuse_square_matrix
from fmgm.data.traps.survey import survey
from fmgm.io.cells import Markers, folded
from fmgm.io.column_markers import without_marked_cells
from fmgm.io.layouts.catalogue import refuse_raw
from fmgm.io.origin import PLAIN, file_prefix, layout
from fmgm.support.checks import entries
from fmgm.support.errors import InputError
from fmgm.support.messages import listed, note, warn


@dataclass(frozen=True, eq=False)
class Typed:
    roles: Roles
    grouping: Grouping
    typing: Typing


def prepare(
    frame: pd.DataFrame,
    options: DataOptions,
    design: StudyDesign | None = None,
    remedies: Remedies | None = None,
    *,
    seed: int = 0,
    threads: int = 1,
) -> Dataset:
    """Type and encode a table, saying what was decided. The frame is left as it is."""
    design, remedies = design or StudyDesign(), remedies or Remedies()
    frame = without_marked_cells(data_frame(frame), options.na)
    typed = type_table(frame, options, design, check_rows=True)
    refuse_square_matrix(frame, typed.typing.variables)
    grouping = typed.grouping
    variables, uninformative = drop_uninformative(typed.typing.variables, grouping)
    _check_covariates(typed.roles, design, typed.typing.set_aside + uninformative)
    report_remainder(frame, variables, typed.typing.set_aside + uninformative)
    aside, drops_computed = typed.typing.set_aside, remedies.drops_computed
    surveyed = survey(
        frame, variables, aside, grouping, options, design, drops_computed=drops_computed
    )
    variables = surveyed.variables
    check_count(frame, variables, surveyed.set_aside)
    roles, markers = typed.roles, Markers.including(options.na)
    if len(variables.incomplete) and options.missing == "impute":
        warn_of_patterns(variables, _with_strata(grouping, frame, roles, markers), imputing=True)
        variables, grouping = fill_gaps(
            variables, grouping, by_draws=remedies.draws_missing, seed=seed, threads=threads
        )
    else:
        variables, grouping, later = complete_rows(frame, variables, grouping, options)
        _check_covariates(roles, design, later)
    grouping = _with_strata(grouping, frame, roles, markers)
    if roles.subject:
        subjects = subjects_of(frame, roles.subject, grouping.positions, markers)
        grouping = replace(grouping, subjects=subjects)
    covariates = np.flatnonzero(np.isin(variables.positions, list(roles.covariates))).tolist()
    dataset = replace(
        to_dataset(variables, grouping, options), covariates=tuple(sorted(covariates))
    )
    if remedies.draws_missing:
        dataset = draw_missing(dataset, np.random.default_rng(seed))
    if not roles.subject:
        dataset = _allowing_for_series(dataset, frame, aside, by_blocks=remedies.blocks_series)
    check_dataset(dataset, variables, grouping, typed, surveyed.restating)
    summary.note_fusion(dataset, options.fuse)
    return dataset


def _with_strata(
    grouping: Grouping, frame: pd.DataFrame, roles: Roles, markers: Markers
) -> Grouping:
    if not roles.strata:
        return grouping
    strata = strata_of(frame, roles.strata, grouping.positions, markers)
    return replace(grouping, strata=strata.codes.astype(np.int32), stratum_labels=strata.labels)


def _check_covariates(roles: Roles, design: StudyDesign, aside: list[SetAside]) -> None:
    """A glob may match a column that is no variable. A name must not."""
    reasons = {column.position: f"is set aside ({column.reason})" for column in aside}
    taken = {"--groups": [roles.groups], "--strata": roles.strata, "--subject": roles.subject}
    reasons |= {
        p: f"is the column of {key}" for key, own in taken.items() for p in own if p is not None
    }
    named = {
        folded(part) for entry in entries(design.adjust) for part in (entry, *entry.split(","))
    }
    for position in sorted(roles.covariates & reasons.keys()):
        if folded(roles.names[position]) in named or roles.covariates <= reasons.keys():
            raise InputError(
                f"--adjust {roles.names[position]} cannot be a covariate: it {reasons[position]}"
            )


def _allowing_for_series(
    dataset: Dataset, frame: pd.DataFrame, aside: list[SetAside], *, by_blocks: bool
) -> Dataset:
    if (found := serial_blocks(dataset, frame, aside)) is None:
        return dataset
    blocks, correlation = found
    seen = f"neighbouring rows correlate by {correlation:.2f}, as in a time series"
    way = ". If they are only sorted, shuffle them"
    if not by_blocks:
        warn(f"{seen}. That makes chance look like edges: give --subject a column of periods{way}")
        return dataset
    length = np.bincount(blocks).max()
    note(f"{seen}: blocks of {length:,} consecutive rows are taken as subjects{way}")
    return replace(dataset, rows=replace(dataset.rows, subjects=blocks))


def type_table(
    frame: pd.DataFrame,
    options: DataOptions,
    design: StudyDesign | None = None,
    *,
    check_rows: bool = False,
    as_read: bool = False,
) -> Typed:
    """`check_rows` refuses too small a group first: a few rows mislead the typing.

    With `as_read`, a mending is only announced.
    """
    refuse_raw(data_frame(frame))
    roles = assign_roles(frame, options, design)
    grouping = find_groups(frame, roles, options)
    summary.note_table(frame, grouping)
    if check_rows:
        check_sizes(grouping)
    typing = type_columns(frame, roles, grouping.positions, Markers.including(options.na))
    summary.note_merges([*grouping.merged, *typing.merged])
    if layout(frame) != PLAIN:
        mended = mend_spread_zeros(typing.variables)
        typing = typing if as_read else replace(typing, variables=mended)
    return Typed(roles, grouping, typing)


def data_frame(value: object) -> pd.DataFrame:
    if not isinstance(value, pd.DataFrame):
        kind = type(value).__name__
        raise InputError(f"expected a pandas DataFrame, not a {kind}; fmgm.read reads a file")
    return value


def check_dataset(
    dataset: Dataset,
    variables: Variables,
    grouping: Grouping,
    typed: Typed,
    restating: Collection[str],
) -> None:
    """Refuse what the solver cannot take, and say what it is given.

    The levels of the columns that restate the group need no second warning.
    """
    check_footprint(dataset)
    if dataset.scale == "none" and dataset.transform == "none":
        check_unscaled(dataset)
    summary.note_variables(variables, grouping, typed.typing.guessed)
    summary.suggest_ordinal(dataset, np.isin(variables.positions, list(typed.typing.guessed)))
    summary.warn_of_copies(dataset)
    name_sparse_columns(dataset)
    summary.warn_of_lone_levels(dataset, restating)
    summary.warn_of_rare_levels(dataset, restating)


def report_remainder(frame: pd.DataFrame, variables: Variables, aside: list[SetAside]) -> None:
    """Say what was set aside, and refuse too few or too many variables."""
    summary.note_set_aside(aside)
    check_count(frame, variables, aside)


def check_count(frame: pd.DataFrame, variables: Variables, aside: list[SetAside]) -> None:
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


def complete_rows(
    frame: pd.DataFrame, variables: Variables, grouping: Grouping, options: DataOptions
) -> tuple[Variables, Grouping, list[SetAside]]:
    """Drop or refuse the incomplete rows, and set aside what no longer varies."""
    if not len(variables.incomplete):
        return variables, grouping, []
    gaps = find_gaps(variables, grouping)
    if options.missing == "error":
        raise refuse_gaps(frame, gaps, grouping)
    whole = drop_incomplete(frame, variables, grouping, gaps)
    warn_of_patterns(variables, grouping, imputing=False)
    variables, grouping = whole
    check_sizes(grouping, "complete row")
    variables, aside = drop_uninformative(variables, grouping)
    report_remainder(frame, variables, aside)
    return variables, grouping, aside
