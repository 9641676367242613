"""The pairs worth weighing: a choice among the edges of one liberal fused fit."""

import math
from dataclasses import dataclass, replace
from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

from fmgm.core import compiled
from fmgm.core.calls import Stopping, encode
from fmgm.core.moments import variances
from fmgm.data.families import Floats
from fmgm.inference.alignment import Aligned
from fmgm.model.prior import PairFactors

CHANCE_OF_ENTRY = 0.01  # that an independent pair's gradient in one group exceeds its penalty
MOST_NETWORK_SHARE = 0.85  # of that penalty; the rest is on the difference
COVARIATE_FACTOR = 0.1  # on their penalties: with none, a separated level would never converge
BY_CHANCE = 0.3  # about how many of a variable's candidates may be there by chance
MOST_LEVEL = 0.05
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
    """Where the liberal fit of every labelling begins: a rough fit of all rows as one group.

    It must not see the labels, or the true ones would be treated unlike the shuffled ones.
    """

    pairs: NDArray[np.int32]
    blocks: Floats

    @classmethod
    def of(cls, aligned: Aligned, context: compiled.Context) -> "Start":
        dataset = aligned.dataset
        pooled = replace(dataset, group=np.zeros_like(dataset.group), group_labels=())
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
    context: compiled.Context,
) -> Candidates:
    penalties = _liberal_penalties(aligned, variances(aligned.dataset, encoded))
    path = compiled.Path(encoded, penalties, context)
    path.start_from(start.pairs, start.blocks)
    converged = stopping.solve(path).converged
    found = compiled.choose_candidates(
        encoded, path.estimate, aligned.refit_options(), _upper(_level(aligned)), context
    )
    return Candidates(*found, converged)


def _level(aligned: Aligned) -> float:
    """About the chance that an independent pair enters as a shared edge."""
    return min(BY_CHANCE / len(aligned.schema), MOST_LEVEL)


def _liberal_penalties(aligned: Aligned, variance: Floats) -> compiled.PairPenalties:
    dataset, level, none = aligned.dataset, _level(aligned), PairFactors()
    widths, kinds = np.unique(dataset.schema.free_columns, return_inverse=True)
    # Wilson and Hilferty's quantile of χ²/df is within 1% even for one degree of freedom.
    spread = 2 / (9 * np.outer(widths, widths))
    quantile = (1 - spread + _upper(CHANCE_OF_ENTRY) * np.sqrt(spread)) ** 3
    # The larger group's gradient is the noisier. For equal groups the factor is √(2/N).
    penalty = np.sqrt(quantile) * 2 * math.sqrt(max(dataset.group_sizes)) / len(dataset.group)
    share = min(
        _upper(level / 2) / (math.sqrt(2) * _upper(CHANCE_OF_ENTRY / 2)), MOST_NETWORK_SHARE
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


def _upper(chance: float) -> float:
    return NormalDist().inv_cdf(1 - chance)
