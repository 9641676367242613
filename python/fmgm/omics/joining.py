"""`join`: several tables side by side, on their sample IDs."""

from collections import Counter
from collections.abc import Sequence

import pandas as pd

from fmgm.data.design.where import rows_where
from fmgm.data.options import Names
from fmgm.io.cells import Markers, distinct_names
from fmgm.omics.raw import as_sheet, by_sample
from fmgm.omics.samples import key_tables, other_columns, shared_rows
from fmgm.omics.stacking import gathered, stacked
from fmgm.omics.tables import Tables, as_tables
from fmgm.support.checks import entries
from fmgm.support.keywords import public
from fmgm.support.messages import counted, listed, note


@public()
def join(
    tables: Tables, *, id: Names | None = None, stack: str | None = None, where: Names = ()
) -> pd.DataFrame:
    """The samples that all the tables have, in the order of the first, with the ID first.

    Args:
        tables: A list of DataFrames, or a dict whose keys prefix the column names that clash.
        id: The ID column, or one for each table. By default the IDs are in the index, the first
            column, or the column whose values match.
        stack: Put the tables below each other instead, with each one's name in this new column.
        where: Conditions that the joined rows must meet, as in `fit`.
    """
    joined = _joined(tables, id, stack)
    if not entries(where):
        return joined
    rows = rows_where(joined, joined.columns.tolist(), entries(where), Markers.including(()))
    return joined.iloc[rows].reset_index(drop=True)


def _joined(tables: Tables, id: Names | None, stack: str | None) -> pd.DataFrame:
    given = as_tables(tables)
    given, named, _ = by_sample(given if stack else [as_sheet(table) for table in given], [], id)
    if stack is not None:
        return stacked(given, named, str(stack))
    if all(table.plan and table.plan.is_one_sample for table in given):
        return gathered(given)
    keyed = key_tables(given, named)
    if len(given) > 1 and len({frozenset(table.columns) for table in given}) == 1:
        note("the tables have the same columns: if each holds one group, give --stack group")
    rows = shared_rows(keyed)
    parts = [
        (
            one.table.name,
            one.table.with_subjects_as_typed().iloc[own, other_columns(one.table, one.position)],
        )
        for one, own in zip(keyed, rows, strict=True)
    ]
    return side_by_side(keyed[0].id_name, [keyed[0].ids[row] for row in rows[0]], parts)


def side_by_side(
    id_name: str, ids: list[str], parts: Sequence[tuple[str, pd.DataFrame]]
) -> pd.DataFrame:
    """Each part has the rows of `ids`, and a prefix for its names that clash (or none)."""
    counts = Counter([id_name, *(name for _, part in parts for name in part.columns.tolist())])
    names, prefixed = [id_name], []
    for prefix, part in parts:
        for name in part.columns.tolist():
            if prefix and counts[name] > 1:
                name = f"{prefix}.{name}"
                prefixed.append(name)
            names.append(name)
    if prefixed:
        note(f"prefixed {counted(len(prefixed), 'clashing column name')}: {listed(prefixed)}")
    frames = [pd.DataFrame({id_name: ids}), *(part.reset_index(drop=True) for _, part in parts)]
    return pd.concat(frames, axis=1).set_axis(distinct_names(names), axis=1)
