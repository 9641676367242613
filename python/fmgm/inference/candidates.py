"""Screening: the candidate pairs are chosen among the edges of one lightly penalised fused fit."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from fmgm.core import compiled
from fmgm.core.calls import Stopping, encode
from fmgm.core.moments import variances
from fmgm.data.families import Floats
from fmgm.inference.alignment import Aligned
from fmgm.model.prior import PairFactors
from fmgm.support.distributions import chi_squared_critical, normal_quantile

ENTRY_LEVEL = 0.01  # the probability that a null pair's gradient in one group exceeds its penalty
MOST_NETWORK_SHARE = 0.85  # of that penalty; the rest is on the difference
COVARIATE_FACTOR = 0.1  # on the covariates' penalties; at 0, separation would prevent convergence
FALSE_CANDIDATES = 0.3  # about the expected number of false candidates per variable
MOST_LEVEL = 0.05
LOPSIDED = 3  # a ratio of the groups' sizes
MOST_WEIGHTS = 1000  # of one refit, whose Newton steps are cubic in them
# A shared edge pays λ twice. A little less also lets in the pairs that one group alone may have.
START_MULTIPLIER = 1.75
START_STOPPING = Stopping(tol=1e-3, max_iter=500)


@dataclass(frozen=True, eq=False)
class Candidates:
    pairs: NDArray[np.int32]
    crowded_out: int  # edges of the liberal fit that there were too few rows to refit
    converged: bool


@dataclass(frozen=True, eq=False)
class Start:
    """The warm start of every labelling's screening fit: a rough fit of all rows as one group.

    It must not depend on the labels, or the permutation test would not be exact.
    """

    pairs: NDArray[np.int32]
    blocks: Floats

    @classmethod
    def of(cls, aligned: Aligned, context: compiled.Context) -> "Start":
        pooled = aligned.dataset.pooled()
        encoded = encode(pooled, context)
        penalties = _liberal_penalties(aligned, variances(pooled, encoded))
        path = compiled.Path(encoded, penalties, context)
        START_STOPPING.solve(path, START_MULTIPLIER)
        return cls(*path.estimate.first_blocks())


def find_candidates(
    aligned: Aligned,
    encoded: compiled.EncodedData,
    start: Start,
    stopping: Stopping,
    named: NDArray[np.int32] | None,
    context: compiled.Context,
) -> Candidates:
    """The `named` pairs are candidates whatever the fit says."""
    penalties = _liberal_penalties(aligned, variances(aligned.dataset, encoded))
    path = compiled.Path(encoded, penalties, context)
    path.start_from(start.pairs, start.blocks)
    converged = stopping.solve(path).converged
    pairs, strengths = compiled.ranked_edges(encoded, path.estimate, context)
    sizes = aligned.dataset.rows.sizes
    if max(sizes) > LOPSIDED * min(sizes):
        own, strong, has_converged = _edges_of_smaller_group(aligned, stopping, context)
        pairs, first = np.unique(np.concatenate([pairs, own]), axis=0, return_index=True)
        strengths, converged = np.append(strengths, strong)[first], converged and has_converged
    in_network = pairs[:, 1] < len(aligned.schema)
    kept, _, crowded_out = compiled.eliminate(
        encoded,
        pairs[in_network],
        strengths[in_network],
        aligned.refit_options(),
        min(sizes),
        MOST_WEIGHTS,
        _z_critical(_level(aligned)),
        context,
    )
    if named is not None:
        kept = np.unique(np.concatenate([kept, named]), axis=0)
    return Candidates(kept, crowded_out, converged)


def _edges_of_smaller_group(
    aligned: Aligned, stopping: Stopping, context: compiled.Context
) -> tuple[NDArray[np.int32], Floats, bool]:
    """In the fused fit, even its strongest edges can be below the noise of the larger group."""
    rows = aligned.dataset.rows
    part = aligned.dataset.of_rows(rows.group == np.argmin(rows.sizes)).pooled()
    encoded = encode(part, context)
    penalties = _liberal_penalties(replace(aligned, dataset=part), variances(part, encoded))
    path = compiled.Path(encoded, penalties, context)
    converged = stopping.solve(path, START_MULTIPLIER).converged
    return *compiled.ranked_edges(encoded, path.estimate, context), converged


def _level(aligned: Aligned) -> float:
    """The screening level: about the probability that a null pair enters as a shared edge."""
    return min(FALSE_CANDIDATES / len(aligned.schema), MOST_LEVEL)


def _liberal_penalties(aligned: Aligned, variance: Floats) -> compiled.PairPenalties:
    dataset, level, none = aligned.dataset, _level(aligned), PairFactors()
    widths, kinds = np.unique(dataset.schema.free_columns, return_inverse=True)
    df = np.outer(widths, widths)
    quantile = chi_squared_critical(ENTRY_LEVEL, df) / df
    # The larger group's gradient is the noisier. For equal groups the factor is √(2/N).
    penalty = np.sqrt(quantile) * 2 * math.sqrt(max(dataset.rows.sizes)) / len(dataset.rows)
    share = min(
        _z_critical(level / 2) / (math.sqrt(2) * _z_critical(ENTRY_LEVEL / 2)), MOST_NETWORK_SHARE
    )
    sizes = np.sqrt(np.where(variance > 1e-300, variance, 1) * np.sqrt(aligned.design_effects))
    sizes[len(aligned.schema) :] *= COVARIATE_FACTOR
    return compiled.PairPenalties(
        kinds.astype(np.int32),
        sizes,
        share * penalty,
        (1 - share) * penalty,
        none.pairs,
        none.values,
    )


def _z_critical(tail: float) -> float:
    return -float(normal_quantile(tail))
