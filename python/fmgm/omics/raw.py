"""A tool's own table, turned to a row a sample by its layout's plan."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fmgm.data.options import Names
from fmgm.io import origin
from fmgm.io.cells import as_text, distinct_names
from fmgm.io.layouts import catalogue
from fmgm.io.layouts.base import Plan
from fmgm.omics import long_form
from fmgm.omics.features import Features, features_in_columns, features_in_rows
from fmgm.omics.id_columns import named_ids
from fmgm.omics.ranks import one_rank
from fmgm.omics.samples import DEFAULT_ID_NAME, key_tables
from fmgm.omics.tables import Table
from fmgm.omics.wanted import Wanted
from fmgm.support.checks import entries
from fmgm.support.errors import InputError
from fmgm.support.messages import counted, listed, note, warn


@dataclass(frozen=True, eq=False)
class Raw:
    table: Table
    title: str  # of the layout; empty where an option made the plan
    plan: Plan

    @classmethod
    def of(cls, table: Table) -> "Raw | None":
        found = None if table.is_plain else catalogue.recognise(table.frame)
        return None if found is None else cls(table, *found)

    def further_names(self) -> list[str]:
        """What options may name, beside the file's columns."""
        if self.plan.long:
            return list(dict.fromkeys(long_form.feature_names(self.table, self.plan.long)))
        return [*self.plan.measured.values(), *filter(None, [self.plan.label_row])]

    def by_sample(self, named: int | None, wanted: Wanted, rank: str | None = None) -> Table:
        """The IDs, what the file says of the samples, and the features. `named` is from `--id`."""
        plan, names = self.plan, self._row_names(named)
        self._report()
        kept = np.ones(len(names), dtype=bool) if plan.dropped is None else ~plan.dropped
        if plan.label_row:
            kept[names.index(plan.label_row)] = False
        if not kept.any() or not plan.measured:
            raise InputError(f"{self.table.title} has no measurements")
        turn = self._from_long if plan.long else self._from_wide
        features, sheet = turn(list(compress(names, kept)), kept, wanted)
        if plan.zero_is_missing:
            features = replace(features, values=np.where(features.values, features.values, np.nan))
        if plan.has_ranks:
            features = one_rank(features, rank, of_profile=True)
        described = sheet.reindex(features.samples).reset_index(drop=True)
        id_name = DEFAULT_ID_NAME if plan.features_in_rows or not plan.long else plan.names
        parts = [
            pd.DataFrame({id_name: features.samples}),
            described,
            pd.DataFrame(features.values),
        ]
        columns = distinct_names([id_name, *described.columns, *features.names])
        return Table(
            pd.concat(parts, axis=1).set_axis(columns, axis=1),
            self.table.name,
            self.table.title,
            descriptions=[] if plan.label_row else columns[1 : 1 + described.shape[1]],
            plan=plan,
        )

    def _row_names(self, named: int | None) -> list[str]:
        """`--id` may prefer an annotation, such as the genes' symbols, where it is not empty."""
        table, plan = self.table, self.plan
        names = table.cells_as_typed(table.columns.index(plan.names))
        if plan.other_names:
            others = [table.cells(table.columns.index(name)) for name in plan.other_names]
            rows = zip(names, *others, strict=True)
            names = [own or "_".join(filter(None, rest)) for own, *rest in rows]
        if named is None or table.columns[named] in plan.measured:
            return names
        if plan.has_ranks or not plan.features_in_rows:
            return names
        return [own or name for own, name in zip(table.cells(named), names, strict=True)]

    def _report(self) -> None:
        table, plan = self.table, self.plan
        used = {plan.names, *plan.measured, *plan.long}
        done = [f"recognised {self.title}"] if self.title else []
        done += [plan.remark] if plan.remark else []
        if not plan.long and (aside := [name for name in table.columns if name not in used]):
            done.append(f"set aside {listed(aside, 6)}")
        if plan.dropped is not None and plan.dropped.any():
            done.append(f"left out {counted(int(plan.dropped.sum()), 'row')} {plan.why_dropped}")
        if done:
            note(f"{table.title}: {'; '.join(done)}")
        if plan.caution:
            warn(f"{table.title}: {plan.caution}")

    def _from_wide(
        self, names: list[str], kept: NDArray[np.bool_], wanted: Wanted
    ) -> tuple[Features, pd.DataFrame]:
        table, plan = self.table, self.plan
        measured = {old: new for old, new in plan.measured.items() if wanted.keeps(old, new)}
        if left_out := [new for old, new in plan.measured.items() if old not in measured]:
            note(f"{table.title}: not taken as measurements: {listed(left_out)}")
        frame = origin.keeping_rows(table.frame[[plan.names, *measured]], kept)
        frame.isetitem(0, pd.array(names))
        repeated = [name for name in table.repeated_names if name in measured]
        reduced = Table(frame, title=table.title, repeated_names=repeated)
        if not plan.features_in_rows:
            return features_in_columns(key_tables([reduced], [0])[0], ()), pd.DataFrame()
        features = features_in_rows(reduced, 0, ())
        features = replace(features, samples=[measured[old] for old in features.samples])
        if plan.label_row:
            row = table.cells(table.columns.index(plan.names)).index(plan.label_row)
            cells = table.frame.iloc[row][list(measured)].dropna()
            return features, cells.map(as_text).to_frame(plan.label_row)
        sheet = catalogue.own_sheet(table.frame)
        return features, pd.DataFrame() if sheet is None else sheet.set_index(sheet.columns[0])

    def _from_long(
        self, samples: list[str], kept: NDArray[np.bool_], wanted: Wanted
    ) -> tuple[Features, pd.DataFrame]:
        names = list(compress(long_form.feature_names(self.table, self.plan.long), kept))
        table = Table(origin.keeping_rows(self.table.frame, kept), title=self.table.title)
        features = long_form.widened(table, self.plan, samples, names)
        are_wanted = np.array([wanted.keeps(name) for name in features.names])
        features = features.keeping(are_wanted, "that --exclude or --include leaves out")
        return features, long_form.sample_properties(table, self.plan, samples)


def as_sheet(table: Table) -> Table:
    """Of a file that describes its own samples, that description."""
    sheet = None if table.is_plain else catalogue.own_sheet(table.frame)
    if sheet is None:
        if table.sparse is None:
            return table
        whole = table.sparse.beside(table.frame, table.title)
        return replace(
            table, frame=whole.set_axis(distinct_names(whole.columns.tolist()), axis=1), sparse=None
        )
    note(
        f"{table.title}: took its description of the samples ({listed(sheet.columns.tolist())}); "
        "fmgm prep takes its measurements"
    )
    return Table(sheet, table.name, table.title)


def by_sample(
    tables: Sequence[Table],
    sheets: Sequence[Table],
    id: Names | None,
    exclude: Names = (),
    include: Names = (),
    *,
    first: Raw | None = None,
    rank: str | None = None,
) -> tuple[list[Table], list[int | None], Wanted]:
    """The tables, the raw ones turned; the ID columns of those and of the sheets; what to keep.

    The options may name the files' own columns. `first` overrules the first table's layout.
    """
    raws = [(None if n else first) or Raw.of(table) for n, table in enumerate(tables)]
    names = [name for table in tables for name in table.columns]
    names += [name for table in tables if table.sparse for name in table.sparse.names]
    if entries(exclude) or entries(include):
        names += [name for raw in raws if raw for name in raw.further_names()]
    wanted, named = Wanted.among(names, exclude, include), named_ids([*tables, *sheets], id)
    turned = list(tables)
    for number, raw in enumerate(raws):
        if raw:
            turned[number], named[number] = raw.by_sample(named[number], wanted, rank), 0
    return turned, named, wanted
