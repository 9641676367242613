"""`select`: the features of several omics tables that tell two groups apart."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fmgm.data.checks import summary
from fmgm.data.columns.labels import label_key
from fmgm.data.columns.names import assign_roles, match_columns
from fmgm.data.design.groups import Grouping, check_sizes, find_groups, reference_is_second
from fmgm.data.options import DataOptions, Names
from fmgm.omics.diablo import MOST_SWEEPS, Scaling, fit_components
from fmgm.omics.features import Features, features_in_columns, moments
from fmgm.omics.joining import side_by_side
from fmgm.omics.keep_search import REPEATS, Keep, keep_ranges, tune
from fmgm.omics.raw import as_sheet, by_sample
from fmgm.omics.samples import key_tables, shared_rows
from fmgm.omics.tables import TableLike, Tables, as_table, as_tables
from fmgm.support import checks
from fmgm.support.checks import entries
from fmgm.support.defaults import DESIGN, FOLDS, KEEP
from fmgm.support.errors import ConvergenceWarning, InputError
from fmgm.support.keywords import public
from fmgm.support.messages import counted, note, warn

_TOL = 1e-10


@dataclass(frozen=True, eq=False)
class Selected:
    """What `select` chose."""

    table: pd.DataFrame  # ID, group, features, covariates
    loadings: pd.DataFrame  # table, feature, loading
    balanced_error: float | None  # cross-validated, where `keep` was tuned
    converged: bool  # whether the loadings settled


@public()
def select(
    tables: Tables,
    *,
    samples: TableLike,
    groups: str,
    contrast: Names | None = None,
    where: Names = (),
    keep: Keep = KEEP,
    design: float = DESIGN,
    covariates: Names = (),
    folds: int = FOLDS,
    seed: int = 0,
    id: Names | None = None,
    exclude: Names = (),
    include: Names = (),
) -> Selected:
    """Choose each table's features by one component of sparse DIABLO.

    Args:
        tables: A list or a dict of DataFrames, one for each kind of omics.
        samples: The sample sheet.
        groups: The sheet's column that holds each sample's group.
        contrast: The two labels to compare, the reference first.
        where: Conditions on the sheet that the samples must meet, as in `fit`.
        keep: How many features to keep: a number, a range to tune in (`"5:50"`), or a list with
            one of those for each table.
        design: How much the tables' agreement counts beside the groups' separation, from 0 to 1.
        covariates: Columns of the sheet to carry into the result.
        folds: The folds of the cross-validation that tunes `keep`.
        seed: The seed of the folds.
        id: The ID column, or one for each table. By default it is detected.
        exclude: Columns of the tables to leave out.
        include: The only columns of the tables to choose from.
    """
    omics, sheet = as_tables(tables), as_sheet(as_table(samples, "the sample sheet"))
    ranges = keep_ranges(keep, len(omics))
    design = checks.number("--design", design, 0, 1)
    folds, seed = checks.whole("--folds", folds, 2, 10_000), checks.seed(seed)
    options = DataOptions(groups=groups, contrast=contrast, where=where)
    roles = assign_roles(sheet.frame, options)
    if roles.groups is None:
        raise InputError("--groups must name the sample sheet's group column")

    omics, (*named, named_in_sheet), wanted = by_sample(omics, [sheet], id, exclude, include)
    listing, *keyed = key_tables([sheet, *omics], [named_in_sheet, *named])
    sheet_rows, *rows = shared_rows([listing, *keyed])
    grouping = find_groups(sheet.frame.iloc[sheet_rows], roles, options, most=2)
    _report_groups(grouping)
    sheet_rows = sheet_rows[grouping.positions]

    asked = match_columns(sheet.columns, entries(covariates), "--covariates")
    carried = sorted(asked - {roles.groups, listing.position})
    # A copy of the group column would be the best feature of all.
    group = {sheet.columns[roles.groups]}
    blocks = [
        _usable(
            features_in_columns(one, wanted.left_out(one.table) | group).of_rows(
                own[grouping.positions]
            )
        )
        for one, own in zip(keyed, rows, strict=True)
    ]
    chosen, error, converged = _choose(blocks, grouping, ranges, design, folds, seed)

    parts = [("", sheet.frame.iloc[sheet_rows, [roles.groups]])]
    listings = []
    for table, block, loadings in zip(omics, blocks, chosen, strict=True):
        names = [block.names[position] for position in loadings.index]
        parts.append((table.name, pd.DataFrame(block.values[:, loadings.index], columns=names)))
        columns = {"table": table.name, "feature": names, "loading": loadings.to_numpy()}
        listings.append(pd.DataFrame(columns))
    parts.append(("", sheet.with_subjects_as_typed().iloc[sheet_rows, carried]))
    data = side_by_side(listing.id_name, blocks[0].samples, parts)
    return Selected(data, pd.concat(listings, ignore_index=True), error, converged)


def _report_groups(grouping: Grouping) -> None:
    summary.note_merges(list(grouping.merged))
    note(summary.comparison(grouping) + summary.rows_left_out(grouping))
    check_sizes(grouping)
    in_order = sorted(grouping.labels, key=label_key)
    if in_order[reference_is_second(*in_order)] != grouping.labels[0]:
        note(f"to keep {grouping.labels[0]} the reference, give fit the same --contrast")


def _usable(features: Features) -> Features:
    features = features.keeping(moments(features.values)[1] > 0, "that do not vary")
    if gaps := int(np.isnan(features.values).sum()):
        cells = counted(gaps, "missing cell")
        note(f"{features.title}: {cells}, taken as the feature's mean while choosing; left missing")
    return features


def _choose(
    blocks: Sequence[Features],
    grouping: Grouping,
    ranges: Sequence[range],
    design: float,
    folds: int,
    seed: int,
) -> tuple[list[pd.Series], float | None, bool]:
    """Each table's loadings by column, largest first; the tuning's error; whether all converged."""
    values, sizes = [block.values for block in blocks], [len(block.names) for block in blocks]
    ranges = [
        range(span.start, min(span.stop, size + 1), span.step) or range(size, size + 1)
        for span, size in zip(ranges, sizes, strict=True)
    ]
    keeps, error, converged = tuple(span[0] for span in ranges), None, True
    if any(len(span) > 1 for span in ranges):
        note(f"tuning by {folds}-fold cross-validation, repeated {REPEATS} times")
        tuned = tune(values, grouping.group, ranges, design, folds, seed)
        keeps, error, converged = tuned.keeps, tuned.error, tuned.converged
        best = ",".join(map(str, keeps))
        note(f"tuned to --keep {best}: balanced error {error:.3f} (chance is 0.5)")
    scaled = [Scaling.of(table).apply(table) for table in values]
    components = fit_components(scaled, grouping.group, np.array([keeps]), design, _TOL)
    if not (converged := converged and bool(components.converged[0])):
        which = "some of the tuning's fits" if components.converged[0] else "the loadings"
        warn(
            f"{which} did not settle in {MOST_SWEEPS:,} sweeps: lower --design", ConvergenceWarning
        )
    chosen = []
    for block, count, (loadings,) in zip(blocks, keeps, components.loadings, strict=True):
        order = np.argsort(-np.abs(loadings).round(12), kind="stable")[:count]
        note(f"{block.title}: kept {count:,} of {counted(len(loadings), 'feature')}")
        chosen.append(pd.Series(loadings[order], index=order))
    return chosen, error, converged
