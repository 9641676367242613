"""Probabilistic quotient normalisation (Dieterle et al. 2006)."""

from dataclasses import replace

import numpy as np

from fmgm.omics.features import Features
from fmgm.support.errors import InputError
from fmgm.support.messages import counted, listed, note

_FEWEST_QUOTIENTS = 3  # with fewer, the median is the feature itself


def undiluted(features: Features) -> Features:
    """Divide each sample by the median of its ratios to the features' medians.

    Gaps and zeros say nothing of a sample's dilution, so they take no part.
    """
    seen = features.values > 0
    if scant := [features.samples[r] for r in np.flatnonzero(seen.sum(axis=1) < _FEWEST_QUOTIENTS)]:
        raise InputError(
            f"{features.title}: --pqn needs {_FEWEST_QUOTIENTS} values above zero in a sample, and "
            f"there are fewer in {counted(len(scant), 'sample')}: {listed(scant)}. "
            "Remove them from the table, or filter less"
        )
    positive = np.where(seen, features.values, np.nan)[:, seen.any(axis=0)]
    factors = np.nanmedian(positive / np.nanmedian(positive, axis=0), axis=1)
    note(
        f"{features.title}: divided each sample by its dilution, "
        f"from {factors.min():.3g} to {factors.max():.3g}"
    )
    return replace(features, values=features.values / factors[:, None])
