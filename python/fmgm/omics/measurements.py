"""What `prep` is given, sorted into features, sample IDs and groups."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fmgm.data.columns.identifiers import is_id_name, is_unnamed_first
from fmgm.data.columns.names import find_column, match_columns
from fmgm.data.design.where import Condition
from fmgm.data.options import Names
from fmgm.io import origin
from fmgm.io.binary.base import Sparse
from fmgm.io.cells import distinct_names
from fmgm.io.layouts.base import Plan, unchanged
from fmgm.io.layouts.metabolites import are_group_labels, is_label_name
from fmgm.io.layouts.microbiome import are_nested_clades
from fmgm.omics import features as reading
from fmgm.omics import raw
from fmgm.omics.features import Features
from fmgm.omics.id_columns import find_ids, named_ids
from fmgm.omics.long_form import long_plan
from fmgm.omics.ranks import one_rank
from fmgm.omics.samples import DEFAULT_ID_NAME, Keyed, key_tables
from fmgm.omics.sheets import SampleColumn, has_name, is_design_name
from fmgm.omics.sparse import SparseFeatures
from fmgm.omics.tables import Table
from fmgm.omics.wanted import Wanted
from fmgm.support.checks import entries
from fmgm.support.errors import InputError
from fmgm.support.messages import listed, note, warn

_FEATURE_WORD = re.compile(
    r"#?(gene|genus|genera|species|tax(on|a|onomy)|clade|otu|asv|feature|probe|transcript|protein"
    r"|metabolite|compound|pathway|symbol|ensembl|entrez)s?[ _.-]?(id|name|symbol)?",
    re.IGNORECASE,
)
_SAMPLE_WORD = re.compile(r"#?(sample|subject|patient)[ _.-]?(id|name)?", re.IGNORECASE)


@dataclass(frozen=True)
class Arrangement:
    """The options of `prep` that say where things are in the table."""

    features_in_rows: bool
    long: Names | None
    rank: str | None
    groups: str | None
    id: Names | None
    exclude: Names
    include: Names
    where: tuple[str, ...]
    described: dict[str, Names]  # by option, the columns that it takes as descriptions


@dataclass(frozen=True, eq=False)
class Measurements:
    features: Features | SparseFeatures
    keyed: list[Keyed]  # the table, and any sample sheet
    groups: SampleColumn | None
    carried: SampleColumn | None  # the table's own column of groups
    described: dict[str, list[SampleColumn]]  # by option, as in `Arrangement`
    others: list[SampleColumn]  # of the sample sheet, which no option names
    are_percentages: bool
    is_logged: bool


def measurements(table: Table, sheets: list[Table], given: Arrangement) -> Measurements:
    first = _planned(table, sheets, given)
    (table,), named, wanted = raw.by_sample(
        [table], sheets, given.id, given.exclude, given.include, first=first, rank=given.rank
    )
    unwanted = wanted.left_out(table)
    excluded, carried = set(unwanted), None
    if table.plan and given.groups is None and table.plan.label_row not in (None, *excluded):
        given = replace(given, groups=table.plan.label_row)
    in_rows = given.features_in_rows and table.plan is None and not origin.was_turned(table.frame)
    if named[0] is None:
        named[0] = _past_counter(table, given.groups) if in_rows or not sheets else None
    position = find_ids([table], named[:1])[0]
    offered = [name for own in (*sheets, *[table] * (not in_rows)) for name in own.columns]
    chosen = {
        key: _matching(offered, own, key, bool(sheets)) for key, own in given.described.items()
    }
    named_ones = {name for names in chosen.values() for name in names}
    conditions = [Condition.parsed(text, offered) for text in given.where]
    chosen["--where"] = tested = [condition.name for condition in conditions]
    if not in_rows:  # a limit on a measurement leaves it one
        labels = [own.name for own in conditions if own.is_on_labels or is_design_name(own.name)]
        excluded.update(named_ones, labels)
    if named[0] is None and (in_rows or not sheets):
        _check_labels(table, position, in_rows)
    if in_rows:
        features: Features | SparseFeatures = reading.features_in_rows(table, position, excluded)
        assert isinstance(features, Features)
        header = Table(pd.DataFrame({DEFAULT_ID_NAME: features.samples}), title=table.title)
        keyed = key_tables([header, *sheets], [0, *named[1:]])
    else:
        keyed = key_tables([table, *sheets], named)
        if given.groups is not None and _passes_through(given.groups, table, sheets, unwanted):
            carried = _own_groups(keyed[0], given.groups)
            excluded.add(str(carried.cells.name))
        if not table.is_plain:
            _refuse_labels(keyed[0], excluded)
        features = (
            _sparse_features(keyed[0], table.sparse, wanted)
            if table.sparse
            else reading.features_in_columns(keyed[0], excluded)
        )
    has_ranks = table.plan is not None and table.plan.has_ranks
    outline = features if isinstance(features, Features) else features.outline
    if not has_ranks and (given.rank or (not table.is_plain and are_nested_clades(outline.names))):
        whole = features if isinstance(features, Features) else features.dense()
        features = outline = one_rank(whole, given.rank)
        has_ranks = True
    note(f"{table.title}: {outline.size}")
    if table.plan is None and not has_ranks and isinstance(features, Features):
        reading.check_scales(features)
    groups = _groups(keyed[1:], given.groups, carried)
    columns = {  # the sheet's, where both have one
        name: (own, position)
        for own in keyed
        for position, name in enumerate(own.table.columns)
        if own is not keyed[0] or name in excluded or name in tested
    }
    named_ones.add(groups.name if groups else "")
    units = {*chosen["--average"], *chosen["--batch"], *filter(is_design_name, tested)}
    described = {
        key: [SampleColumn.at(*columns[n], as_ids=key == "--carry" or n in units) for n in own]
        for key, own in chosen.items()
    }
    return Measurements(
        features,
        keyed,
        groups,
        carried,
        described,
        [
            SampleColumn.at(*place)
            for name, place in columns.items()
            if name not in named_ones and is_design_name(name) and name not in wanted.excluded
        ],
        are_percentages=has_ranks and bool((outline.values % 1 > 0).any()),
        is_logged=table.plan is not None and table.plan.is_logged,
    )


def _matching(names: list[str], given: Names, option: str, has_sheet: bool) -> list[str]:
    try:
        found = sorted(match_columns(names, entries(given), option))
    except InputError as error:
        way_on = ". If a sample sheet holds it, --samples FILE and it go together" * (not has_sheet)
        raise InputError(f"{error}{way_on}") from None
    return list(dict.fromkeys(names[position] for position in found))


def _sparse_features(keyed: Keyed, sparse: Sparse, wanted: Wanted) -> SparseFeatures:
    names = distinct_names([*keyed.table.columns, *sparse.names])[len(keyed.table.columns) :]
    outline = Features(keyed.table.title, keyed.ids, names, np.empty((0, len(names))))
    features = SparseFeatures(outline, sparse.load(), np.arange(len(names)))
    kept = np.array([wanted.keeps(name) for name in sparse.names])
    return features.keeping(kept, "that --exclude or --include leaves out")


def _planned(table: Table, sheets: list[Table], given: Arrangement) -> raw.Raw | None:
    """A plan from the options: for a long table, or one whose groups are a row."""
    if given.long is not None:
        return raw.Raw(table, "", long_plan(table, given.long))
    if given.groups is None or has_name(table.columns, given.groups) or raw.Raw.of(table):
        return None
    position = named_ids([table, *sheets], given.id)[0] or 0
    if table.cells(position).count(given.groups) != 1:
        return None
    samples = unchanged(name for p, name in enumerate(table.columns) if p != position)
    return raw.Raw(table, "", Plan(table.columns[position], samples, label_row=given.groups))


def _past_counter(table: Table, groups: str | None) -> int | None:
    """If the first column only counts the rows, prefer the second as their names, if it can be."""
    first = table.frame.iloc[:, 0]
    if first.dtype.kind not in "fiu" or is_id_name(table.columns[0]) or len(table.columns) < 2:
        return None
    if not reading.are_counters(first.to_numpy(np.float64, na_value=np.nan)[None])[0]:
        return None
    second = table.frame.iloc[:, 1]
    if second.dtype.kind == "O" and second.is_unique and table.columns[1] != groups:
        return 1
    if is_unnamed_first(table.columns[0]):
        return None
    note(f"{table.title}: {table.columns[0]} counts the rows, and so names them")
    return 0


def _passes_through(name: str, table: Table, sheets: list[Table], excluded: set[str]) -> bool:
    """Whether the table's own group column is copied to the result."""
    if any(has_name(sheet.columns, name) for sheet in sheets):
        return has_name([column for column in table.columns if column not in excluded], name)
    return not sheets or has_name(table.columns, name)


def _own_groups(keyed: Keyed, name: str) -> SampleColumn:
    table = keyed.table
    if table.plan and not has_name(table.columns, name):
        own = f"It has {listed(table.descriptions)}. " if table.descriptions else ""
        raise InputError(
            f"{table.title} gives no {name} for each sample. {own}"
            "Give the sample sheet that holds --groups with --samples"
        )
    position = find_column(table.columns, name, "--groups")
    if position == keyed.position:
        raise InputError(
            f"{table.title}: --groups {name} is the column that names the samples. "
            "Name the column of IDs with --id, or add one"
        )
    return SampleColumn.at(keyed, position)


def _groups(sheets: list[Keyed], name: str | None, own: SampleColumn | None) -> SampleColumn | None:
    """The sample sheet's column, or else the table's own."""
    for sheet in sheets:
        if name is not None and (own is None or has_name(sheet.table.columns, name)):
            return SampleColumn.at(sheet, find_column(sheet.table.columns, name, "--groups"))
    if name is not None and own is None:
        raise InputError(f"--groups {name} needs the sample sheet that holds it: give --samples")
    return own


def _refuse_labels(keyed: Keyed, excluded: set[str]) -> None:
    """Labels that are numbers would be transformed with the measurements."""
    table = keyed.table
    for position, name in enumerate(table.columns):
        if is_label_name(name) and name not in excluded and position != keyed.position:
            column = table.frame.iloc[:, position]
            if are_group_labels(name, column):
                labels = listed(column.dropna().unique().tolist(), 4)
                raise InputError(
                    f"{table.title}: {name} holds labels ({labels}), not measurements. "
                    f"Give --groups {name} to pass it through, or --exclude {name}"
                )


def _check_labels(table: Table, position: int, in_rows: bool) -> None:
    """Object if the column that should name the rows holds data, or names the other axis."""
    name, column = table.columns[position], table.frame.iloc[:, position]
    if (_SAMPLE_WORD if in_rows else _FEATURE_WORD).fullmatch(name):
        taken, advice = ("features", "leave out") if in_rows else ("samples", "give")
        warn(
            f"{table.title}: the rows were taken as {taken}, but their column is called {name}. "
            f"If they are not {taken}, {advice} --features-in-rows"
        )
    is_named = is_id_name(name) or is_unnamed_first(name) or _FEATURE_WORD.fullmatch(name)
    if column.dtype.kind in "fiu" and not is_named:
        raise InputError(
            f"{table.title}: the first column should name the rows, but {name} holds numbers. "
            f"Say which column names them with --id (--id {name}, if this one does), or add one"
        )
