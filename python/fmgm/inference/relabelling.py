"""The labellings that the design allows under the null hypothesis, and how they are drawn."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from fmgm.data.families import Floats
from fmgm.data.rows import Rows
from fmgm.support.errors import InputError
from fmgm.support.messages import counted, warn

Integers = NDArray[np.integer]
SWEEPS = 40


@dataclass(frozen=True, eq=False)
class Relabelling:
    """Units swap labels within blocks.

    A unit is a row, or a subject's rows in one group. A block is a stratum, or the two units of a
    subject that has rows in both groups.
    """

    rows: Rows
    unit: Integers  # of each row
    block: Integers  # of each unit, as are the next two
    labels: Integers  # from which every draw starts
    log_odds: Floats | None = None  # of the second group; without them, all draws are as likely

    @classmethod
    def of(cls, rows: Rows) -> "Relabelling":
        _, first_rows, unit = np.unique(2 * rows.units + rows.group, True, True)
        subject = rows.units[first_rows]
        block = np.zeros_like(subject) if rows.strata is None else rows.strata[first_rows]
        block = np.where(np.bincount(subject)[subject] == 2, block.max() + 1 + subject, block)
        return cls(rows, unit, np.unique(block, return_inverse=True)[1], rows.group[first_rows])

    def by_odds(self, log_odds: Floats, seed: int) -> "Relabelling":
        """The conditional permutation test of Berrett, Wang, Barber and Samworth (2020).

        Each draw starts from one hub, itself drawn from the true labels. The true labels and the
        draws are then exchangeable, however slowly the swaps mix.
        """
        weighted = replace(self, log_odds=log_odds)
        return replace(weighted, labels=_drawn(weighted, np.random.default_rng([seed, 0, 1])))

    def draw(self, seed: int, permutation: int) -> Rows:
        labels = _drawn(self, np.random.default_rng([seed, permutation]))
        return self.rows.relabelled(labels[self.unit])

    @property
    def shares(self) -> Floats:
        """For each unit, the share of its block that is in the second group."""
        return np.asarray((np.bincount(self.block, self.labels) / self.sizes)[self.block])

    @property
    def sizes(self) -> Integers:
        return np.bincount(self.block)

    def check(self, fdr: float) -> None:
        """Refuse a design with too few labellings for any p-value to be within `fdr`."""
        counts = zip(self.sizes.tolist(), np.bincount(self.block, self.labels), strict=True)
        ways = sum(
            math.lgamma(n + 1) - math.lgamma(k + 1) - math.lgamma(n - k + 1) for n, k in counts
        )
        if ways < -math.log(fdr) and self.rows.strata is not None:
            raise InputError(
                "--strata leaves too few ways to permute the labels, as few strata hold both "
                "groups. Name a column of batches or matched sets"
            )
        if ways < -math.log(fdr) and self.rows.subjects is not None:
            raise InputError("--subject leaves too few ways to permute the labels: more are needed")
        if fixed := int(np.isin(self.shares, (0, 1))[self.unit].sum()):
            warn(f"{counted(fixed, 'row')} in strata with one group only cannot change label")


def _drawn(scheme: Relabelling, rng: np.random.Generator) -> Integers:
    order = np.lexsort((rng.random(len(scheme.block)), scheme.block))
    found = np.empty_like(scheme.labels)
    if scheme.log_odds is None:
        found[order] = scheme.labels[np.argsort(scheme.block, kind="stable")]
        return found
    block, sizes, index = scheme.block[order], scheme.sizes, np.arange(len(order))
    start, size = (np.cumsum(sizes) - sizes)[block], sizes[block]
    labels, log_odds = scheme.labels[order], scheme.log_odds[order]
    for _ in range(SWEEPS):
        # In a block's random order, places i and s − i are partners, for a random s.
        partner = start + (rng.integers(sizes)[block] + start - index) % size
        gain = (labels[partner] - labels) * (log_odds - log_odds[partner])
        swaps = rng.logistic(size=len(index))[np.minimum(index, partner)] < gain
        labels = np.where(swaps, labels[partner], labels)
    found[order] = labels
    return found
