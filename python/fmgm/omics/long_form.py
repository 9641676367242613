"""A table with a row a measurement, turned to a row a sample."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from fmgm.data.columns.names import find_column
from fmgm.data.options import Names
from fmgm.io.layouts.base import Plan
from fmgm.io.origin import repeats
from fmgm.omics.features import Features, column_numbers
from fmgm.omics.tables import Table
from fmgm.support.checks import entries
from fmgm.support.errors import InputError
from fmgm.support.memory import check_memory
from fmgm.support.messages import counted, note

_BYTES_PER_CELL = 32


def long_plan(table: Table, long: Names) -> Plan:
    given = entries(long)
    names = given[0].split(",") if len(given) == 1 else given
    found = [table.columns[find_column(table.columns, name, "--long")] for name in names]
    if len(found) != 3 or len(set(found)) != 3:
        raise InputError(f"--long must name three columns, SAMPLE,FEATURE,VALUE, not {long!r}")
    sample, feature, value = found
    return Plan(sample, {value: value}, features_in_rows=False, long=(feature,))


def feature_names(table: Table, columns: Sequence[str]) -> list[str]:
    """The first column's names; with the second's, where one name stands for several."""
    names, *codes = (table.cells_as_typed(table.columns.index(column)) for column in columns)
    if not codes:
        return names
    pairs = list(zip(names, codes[0], strict=True))
    shared = set(repeats([name for name, _ in set(pairs)]))
    return [f"{name}_{code}" if name in shared else name or code for name, code in pairs]


def widened(table: Table, plan: Plan, samples: list[str], names: list[str]) -> Features:
    """`samples` and `names` have an entry for each row."""
    for cells, column in ((samples, plan.names), (names, plan.long[0])):
        if "" in cells:
            raise InputError(
                f"{table.title}, {table.at(cells.index(''))}: {column} is empty. "
                "Fill it in, or remove the row"
            )
    rows, ids = pd.factorize(pd.Index(samples))
    columns, features = pd.factorize(pd.Index(names))
    places = rows * len(features) + columns
    if len(again := np.flatnonzero(pd.Index(places).duplicated())):
        second, first = again[0], np.argmax(places == places[again[0]])
        raise InputError(
            f"{table.title}: {counted(len(again), 'repeated measurement')}, the first of "
            f"{names[second]} in sample {samples[second]} ({table.at(int(first))} and "
            f"{table.at(second)}). Keep one of each, or give each visit its own sample ID"
        )
    check_memory(_BYTES_PER_CELL * len(ids) * len(features), f"turning {table.title}")
    values = np.full((len(ids), len(features)), np.nan)
    values[rows, columns] = column_numbers(table, table.columns.index(next(iter(plan.measured))))
    if absent := values.size - len(places):
        note(f"{table.title}: {counted(absent, 'measurement')} without a row, taken as missing")
    return Features(table.title, ids.tolist(), features.tolist(), values)


def sample_properties(table: Table, plan: Plan, samples: list[str]) -> pd.DataFrame:
    """The other columns that have one value for each sample, by sample."""
    others = table.frame.drop(columns=[plan.names, *plan.long, *plan.measured])
    by_sample = others.groupby(np.array(samples), sort=False)
    return by_sample.first().loc[:, by_sample.nunique().max() <= 1]
