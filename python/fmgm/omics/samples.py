"""Tables keyed by their sample IDs, and the rows that they share."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fmgm.data.columns.identifiers import is_id_name, is_unnamed_first
from fmgm.data.columns.labels import label_column
from fmgm.data.columns.text import reason_to_set_aside
from fmgm.io.cells import Markers
from fmgm.io.origin import repeats
from fmgm.omics.id_columns import find_ids, is_row_numbers, loose_key
from fmgm.omics.tables import Table
from fmgm.support.errors import InputError
from fmgm.support.messages import counted, listed, note, warn

DEFAULT_ID_NAME = "sample"


@dataclass(frozen=True, eq=False)
class Keyed:
    table: Table
    position: int  # of the ID column
    ids: list[str]

    @property
    def id_name(self) -> str:
        """A name under which `fit` sets these IDs aside, rather than taking them for numbers."""
        name = self.table.columns[self.position]
        if is_unnamed_first(name):
            return DEFAULT_ID_NAME
        if is_id_name(name):
            return name
        labels = label_column(pd.Series(self.ids), Markers.including(()))
        is_text = np.isnan(labels.numbers).any()
        return name if is_text and reason_to_set_aside(labels, name) else f"{name}_id"


def other_columns(table: Table, id_position: int) -> list[int]:
    """All but the IDs and row names: further right, `fit` would take those for a variable."""
    skipped = {id_position}
    if id_position and (is_row_numbers(table) or is_unnamed_first(table.columns[0])):
        note(f"{table.title}: left out the first column, which names or numbers the rows")
        skipped.add(0)
    return [position for position in range(len(table.columns)) if position not in skipped]


def key_tables(tables: Sequence[Table], named: Sequence[int | None]) -> list[Keyed]:
    keyed = [_keyed(*pair) for pair in zip(tables, find_ids(tables, named), strict=True)]
    for one, given in zip(keyed, named, strict=True):
        is_counter = given is None and one.position == 0 and is_row_numbers(one.table)
        if is_counter and len(keyed) > 1 and (np.diff(one.table.frame.iloc[:, 0]) == 1).all():
            warn(
                f"{one.table.title}: matched on the first column, which only counts the rows. "
                "If those numbers are not the sample IDs, name the column that is with --id"
            )
    return keyed


def _keyed(table: Table, position: int) -> Keyed:
    ids, name = table.cells_as_typed(position), table.columns[position]
    column = "the first column" if is_unnamed_first(name) else f"column {name}"
    if "" in ids:
        raise InputError(
            f"{table.title}, {table.at(ids.index(''))}: no sample ID in {column}. "
            "Fill it in, remove the row, or name the column of IDs with --id"
        )
    if repeated := repeats(ids):
        first = ids.index(repeated[0])
        places = f"{table.at(first)} and {table.at(ids.index(repeated[0], first + 1))}"
        raise InputError(
            f"{table.title}: {column} has {counted(len(repeated), 'repeated ID')}: "
            f"{listed([f'{repeated[0]} ({places})', *repeated[1:]], 4)}. "
            "Keep one row a sample, or name the column of IDs with --id"
        )
    return Keyed(table, position, ids)


def shared_rows(keyed: Sequence[Keyed], fate: str = "left out") -> list[NDArray[np.intp]]:
    """For each table, the rows of the samples that all have, in the order of the first."""
    rows = [{sample: row for row, sample in enumerate(one.ids)} for one in keyed]
    common = [sample for sample in keyed[0].ids if all(sample in own for own in rows)]
    if not common:
        shown = "; ".join(f"{_place(one)} has {listed(one.ids, 3)}" for one in keyed)
        advice = _near_miss(keyed) or _transposed(keyed) or ". Name the columns of IDs with --id"
        raise InputError(f"no sample is in every table: {shown}{advice}")
    note(f"matched {counted(len(common), 'sample')}: {', '.join(map(_place, keyed))}")
    everywhere, losses = set(common), []
    for one in keyed:
        if lost := [sample for sample in one.ids if sample not in everywhere]:
            losses.append(
                f"{len(lost):,} of {len(one.ids):,} in {one.table.title} ({listed(lost)})"
            )
    if losses:
        warn(f"{fate} samples that another table lacks: {'; '.join(losses)}{_near_miss(keyed)}")
    return [np.array([own[sample] for sample in common]) for own in rows]


def _place(one: Keyed) -> str:
    name = one.table.columns[one.position]
    return f"{one.table.title} ({'first column' if is_unnamed_first(name) else name})"


def _near_miss(keyed: Sequence[Keyed]) -> str:
    first = set(keyed[0].ids)
    for other in keyed[1:]:
        own = set(other.ids)
        spellings = {loose_key(sample): sample for sample in keyed[0].ids if sample not in own}
        for sample in other.ids:
            if sample not in first and (alike := spellings.get(loose_key(sample))):
                return f". IDs are compared as typed, so {alike!r} is not {sample!r}"
    return ""


def _transposed(keyed: Sequence[Keyed]) -> str:
    for one in keyed:
        if any(len(set(other.ids).intersection(one.table.columns)) > 1 for other in keyed):
            return (
                f". {one.table.title} has the samples in its columns: "
                "turn it with fmgm prep --features-in-rows"
            )
    return ""
