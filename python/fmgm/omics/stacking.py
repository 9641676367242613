"""Tables of different samples, one below the other."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from fmgm.data.columns.identifiers import is_id_name, is_unnamed_first
from fmgm.io.cells import as_text
from fmgm.io.origin import repeats
from fmgm.omics.id_columns import is_row_numbers
from fmgm.omics.samples import DEFAULT_ID_NAME
from fmgm.omics.tables import Table
from fmgm.support.errors import InputError
from fmgm.support.messages import counted, listed, note, warn


def stacked(tables: Sequence[Table], named: Sequence[int | None], column: str) -> pd.DataFrame:
    """Every row of every table, with its table's name in `column`, after any IDs."""
    if not column.strip():
        raise InputError("--stack needs a name for the column of labels, as in --stack group")
    if holders := [table.title for table in tables if column in table.columns]:
        raise InputError(f"{holders[0]} has a column {column} already: give --stack another name")
    positions = [_id_position(t) if p is None else p for t, p in zip(tables, named, strict=True)]
    id_name = next(
        (t.columns[p] for t, p in zip(tables, positions, strict=True) if p is not None), ""
    )
    id_name = DEFAULT_ID_NAME if is_unnamed_first(id_name) else id_name
    parts = [_part(t, p, id_name) for t, p in zip(tables, positions, strict=True)]
    frame = _below(tables, parts)
    if id_name:
        frame.insert(0, id_name, frame.pop(id_name))
        if again := repeats(frame[id_name].dropna().tolist()):
            warn(
                f"{counted(len(again), 'ID')} in more than one row: {listed(again, 4)}. If those "
                f"are the same subjects, give compare --subject {id_name}"
            )
    labels = np.repeat([table.name for table in tables], [len(part) for part in parts])
    frame.insert(int(bool(id_name)), column, labels)
    sizes = [f"{table.name} ({len(table.frame):,})" for table in tables]
    note(f"stacked {counted(len(frame), 'row')}, labelled in {column}: {listed(sizes)}")
    return frame


def gathered(tables: Sequence[Table]) -> pd.DataFrame:
    """Files of one sample each. A profile lists only the clades that it found."""
    parts = [table.frame for table in tables]
    if again := repeats([table.cells(0)[0] for table in tables]):
        raise InputError(f"two files are of a sample called {again[0]}: rename one")
    note(f"gathered {counted(len(parts), 'file')} of one sample each")
    if all(
        table.plan and (table.plan.has_ranks or table.plan.lists_only_found) for table in tables
    ):
        return pd.concat(parts, ignore_index=True).fillna(0.0)
    return _below(tables, parts)


def _id_position(table: Table) -> int | None:
    name, cells = table.columns[0], table.frame.iloc[:, 0]
    is_text = cells.dtype.kind == "O" and cells.is_unique
    return 0 if is_id_name(name) or (is_text and is_unnamed_first(name)) else None


def _part(table: Table, position: int | None, id_name: str) -> pd.DataFrame:
    frame = table.frame.reset_index(drop=True)
    if position is not None:
        frame.isetitem(
            position, pd.array([cell or None for cell in table.cells_as_typed(position)])
        )
        frame = frame.rename(columns={table.columns[position]: id_name})
    if position != 0 and is_row_numbers(table):
        note(f"{table.title}: left out the first column, which numbers the rows")
        frame = frame.iloc[:, 1:]
    if not frame.columns.is_unique:
        raise InputError(
            f"{table.title} has a column {id_name} beside its IDs: give --id {id_name}"
        )
    return frame


def _below(tables: Sequence[Table], parts: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """Columns are matched by name. One that holds text in some table becomes text."""
    frame = pd.concat(parts, ignore_index=True)
    frame.attrs = {}
    lacking = [
        f"{table.title} lacks {listed(absent.tolist(), 4)}"
        for table, part in zip(tables, parts, strict=True)
        if len(absent := frame.columns.difference(part.columns, sort=False))
    ]
    if lacking:
        warn(f"{'; '.join(lacking[:4])}: those cells are missing. Give a column one name in all")
    for name in frame.columns[frame.dtypes == np.dtype(object)]:
        frame[name] = frame[name].map(as_text, na_action="ignore")
    return frame.copy()
