"""The rows' groups, strata and subjects; their design effects; subsets, folds and subsamples."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from fmgm.data.families import Floats

Codes = NDArray[np.int32]  # for each row, a number from 0; none is skipped
Indices = NDArray[np.int64]
Mask = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Rows:
    """Every array has an entry for each row in use."""

    positions: Indices  # where it stood in the table, from 0
    group: Codes  # 0 is the reference
    labels: tuple[str, ...] = ()  # of the groups; none for a single network
    strata: Codes | None = None  # its batch or matched set, if a column of them was named
    subjects: Codes | None = None  # its subject, if any subject has several rows
    imputed: dict[str, Mask] = field(default_factory=dict)  # by variable, the cells filled in
    stratum_labels: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.group)

    @cached_property
    def members(self) -> tuple[Indices, ...]:
        """For each group, its places among these rows."""
        return tuple(np.flatnonzero(self.group == g) for g in range(len(self.labels) or 1))

    @property
    def sizes(self) -> list[int]:
        return [len(own) for own in self.members]

    @property
    def titles(self) -> tuple[str, ...]:
        """What messages call each group."""
        return tuple(f"group {label}" for label in self.labels) or ("the table",)

    @property
    def positions_by_group(self) -> tuple[Indices, ...]:
        return tuple(self.positions[own] for own in self.members)

    @property
    def units(self) -> NDArray[np.integer]:
        """The independent unit that each row belongs to: its subject, or else the row itself."""
        return np.arange(len(self)) if self.subjects is None else self.subjects

    @property
    def unit_count(self) -> int:
        return int(self.units.max()) + 1

    def take(self, kept: Mask) -> Self:
        """These rows alone, with the same groups."""
        strata = [] if self.strata is None else np.unique(self.strata[kept]).tolist()
        subjects = _renumbered(self.subjects, kept)
        has_repeats = subjects is not None and subjects.max(initial=-1) + 1 < len(subjects)
        return replace(
            self,
            positions=self.positions[kept],
            group=self.group[kept],
            strata=_renumbered(self.strata, kept),
            stratum_labels=tuple(self.stratum_labels[s] for s in strata if self.stratum_labels),
            subjects=subjects if has_repeats else None,
            imputed={name: own[kept] for name, own in self.imputed.items() if own[kept].any()},
        )

    def of_groups(self, groups: Sequence[int]) -> Self:
        """The rows of these groups alone, which must be in order."""
        taken = self.take(np.isin(self.group, groups))
        group = np.searchsorted(groups, taken.group).astype(np.int32)
        return replace(taken, group=group, labels=tuple(self.labels[g] for g in groups))

    def pooled(self) -> Self:
        """As one group."""
        return replace(self, group=np.zeros_like(self.group), labels=())

    def relabelled(self, group: NDArray[np.integer]) -> Self:
        return replace(self, group=group.astype(np.int32))

    def folds(self, count: int, seed: int) -> NDArray[np.intp]:
        """Each row's fold. The folds are alike in their groups, and never split a subject."""
        group = self.group[np.unique(self.units, return_index=True)[1]]
        keys, fold = np.random.default_rng(seed).random(len(group)), np.empty(len(group), np.intp)
        for g in np.unique(group):
            fold[group == g] = keys[group == g].argsort().argsort() % count
        return np.asarray(fold[self.units])

    def subsample(self, sizes: Sequence[int], rng: np.random.Generator) -> list[Indices]:
        """So many rows of each group, or a few more where that keeps a subject whole."""
        # One key a unit, so that the draw is the same whichever group is the reference.
        keys = rng.random(len(self))[self.units]
        return [
            own[keys[own] <= np.partition(keys[own], size - 1)[size - 1]]
            for own, size in zip(self.members, sizes, strict=True)
        ]

    def design_effects(self, centred: Floats, axis: int | None = 0) -> Floats:
        """The design effect of each column of `centred` (rows × columns), from repeated measures.

        With m rows per subject and intraclass correlations ρ, a product of two variables has 1 + (m
        − 1) ρ_u ρ_v times its usual variance. The geometric mean of the two columns' effects bounds
        that. With `axis=None` the columns are one variable's, and there is one effect.
        """
        if self.subjects is None:
            return np.ones(centred.shape[1] if axis == 0 else ())
        sums, sizes = sums_by(centred, self.subjects), np.bincount(self.subjects)
        total = np.maximum((centred**2).sum(axis=axis), np.finfo(float).tiny)
        between = (sums**2 / sizes[:, None]).sum(axis=axis) / total
        icc = np.clip(1 - (1 - between) * len(self) / (len(self) - len(sizes)), 0, 1)
        return np.asarray(1 + (sizes @ sizes / len(self) - 1) * icc**2)

    def imputed_shares(self, names: Sequence[str]) -> dict[int, float]:
        """The share of cells that were filled in, by position among `names`, where any were."""
        places = enumerate(names if self.imputed else ())
        return {v: float(self.imputed[name].mean()) for v, name in places if name in self.imputed}

    def imputation_effects(self, names: Sequence[str]) -> Floats:
        """Design effects under which a pair counts only the rows that had both of its cells."""
        effects = np.ones(len(names))
        for v, share in self.imputed_shares(names).items():
            effects[v] = 1 / (1 - share) ** 2
        return effects


def sums_by(values: Floats, codes: NDArray[np.integer]) -> Floats:
    """The sum of each code's rows. No code may be skipped."""
    order, sizes = np.argsort(codes, kind="stable"), np.bincount(codes)
    return np.add.reduceat(values[order], np.cumsum(sizes) - sizes)


def _renumbered(codes: Codes | None, kept: Mask) -> Codes | None:
    return (
        None if codes is None else np.unique(codes[kept], return_inverse=True)[1].astype(np.int32)
    )
