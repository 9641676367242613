"""`prep`: one table of counts or intensities, filtered and transformed."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from fmgm.data.identifiers import is_id_name, is_unnamed_first
from fmgm.data.names import find_column
from fmgm.data.options import Names
from fmgm.omics import features as reading
from fmgm.omics.batches import Batches
from fmgm.omics.depth import rarefied, warn_of_unequal_depth
from fmgm.omics.features import Features, Matrix
from fmgm.omics.id_columns import find_ids, named_ids
from fmgm.omics.joining import side_by_side
from fmgm.omics.recipe import Recipe
from fmgm.omics.samples import DEFAULT_ID_NAME, Keyed, key_tables, shared_rows
from fmgm.omics.sheets import SampleColumn, has_name
from fmgm.omics.tables import Table, TableLike, as_table
from fmgm.support import checks
from fmgm.support.errors import InputError
from fmgm.support.keywords import public
from fmgm.support.messages import counted, note, warn

_FEATURE_WORD = re.compile(
    r"#?(gene|genus|genera|species|tax(on|a|onomy)|clade|otu|asv|feature|probe|transcript|protein"
    r"|metabolite|compound|pathway|symbol|ensembl|entrez)s?[ _.-]?(id|name|symbol)?",
    re.IGNORECASE,
)
_SAMPLE_WORD = re.compile(r"#?(sample|subject|patient)[ _.-]?(id|name)?", re.IGNORECASE)


@public()
def prep(
    frame: TableLike,
    *,
    features_in_rows: bool = False,
    min_prevalence: float | None = None,
    min_abundance: float | None = None,
    rarefy: int | str | None = None,
    pqn: bool = False,
    log_cpm: bool = False,
    clr: bool = False,
    log2: bool = False,
    pseudocount: float | None = None,
    top_variance: int | None = None,
    samples: TableLike | None = None,
    batch: str | None = None,
    groups: str | None = None,
    id: Names | None = None,
    exclude: Names = (),
    seed: int = 0,
) -> pd.DataFrame:
    """Filter and transform one omics table. The result has a row a sample, and the ID first.

    Args:
        frame: Counts or intensities.
        features_in_rows: The table has a column for each sample.
        min_prevalence: Keep features that are above 0 in at least this share of the samples.
        min_abundance: Keep features with at least this share of all the counts.
        rarefy: First draw this many reads from each sample, or with `min` as many as the
            shallowest has. Samples with fewer are left out.
        pqn: Divide each sample by its dilution: probabilistic quotient normalisation.
        log_cpm: Take log2 counts per million, as edgeR does.
        clr: Take centred log-ratios.
        log2: Take base-2 logarithms.
        pseudocount: Added before `clr` and `log2`: 1.
        top_variance: Keep this many of the most variable features.
        samples: The sample sheet that holds `batch` or `groups`.
        batch: Its column of batches, each of which is prepared, centred and scaled by itself.
        groups: Its column of groups, or else the table's, which passes through untouched. It is
            used to warn of unequal depth, and of a batch that holds only one group.
        id: The column that names the rows. By default, the first.
        exclude: Columns to leave out.
        seed: The seed of `rarefy`.
    """
    flags = {"--log-cpm": log_cpm, "--clr": clr, "--log2": log2}
    transforms = [flag for flag, is_given in flags.items() if is_given]
    if len(transforms) > 1:
        raise InputError(f"choose one transform, not {' and '.join(transforms)}")
    recipe = Recipe(min_prevalence, min_abundance, next(iter(transforms), None), pseudocount, pqn)
    seed = checks.seed(seed)
    if pqn and rarefy is not None:
        raise InputError("choose --rarefy, for counts, or --pqn, for intensities")
    if top_variance is not None:
        checks.whole("--top-variance", top_variance, 1, 10**9)
    if (samples is None) != (batch is None) and (samples is None or groups is None):
        raise InputError("--samples FILE and its column, --batch COL or --groups COL, go together")

    tables = [as_table(frame, "the table")]
    tables += [] if samples is None else [as_table(samples, "the sample sheet")]
    groups = None if groups is None else str(groups)
    own = None
    if groups and not features_in_rows and (samples is None or has_name(tables[0].columns, groups)):
        own = find_column(tables[0].columns, groups, "--groups")
        exclude = [*checks.entries(exclude), tables[0].columns[own]]
    features, keyed = _read(tables, id, exclude, features_in_rows)
    if samples is not None and batch is None:
        shared_rows(keyed, fate="did not check")
    carried = None if own is None else SampleColumn.at(keyed[0], own)
    features, variances = _transformed(
        features, keyed, recipe, rarefy, seed, batch, _groups(keyed[1:], groups, carried)
    )
    if top_variance is not None:
        features = _most_variable(features, variances, top_variance)
    note(f"{features.title}: kept {_size(features)}")
    values = pd.DataFrame(features.values, columns=features.names)
    labels = [] if carried is None else [("", carried.of(features.samples).to_frame())]
    return side_by_side(keyed[0].id_name, features.samples, [*labels, ("", values)])


def _groups(sheets: list[Keyed], name: str | None, own: SampleColumn | None) -> SampleColumn | None:
    """The sample sheet's column, or else the table's own."""
    for sheet in sheets:
        if name is not None and (own is None or has_name(sheet.table.columns, name)):
            return SampleColumn.at(sheet, find_column(sheet.table.columns, name, "--groups"))
    if name is not None and own is None:
        raise InputError(f"--groups {name} needs the sample sheet that holds it: give --samples")
    return own


def _transformed(
    features: Features,
    keyed: list[Keyed],
    recipe: Recipe,
    rarefy: int | str | None,
    seed: int,
    batch: str | None,
    groups: SampleColumn | None,
) -> tuple[Features, Matrix | None]:
    """The features, and their variances within batches if they were scaled."""
    if rarefy is not None:
        features = rarefied(features, rarefy, seed)
    elif groups is not None and not recipe.pqn:
        warn_of_unequal_depth(features, groups.labels(features.samples))
    if batch is None:
        return recipe.apply(features), None
    own_rows, sheet_rows = shared_rows([replace(keyed[0], ids=features.samples), keyed[1]])
    features = features.of_rows(own_rows)
    labels = None if groups is None else groups.labels(features.samples)
    return Batches.of(keyed[1].table, sheet_rows, batch, labels).apply(recipe, features)


def _read(
    tables: list[Table], id: Names | None, exclude: Names, in_rows: bool
) -> tuple[Features, list[Keyed]]:
    """The features, and the sample IDs of the table and of any sheet."""
    table, named = tables[0], named_ids(tables, id)
    excluded = reading.excluded_names([table], exclude)
    position = find_ids([table], named[:1])[0]
    if named[0] is None and (in_rows or len(tables) == 1):
        _check_labels(table, position, in_rows)
    if in_rows:
        features = reading.features_in_rows(table, position, excluded)
        header = Table(pd.DataFrame({DEFAULT_ID_NAME: features.samples}), title=table.title)
        keyed = key_tables([header, *tables[1:]], [0, *named[1:]])
    else:
        keyed = key_tables(tables, named)
        features = reading.features_in_columns(keyed[0], excluded)
    note(f"{table.title}: {_size(features)}")
    return features, keyed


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


def _most_variable(features: Features, variances: Matrix | None, count: int) -> Features:
    spreads = reading.moments(features.values)[1] if variances is None else variances
    kept = np.zeros(len(spreads), dtype=bool)
    kept[np.argsort(-spreads, kind="stable")[:count]] = True
    return features.keeping(kept, f"outside --top-variance {count}")


def _size(features: Features) -> str:
    return (
        f"{counted(len(features.samples), 'sample')} and {counted(len(features.names), 'feature')}"
    )
