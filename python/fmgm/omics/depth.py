"""Sequencing depth: drawing every sample down to one, and noticing where it would mislead."""

import zlib
from dataclasses import replace

import numpy as np

from fmgm.data.columns.labels import Labelled
from fmgm.omics.features import Features, Matrix
from fmgm.omics.recipe import Recipe, has_large_shares
from fmgm.support import checks
from fmgm.support.errors import InputError
from fmgm.support.messages import counted, listed, note, warn

_MOST_READS = 10**9 - 1  # the limit of NumPy's hypergeometric draws
_SMALL_COUNT = 10  # only small counts get noisier, or vanish, in a shallow sample
_SOME = 0.002  # of the cells
_LEAST_DEPTH_RATIO = 1.25
_LEAST_T = 3.0
_FELT = 0.5  # the correlation that depth gives a typical pair, in standard errors


def rarefied(features: Features, wanted: int | str, seed: int) -> Features:
    """Draw the same number of reads from each sample, without replacement."""
    values = features.values
    features.refuse(np.isnan(values), "missing cell", "--rarefy needs every count: write 0")
    are_odd = (values < 0) | (values != np.floor(values))
    features.refuse(are_odd, "negative or fractional value", "--rarefy is for counts of reads")
    totals = values.sum(axis=1)
    if not 0 < totals.max() <= _MOST_READS:
        raise InputError(
            f"{features.title}: --rarefy takes samples of 1 to {_MOST_READS:,} reads, and the "
            f"deepest has {totals.max():,.0f}. For intensities, use --pqn"
        )
    depth = int(totals[totals > 0].min()) if wanted == "min" else _depth_option(wanted)
    if depth > totals.max():
        raise InputError(
            f"{features.title}: no sample has the {depth:,} reads of --rarefy; they have "
            f"{totals.min():,.0f} to {totals.max():,.0f}"
        )
    if lost := [
        f"{features.samples[r]} ({totals[r]:,.0f})" for r in np.flatnonzero(totals < depth)
    ]:
        warn(
            f"{features.title}: left out {counted(len(lost), 'sample')} with fewer than "
            f"{depth:,} reads: {listed(lost, 20)}"
        )
    kept = features.of_rows(np.flatnonzero(totals >= depth))
    drawn = np.empty_like(kept.values)
    for row, sample in enumerate(kept.samples):
        # Seeded by its ID, a sample's draw does not depend on the other rows or their order.
        random = np.random.default_rng([seed, zlib.crc32(sample.encode(errors="replace"))])
        drawn[row] = random.multivariate_hypergeometric(kept.values[row].astype(np.int64), depth)
    note(
        f"{features.title}: rarefied each sample to {depth:,} reads; "
        f"the median sample had {np.median(totals):,.0f}"
    )
    return replace(kept, values=drawn)


def _depth_option(wanted: int | str) -> int:
    if isinstance(wanted, str) and not wanted.isdecimal():
        raise InputError(f"--rarefy must be a number of reads, or min, not {wanted!r}")
    return checks.whole(
        "--rarefy", int(wanted) if isinstance(wanted, str) else wanted, 1, _MOST_READS
    )


def are_reads(values: Matrix) -> bool:
    """Whole numbers, some of them small. Intensities may be whole or zero, but are never small."""
    are_whole = ((values >= 0) & (values == np.floor(values))).all()
    return bool(are_whole and np.mean((values > 0) & (values < _SMALL_COUNT)) > _SOME)


def warn_of_unequal_depth(title: str, totals: Matrix, groups: Labelled) -> None:
    """Compare the deepest group with the shallowest, by Welch's t of the log totals."""
    logs = np.log(np.maximum(totals, 1))
    members = {label: logs[groups.codes == code] for code, label in enumerate(groups.labels)}
    ranked = sorted((own.mean(), label) for label, own in members.items() if len(own) > 2)
    if len(ranked) < 2:
        return
    (low, shallow), (high, deep) = ranked[0], ranked[-1]
    standard_error = np.sqrt(sum(members[g].var(ddof=1) / len(members[g]) for g in (shallow, deep)))
    if high - low > max(np.log(_LEAST_DEPTH_RATIO), _LEAST_T * standard_error):
        warn(
            f"{title}: sequencing depth differs by group: a typical sample has "
            f"{np.exp(low):,.0f} reads in {shallow} and {np.exp(high):,.0f} in {deep}. Shallow "
            "samples are noisier, which looks like a changed network: give --rarefy min"
        )


def warn_of_depth_left(result: Features, recipe: Recipe, totals: Matrix, largest: Matrix) -> None:
    """Where counts are low, zeros and ones follow the depth, and log-ratios do not remove it."""
    if not recipe.is_of_whole_samples:
        return
    depth, values = np.log(np.maximum(totals, 1)), result.values
    sds, rows = values.std(axis=0), len(values)
    if not (np.ptp(depth) > 0 and sds.any()):
        return
    products = (depth - depth.mean()) @ values / (rows * depth.std())
    shared = np.mean((products[sds > 0] / sds[sds > 0]) ** 2) - 1 / (rows - 1)
    if shared * np.sqrt(rows) > _FELT:
        has_better = recipe.transform != "--log-cpm" and not has_large_shares(largest, totals)
        warn(
            f"{result.title}: after {recipe.transform} the features still follow their sample's "
            f"depth, with correlations near {np.sqrt(shared):.2f}, which can make many false "
            f"edges: give {'--log-cpm, or ' * has_better}--rarefy min"
        )
