"""The permutations of the group labels that the design allows under the null hypothesis."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from fmgm.data.rows import Rows
from fmgm.inference.alignment import Aligned
from fmgm.inference.shares import propensity_strata, shifted_variables
from fmgm.support.errors import InputError
from fmgm.support.messages import counted, warn

Integers = NDArray[np.integer]


@dataclass(frozen=True, eq=False)
class Relabelling:
    """A unit is a subject, or else a row. One with rows in both groups can only swap its labels."""

    rows: Rows
    in_both: NDArray[np.bool_]  # by unit, as are the next two
    unit_group: Integers
    block: Integers  # labels are shuffled within each

    @classmethod
    def of(cls, rows: Rows) -> "Relabelling":
        group, unit = rows.group, rows.units
        first_rows = np.unique(unit, return_index=True)[1]
        in_both = np.bincount(unit, group != group[first_rows][unit]) > 0
        strata = np.zeros_like(group) if rows.strata is None else rows.strata
        return cls(rows, in_both, group[first_rows], strata[first_rows])

    def split_by(self, bins: Integers) -> "Relabelling":
        """Subdivide the blocks by `bins`, one for each row. A subject takes its rows' mean bin."""
        of_unit = np.round(
            np.bincount(self.rows.units, bins) / np.bincount(self.rows.units)
        ).astype(np.int64)
        block = np.unique(self.block * (of_unit.max() + 1) + of_unit, return_inverse=True)[1]
        return replace(self, block=block)

    def draw(self, seed: int, permutation: int) -> Rows:
        keys = np.random.default_rng([seed, permutation]).random(len(self.block))
        block = np.where(self.in_both, -1, self.block)
        shuffled = np.empty_like(self.unit_group)
        shuffled[np.lexsort((keys, block))] = self.unit_group[np.argsort(block, kind="stable")]
        swaps = np.where(self.in_both, keys < 0.5, shuffled != self.unit_group)
        return self.rows.relabelled(self.rows.group ^ swaps[self.rows.units])

    def log_labellings(self) -> float:
        sizes, in_second = self._blocks()
        ways = (
            math.lgamma(n + 1) - math.lgamma(k + 1) - math.lgamma(n - k + 1)
            for n, k in zip(sizes.tolist(), in_second.tolist(), strict=True)
        )
        return sum(ways) + math.log(2) * int(self.in_both.sum())

    def fixed_rows(self) -> int:
        """The number of rows that cannot change label, as their block holds one group only."""
        sizes, in_second = self._blocks()
        is_fixed = ((in_second == 0) | (in_second == sizes))[self.block] & ~self.in_both
        return int(is_fixed[self.rows.units].sum())

    def _blocks(self) -> tuple[Integers, Integers]:
        """For each block, its units that lie in one group only, and how many are in the second."""
        blocks, alone = self.block.max() + 1, ~self.in_both
        in_second = self.block[alone & (self.unit_group == 1)]
        return np.bincount(self.block[alone], None, blocks), np.bincount(in_second, None, blocks)


def relabelling_of(aligned: Aligned, fdr: float, *, matched: bool) -> Relabelling:
    """`matched`: the strata are matched sets, which are too small to split."""
    dataset = aligned.dataset
    found = Relabelling.of(dataset.rows)
    if found.log_labellings() < -math.log(fdr) and dataset.rows.strata is not None:
        raise InputError(
            "--strata leaves too few ways to permute the labels, as few strata hold both groups. "
            "Name a column of batches or matched sets"
        )
    if found.log_labellings() < -math.log(fdr) and dataset.rows.subjects is not None:
        raise InputError("--subject leaves too few ways to permute the labels: more are needed")
    if fixed := found.fixed_rows():
        warn(f"{counted(fixed, 'row')} in strata with one group only cannot change label")
    shifted = shifted_variables(dataset, aligned.schema)
    if not len(shifted) or matched or found.in_both.all():
        return found
    found = found.split_by(propensity_strata(dataset, shifted))
    if found.fixed_rows() > 0.75 * len(dataset.rows):
        warn(
            f"{dataset.names[shifted[0]]} and the other categories all but decide the group, so "
            "the tests have little power: --exclude any that restate it"
        )
    return found
