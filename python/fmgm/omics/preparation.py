"""`prep`: one table of counts or intensities, filtered and transformed."""

import os
from dataclasses import replace

import numpy as np
import pandas as pd

from fmgm.data.columns.identifiers import is_id_name
from fmgm.data.design.where import rows_where
from fmgm.data.options import Names
from fmgm.io.cells import Markers
from fmgm.io.origin import PLAIN
from fmgm.omics import sparse
from fmgm.omics.averaging import Averaging
from fmgm.omics.batches import Batches
from fmgm.omics.depth import are_reads, rarefied, warn_of_depth_left, warn_of_unequal_depth
from fmgm.omics.features import Features, moments
from fmgm.omics.joining import side_by_side
from fmgm.omics.measurements import Arrangement, Measurements, measurements
from fmgm.omics.raw import as_sheet
from fmgm.omics.recipe import Recipe
from fmgm.omics.samples import DEFAULT_ID_NAME, shared_rows
from fmgm.omics.sheets import warn_of_design
from fmgm.omics.sparse import SparseFeatures, most_variable
from fmgm.omics.tables import TableLike, as_table, read_tables
from fmgm.support import checks
from fmgm.support.checks import entries
from fmgm.support.defaults import LAYOUT_CHOICES
from fmgm.support.errors import InputError
from fmgm.support.keywords import public
from fmgm.support.messages import note, warn


@public()
def prep(
    frame: TableLike | str | os.PathLike[str],
    *,
    features_in_rows: bool = False,
    long: Names | None = None,
    layout: str = "auto",
    rank: str | None = None,
    min_prevalence: float | None = None,
    min_abundance: float | None = None,
    rarefy: int | str | None = None,
    pqn: bool = False,
    log_cpm: bool = False,
    clr: bool = False,
    mclr: bool = False,
    log2: bool = False,
    pseudocount: float | None = None,
    top_variance: int | None = None,
    samples: TableLike | None = None,
    batch: str | None = None,
    groups: str | None = None,
    where: Names = (),
    carry: Names = (),
    average: Names = (),
    id: Names | None = None,
    exclude: Names = (),
    include: Names = (),
    seed: int = 0,
) -> pd.DataFrame:
    """Filter and transform one omics table. The result has a row a sample, and the ID first.

    Args:
        frame: Counts or intensities. Given as a path, a sparse matrix of single cells stays sparse.
        features_in_rows: The table has a column for each sample.
        long: The table has a row a measurement: its columns of samples, features and values.
        layout: `plain` does not look for the layout of a tool, such as MaxQuant's.
        rank: The taxonomic rank to keep, of a table with several: `species`, or the lowest.
        min_prevalence: Keep features that are above 0 in at least this share of the samples.
        min_abundance: Keep features with at least this share of all the counts.
        rarefy: First draw this many reads from each sample, or with `min` as many as the
            shallowest has. Samples with fewer are left out.
        pqn: Divide each sample by its dilution: probabilistic quotient normalisation.
        log_cpm: Take log2 counts per million, as edgeR does.
        clr: Take centred log-ratios.
        mclr: Take modified centred log-ratios, which keep zeros tied: for sparse tables.
        log2: Take base-2 logarithms.
        pseudocount: Added before `clr` and `log2`: 1.
        top_variance: Keep this many of the most variable features.
        samples: The sample sheet that holds the next five, unless the table itself does.
        batch: Its column of batches, each of which is prepared, centred and scaled by itself.
        groups: Its column of groups, or else the table's, which passes through untouched. It is
            used to warn of unequal depth, and of a batch that holds only one group.
        where: Conditions on its columns that the samples must meet, as in `fit`.
        carry: Its columns to pass through untouched, such as the donor and the cell type.
        average: Its columns for whose values to write one row each: the sum of counts, or else
            the mean.
        id: The column that names the rows. By default, the first.
        exclude: Columns to leave out.
        include: The only columns of measurements to keep.
        seed: The seed of `rarefy`.
    """
    flags = {"--log-cpm": log_cpm, "--clr": clr, "--mclr": mclr, "--log2": log2}
    transforms = [flag for flag, is_given in flags.items() if is_given]
    if len(transforms) > 1:
        raise InputError(f"choose one transform, not {' and '.join(transforms)}")
    recipe = Recipe(min_prevalence, min_abundance, next(iter(transforms), None), pseudocount, pqn)
    seed = checks.seed(seed)
    if pqn and rarefy is not None:
        raise InputError("choose --rarefy, for counts, or --pqn, for intensities")
    if top_variance is not None:
        checks.whole("--top-variance", top_variance, 1, 10**9)
    described = {
        "--batch": () if batch is None else [batch],
        "--carry": carry,
        "--average": average,
    }
    if (
        samples is not None
        and groups is None
        and not any(map(entries, [where, *described.values()]))
    ):
        raise InputError("--samples FILE and its column, --batch COL or --groups COL, go together")

    if isinstance(frame, str | os.PathLike):
        (frame,) = read_tables([os.fspath(frame)], {"layout": layout}, sparse=True)
    table = as_table(frame, "the table")
    if checks.choice("--layout", layout, LAYOUT_CHOICES) == PLAIN:
        table = replace(table, is_plain=True)
    sheets = [] if samples is None else [as_sheet(as_table(samples, "the sample sheet"))]
    groups = None if groups is None else str(groups)
    arrangement = Arrangement(
        features_in_rows, long, rank, groups, id, exclude, include, entries(where), described
    )
    found, id_name = _with_known_samples(measurements(table, sheets, arrangement), entries(where))
    features = _prepared(found, _suited(recipe, found), rarefy, top_variance, seed)
    note(f"{features.title}: kept {features.size}")
    warn_of_design(found.others, features.samples)
    own = [found.carried, *found.described["--average"], *found.described["--carry"]]
    carried = {column.name: column for column in own if column and column.name != id_name}
    parts = [("", column.of(features.samples).to_frame()) for column in carried.values()]
    parts.append(("", pd.DataFrame(features.values, columns=features.names)))
    return side_by_side(id_name, features.samples, parts)


def _with_known_samples(found: Measurements, where: tuple[str, ...]) -> tuple[Measurements, str]:
    """Matched to the sample sheet, filtered and averaged; and the name of the IDs."""
    own, features, by = found.keyed[0], found.features, found.described["--average"]
    rows, conditions = np.arange(len(own.ids)), found.described.pop("--where")
    if len(found.keyed) > 1:
        is_needed = bool(found.described["--batch"] or conditions)
        shared = shared_rows(found.keyed, "left out" if is_needed else "did not check")[0]
        rows = shared if is_needed else rows
    if conditions:
        cells = pd.DataFrame({each.name: each.of(own.ids) for each in conditions}).iloc[rows]
        rows = rows[rows_where(cells, cells.columns.tolist(), where, Markers.including(()))]
    if len(rows) < len(own.ids):
        features = features.of_rows(rows)
    if not by:
        return replace(found, features=features), own.id_name
    averaging = Averaging([own.ids[row] for row in rows], by)
    found = replace(
        found,
        features=averaging.features(features),
        groups=found.groups and averaging.column(found.groups),
        carried=found.carried and averaging.column(found.carried),
        described={key: list(map(averaging.column, own)) for key, own in found.described.items()},
        others=[averaging.column(own) for own in found.others if averaging.is_constant(own)],
    )
    is_id = len(by) == 1 and is_id_name(by[0].name)
    taken = [column.name for own in found.described.values() for column in own]
    return found, by[
        0
    ].name if is_id else "sample_id" if DEFAULT_ID_NAME in taken else DEFAULT_ID_NAME


def _prepared(
    found: Measurements, recipe: Recipe, rarefy: int | str | None, most: int | None, seed: int
) -> Features:
    features, batches = found.features, found.described["--batch"]
    if isinstance(features, SparseFeatures):
        if not (batches or recipe.pqn or rarefy is not None) and features.are_counts(recipe):
            return sparse.prepared(features, recipe, most, found.groups)
        features = features.dense()
    if rarefy is not None:
        features = rarefied(features, rarefy, seed)
    labels = None if found.groups is None else found.groups.labels(features.samples)
    counts = features.values
    is_checked = bool(labels) or recipe.is_of_whole_samples
    has_depth = is_checked and rarefy is None and not recipe.pqn and are_reads(counts)
    if labels and has_depth:
        warn_of_unequal_depth(features.title, counts.sum(axis=1), labels)
    if batches:
        title = found.keyed[-1].table.title
        features, variability = Batches.of(batches[0], features.samples, title, labels).apply(
            recipe, features
        )
    else:
        features = recipe.apply(features)
    if most is not None:
        spreads = variability if batches else moments(features.values)[1]
        features = features.keeping(*most_variable(spreads, most))
    if has_depth:
        warn_of_depth_left(features, recipe, counts.sum(axis=1), counts.max(axis=1))
    return features


def _suited(recipe: Recipe, found: Measurements) -> Recipe:
    """Fit the recipe to what the layout says of the values."""
    if isinstance(found.features, SparseFeatures):
        return recipe
    title, values = found.features.title, found.features.values
    if found.is_logged and (recipe.transform or recipe.pqn):
        flag = recipe.transform or "--pqn"
        warn(f"{title}: the values are on a log scale already: leave out {flag}")
    if (
        not found.are_percentages
        or recipe.transform in (None, "--mclr")
        or recipe.pseudocount is not None
    ):
        return recipe
    if recipe.transform == "--log-cpm":
        raise InputError(f"{title} holds percentages, and --log-cpm is for counts: give --mclr")
    least = float(np.min(values, where=values > 0, initial=100.0))
    note(f"{title}: percentages, so --pseudocount is half the smallest, {least / 2:.2g}")
    return replace(recipe, pseudocount=least / 2)
