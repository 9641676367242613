"""What the user is told about a table on its way to a dataset."""

from collections import Counter, defaultdict
from collections.abc import Collection
from itertools import compress

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fmgm.data.checks.degenerate import find_copies
from fmgm.data.columns.variables import SURVEY_WEIGHTS, SetAside, Variables
from fmgm.data.dataset import Dataset
from fmgm.data.design.groups import Grouping
from fmgm.io.origin import file_prefix
from fmgm.support.messages import counted, listed, note, warn

RARE = 5  # a level with fewer rows than this in a group
_SHOWN = 6
_MANY_RATINGS = 5  # columns on one scale


def note_table(frame: pd.DataFrame, grouping: Grouping) -> None:
    size = f"{counted(len(frame), 'row')} and {counted(frame.shape[1], 'column')}"
    note(f"{file_prefix(frame)}{size}{rows_left_out(grouping)}")


def rows_left_out(grouping: Grouping) -> str:
    left_out = [
        f"{counted(count, 'row')} {why}"
        for count, why in (
            (grouping.unlabelled, "with no group label"),
            (grouping.other, "outside --contrast"),
        )
        if count
    ]
    return f"; left out {' and '.join(left_out)}" * bool(left_out)


def comparison(grouping: Grouping) -> str:
    sizes = [counted(size, "row") for size in grouping.sizes]
    if not grouping.labels:
        return sizes[0]
    others = (
        f"{label} ({size})" for label, size in zip(grouping.labels[1:], sizes[1:], strict=True)
    )
    return f"{grouping.labels[0]} (reference, {sizes[0]}) against {', '.join(others)}"


def note_merges(merged: list[str]) -> None:
    if merged:
        note(f"labels that differ only in case or spaces: read {listed(merged, 4)}")


def note_set_aside(columns: list[SetAside]) -> None:
    by_reason = defaultdict(list)
    for column in sorted(columns, key=lambda column: column.position):
        by_reason[column.reason].append(column.name)
    for reason, names in by_reason.items():
        if reason == SURVEY_WEIGHTS:
            warn(
                f"set aside ({reason}): {listed(names)}. Weights are not used, so the result "
                "describes the sample and not the population. --continuous keeps a measurement"
            )
        else:
            note(f"set aside ({reason}): {listed(names)}")


def note_variables(variables: Variables, grouping: Grouping, guessed: frozenset[int]) -> None:
    """`guessed` holds the positions of the number columns that were taken as categorical."""
    ordinal = np.count_nonzero(np.isin(variables.positions, list(variables.ordinal)))
    with_levels = np.count_nonzero(variables.categorical)
    kinds = f"{len(variables.names) - with_levels:,} continuous" + f", {ordinal:,} ordinal" * bool(
        ordinal
    )
    note(
        f"using {kinds} and {with_levels - ordinal:,} categorical variables; {comparison(grouping)}"
    )
    if names := list(
        compress(variables.names, np.isin(variables.positions, list(guessed)).tolist())
    ):
        note(f"numbers taken as categorical (--continuous overrides): {listed(names)}")


def note_fusion(dataset: Dataset, asked: str) -> None:
    if asked != dataset.fuse:
        note("--fuse has no effect on fewer than three groups")
    elif dataset.fuse == "adjacent":
        order = " → ".join(dataset.rows.labels)
        note(
            f"--fuse adjacent ties each group to the next in the order {order}; --contrast sets it"
        )


def suggest_ordinal(dataset: Dataset, guessed: NDArray[np.bool_]) -> None:
    """`guessed` tells the variables that are numbers taken as categorical."""
    scales = Counter(compress(dataset.schema.levels, guessed.tolist()))
    for levels, count in scales.most_common():
        if count >= _MANY_RATINGS and len(levels) > 2:
            note(
                f"{count:,} columns hold {levels[0]} to {levels[-1]}. If they are ratings, "
                "--ordinal gives each of their edges one signed weight, and finds more edges"
            )
            return


def warn_of_copies(dataset: Dataset) -> None:
    if copies := find_copies(dataset):
        shown = listed([f"({listed(names, 4)})" for names in copies], _SHOWN)
        warn(
            f"duplicate or perfectly correlated columns: {shown}. Their edges to each other "
            "crowd out the rest; --exclude all but one of each"
        )


def warn_of_lone_levels(dataset: Dataset, skipped: Collection[str]) -> None:
    schema = dataset.schema
    for label, counts in zip(dataset.rows.labels, dataset.rows_per_level.T, strict=False):
        shown = np.bincount(schema.level_owners[counts > 0], minlength=len(schema))
        lone = schema.names_of(np.flatnonzero(shown == 1))
        if names := [name for name in lone if name not in skipped]:
            warn(
                f"group {label} shows one level only of {listed(names)}: edges there come from "
                "the other group or are absent, and cannot be compared"
            )


def warn_of_rare_levels(dataset: Dataset, skipped: Collection[str]) -> None:
    schema, counts = dataset.schema, dataset.rows_per_level
    is_rare = counts < RARE
    for name in set(skipped).intersection(schema.names) if skipped else ():
        is_rare[schema.level_owners == schema.names.index(name)] = False
    rare = np.argwhere(is_rare)
    if not len(rare):
        return
    shown = []
    for level, group in rare[np.argsort(counts[is_rare], kind="stable")][:_SHOWN]:
        variable = schema.level_owners[level]
        label = schema.levels[variable][level - np.searchsorted(schema.level_owners, variable)]
        where = f" in group {dataset.rows.labels[group]}" if dataset.rows.labels else ""
        rows = counted(counts[level, group], "row")
        shown.append(f"{schema.names[variable]} = {label} ({rows}{where})")
    more = f" and {len(rare) - _SHOWN:,} more" * (len(rare) > _SHOWN)
    warn(
        f"rare levels, whose rows are kept but whose edges are uncertain: {', '.join(shown)}{more}"
    )
