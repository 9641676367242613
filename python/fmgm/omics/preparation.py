"""`prep`: one table of counts or intensities, filtered and transformed."""

from dataclasses import replace

import numpy as np
import pandas as pd

from fmgm.data.options import Names
from fmgm.io.origin import PLAIN
from fmgm.omics.batches import Batches
from fmgm.omics.depth import rarefied, warn_of_unequal_depth
from fmgm.omics.features import Features, Matrix, moments
from fmgm.omics.joining import side_by_side
from fmgm.omics.measurements import Arrangement, Measurements, measurements
from fmgm.omics.raw import as_sheet
from fmgm.omics.recipe import Recipe
from fmgm.omics.samples import shared_rows
from fmgm.omics.tables import TableLike, as_table
from fmgm.support import checks
from fmgm.support.defaults import LAYOUT_CHOICES
from fmgm.support.errors import InputError
from fmgm.support.keywords import public
from fmgm.support.messages import note, warn


@public()
def prep(
    frame: TableLike,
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
    log2: bool = False,
    pseudocount: float | None = None,
    top_variance: int | None = None,
    samples: TableLike | None = None,
    batch: str | None = None,
    groups: str | None = None,
    id: Names | None = None,
    exclude: Names = (),
    include: Names = (),
    seed: int = 0,
) -> pd.DataFrame:
    """Filter and transform one omics table. The result has a row a sample, and the ID first.

    Args:
        frame: Counts or intensities.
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
        log2: Take base-2 logarithms.
        pseudocount: Added before `clr` and `log2`: 1.
        top_variance: Keep this many of the most variable features.
        samples: The sample sheet that holds `batch` or `groups`.
        batch: Its column of batches, each of which is prepared, centred and scaled by itself.
        groups: Its column of groups, or else the table's, which passes through untouched. It is
            used to warn of unequal depth, and of a batch that holds only one group.
        id: The column that names the rows. By default, the first.
        exclude: Columns to leave out.
        include: The only columns of measurements to keep.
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

    table = as_table(frame, "the table")
    if checks.choice("--layout", layout, LAYOUT_CHOICES) == PLAIN:
        table = replace(table, is_plain=True)
    sheets = [] if samples is None else [as_sheet(as_table(samples, "the sample sheet"))]
    groups = None if groups is None else str(groups)
    arrangement = Arrangement(features_in_rows, long, rank, groups, id, exclude, include)
    found = measurements(table, sheets, arrangement)
    if sheets and batch is None:
        shared_rows(found.keyed, fate="did not check")
    features, recipe = found.features, _suited(recipe, found)
    if rarefy is not None:
        features = rarefied(features, rarefy, seed)
    elif found.groups is not None and not pqn:
        warn_of_unequal_depth(features, found.groups.labels(features.samples))
    if batch is None:
        features, variances = recipe.apply(features), None
    else:
        features, variances = _by_batch(features, found, batch, recipe)
    if top_variance is not None:
        features = _most_variable(features, variances, top_variance)
    note(f"{features.title}: kept {features.size}")
    parts = [] if found.carried is None else [("", found.carried.of(features.samples).to_frame())]
    parts.append(("", pd.DataFrame(features.values, columns=features.names)))
    return side_by_side(found.keyed[0].id_name, features.samples, parts)


def _suited(recipe: Recipe, found: Measurements) -> Recipe:
    """Fit the recipe to what the layout says of the values."""
    title, values = found.features.title, found.features.values
    if found.is_logged and (recipe.transform or recipe.pqn):
        flag = recipe.transform or "--pqn"
        warn(f"{title}: the values are on a log scale already: leave out {flag}")
    if not found.are_percentages or recipe.transform is None or recipe.pseudocount is not None:
        return recipe
    if recipe.transform == "--log-cpm":
        raise InputError(f"{title} holds percentages, and --log-cpm is for counts: give --clr")
    least = float(np.min(values, where=values > 0, initial=100.0))
    note(f"{title}: percentages, so --pseudocount is half the smallest, {least / 2:.2g}")
    return replace(recipe, pseudocount=least / 2)


def _by_batch(
    features: Features, found: Measurements, batch: str, recipe: Recipe
) -> tuple[Features, Matrix]:
    own, sheet = found.keyed
    own_rows, sheet_rows = shared_rows([replace(own, ids=features.samples), sheet])
    features = features.of_rows(own_rows)
    labels = None if found.groups is None else found.groups.labels(features.samples)
    return Batches.of(sheet.table, sheet_rows, batch, labels).apply(recipe, features)


def _most_variable(features: Features, variances: Matrix | None, count: int) -> Features:
    variability = moments(features.values)[1] if variances is None else variances
    kept = np.zeros(len(variability), dtype=bool)
    kept[np.argsort(-variability, kind="stable")[:count]] = True
    return features.keeping(kept, f"outside --top-variance {count}")
