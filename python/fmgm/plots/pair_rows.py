"""The two variables of `--pair`, and the rows that have both."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from fmgm.data.assembly import to_dataset
from fmgm.data.columns.names import find_column
from fmgm.data.dataset import Dataset
from fmgm.data.options import DataOptions
from fmgm.data.prepare import type_table
from fmgm.io.cells import folded
from fmgm.io.column_markers import without_marked_cells
from fmgm.support.errors import InputError
from fmgm.support.messages import counted, note


def find_pair(names: Sequence[str], pair: Sequence[str]) -> tuple[int, int]:
    """`pair` is two names, or one text that joins them with a comma. Names may hold commas too."""
    if len(pair) == 1 and "," in pair[0]:
        parts, known = pair[0].split(","), set(map(folded, names))
        readings = [(",".join(parts[:cut]), ",".join(parts[cut:])) for cut in range(1, len(parts))]
        matches = [sum(folded(name.strip()) in known for name in each) for each in readings]
        if matches.count(2) > 1:
            raise InputError(
                f"--pair {pair[0]} can be split in two ways: give --pair for each name"
            )
        pair = readings[matches.index(max(matches))]
    if len(pair) != 2:
        raise InputError("--kind edge needs the names of two variables, as in --pair age,chol")
    first, second = (find_column(names, name, "--pair") for name in pair)
    if first == second:
        raise InputError(f"--pair names {names[first]} twice")
    return first, second


def rows_of_pair(
    frame: pd.DataFrame, pair: Sequence[str], options: DataOptions
) -> tuple[Dataset, tuple[int, int]]:
    """The whole table is typed, so that the two columns are what they are in an analysis."""
    typed = type_table(without_marked_cells(frame, options.na), options)
    positions, variables = find_pair(typed.roles.names, pair), typed.typing.variables
    for position in set(positions) - set(variables.positions.tolist()):
        reasons = {column.position: column.reason for column in typed.typing.set_aside}
        reason = "the group column" if position == typed.roles.groups else reasons.get(position)
        because = f" ({reason})" if reason else ""
        raise InputError(f"--pair: {typed.roles.names[position]} is not a variable{because}")
    variables, grouping = variables.select(np.isin(variables.positions, positions)), typed.grouping
    kept = np.asarray(~np.isnan(variables.values).any(axis=1))
    if not kept.any():
        raise InputError(f"no row has both {' and '.join(variables.names)}")
    if not kept.all():
        note(f"left out {counted(int((~kept).sum()), 'row')} without both values")
    grouping = grouping.take(kept)
    dataset = to_dataset(variables.with_values(variables.values[kept]), grouping, options)
    return dataset, (0, 1) if positions[0] < positions[1] else (1, 0)
