"""`compare --by-stratum`: each pair's difference in each stratum, and whether those agree."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fmgm.core import compiled
from fmgm.core.calls import encode
from fmgm.data.dataset import Dataset
from fmgm.data.families import Floats
from fmgm.inference.alignment import Aligned
from fmgm.inference.edge_tests import Pairs
from fmgm.model.network import are_signed, change_columns, group_columns
from fmgm.support.errors import InputError
from fmgm.support.messages import listed, warn

FEWEST_ROWS = 10  # of each group in a stratum


def usable_strata(dataset: Dataset) -> tuple[int, ...]:
    rows = dataset.rows
    if rows.strata is None:
        raise InputError("--by-stratum needs --strata, the column of sites, cohorts or arms")
    sizes = [
        np.bincount(rows.strata[own], minlength=len(rows.stratum_labels)) for own in rows.members
    ]
    is_usable = np.min(sizes, axis=0) >= FEWEST_ROWS
    if is_usable.sum() < 2:
        raise InputError(
            f"--by-stratum needs two strata with {FEWEST_ROWS} rows of each group, and there are "
            f"{is_usable.sum()}: merge small strata"
        )
    if small := [rows.stratum_labels[s] for s in np.flatnonzero(~is_usable)]:
        warn(f"--by-stratum leaves out {listed(small)}, with under {FEWEST_ROWS} rows of a group")
    return tuple(np.flatnonzero(is_usable).tolist())


def estimates_by_stratum(
    aligned: Aligned, pairs: Pairs, strata: tuple[int, ...], context: compiled.Context
) -> Floats:
    """The weights and then their variances, each strata × pairs × groups. NaN where unknown."""
    dataset, options = aligned.dataset, aligned.refit_options(conditional=True)
    of_rows = np.asarray(dataset.rows.strata)
    found = np.full((2, len(strata), len(pairs), len(dataset.rows.members)), np.nan)
    for place, stratum in enumerate(strata):
        members = [own[of_rows[own] == stratum] for own in dataset.rows.members]
        if min(map(len, members)) > 2:  # subjects of unequal size can leave a draw with fewer
            encoded = encode(dataset, context, members)
            evidence = compiled.gather_evidence(encoded, pairs, None, options, False, context)
            found[:, place] = evidence.separate_weights()
    found[0][np.isnan(found[1])] = np.nan
    found[1][:, ~are_signed(pairs, aligned.schema)] = np.nan
    return found


def heterogeneity(estimates: Floats) -> Floats:
    """Cochran's Q of each pair's differences between two groups. NaN without two strata."""
    weights, variances = estimates
    differences = np.nan_to_num(weights[..., 1] - weights[..., 0])
    precisions = np.nan_to_num(1 / variances.sum(axis=-1))
    mean = (precisions * differences).sum(axis=0) / np.maximum(precisions.sum(axis=0), 1e-300)
    found = (precisions * (differences - mean) ** 2).sum(axis=0)
    return np.where(np.count_nonzero(precisions, axis=0) > 1, found, np.nan)


def stratum_table(
    aligned: Aligned, pairs: Pairs, shown: NDArray[np.bool_], context: compiled.Context
) -> pd.DataFrame:
    """For the pairs that are `shown`, refitted beside all `pairs`, in any number of groups."""
    rows, names = aligned.dataset.rows, np.array(aligned.schema.names, object)
    strata = tuple(range(len(rows.stratum_labels)))
    found = estimates_by_stratum(aligned, pairs, strata, context)[:, :, shown]
    sizes = np.array(
        [np.bincount(np.asarray(rows.strata)[own], None, len(strata)) for own in rows.members]
    )
    weights, variances = np.where(sizes.T[:, None] < FEWEST_ROWS, np.nan, found).transpose(
        0, 3, 2, 1
    )
    errors = np.sqrt(variances[1:] + variances[0])
    columns = {
        "source": names[pairs[shown, 0]].repeat(len(strata)),
        "target": names[pairs[shown, 1]].repeat(len(strata)),
        "stratum": np.tile(np.array(rows.stratum_labels, object), shown.sum()),
    }
    for titles, values in (
        (group_columns("estimate", rows.labels), weights),
        (change_columns("difference", rows.labels), weights[1:] - weights[0] + 0 * errors),
        (change_columns("std_error", rows.labels), errors),
    ):
        columns |= zip(titles, values.reshape(len(titles), -1), strict=True)
    return pd.DataFrame(columns).astype(dict.fromkeys(("source", "target", "stratum"), str))
