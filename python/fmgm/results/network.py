"""One or two networks on the same variables."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class Network:
    names: tuple[str, ...]
    levels: tuple[tuple[str, ...], ...]  # one entry a variable; empty where it is continuous
    group_labels: tuple[str, ...]  # two labels, or none for a single network
    pairs: NDArray[np.int32]  # edges × 2 variable indices; u < v, sorted
    blocks: NDArray[np.float64]  # entries × groups: each edge's block in turn, row-major

    @cached_property
    def level_counts(self) -> NDArray[np.int64]:
        return np.fromiter(map(len, self.levels), np.int64, len(self.levels))

    @cached_property
    def extents(self) -> NDArray[np.int64]:
        """For each variable, its side of a block."""
        return np.maximum(self.level_counts, 1)

    @cached_property
    def starts(self) -> NDArray[np.int64]:
        """Where each edge's block begins, then where the last one ends."""
        return np.concatenate([[0], np.cumsum(self.extents[self.pairs].prod(axis=1))])

    @cached_property
    def signed(self) -> NDArray[np.bool_]:
        """For each edge, whether both ends are continuous or have two levels."""
        return np.asarray((self.level_counts[self.pairs] <= 2).all(axis=1))

    def block(self, edge: int) -> NDArray[np.float64]:
        """Groups × the source's levels × the target's levels."""
        entries = self.blocks[self.starts[edge] : self.starts[edge + 1]]
        return entries.T.reshape(-1, *self.extents[self.pairs[edge]])

    def by_group(self, stem: str) -> list[str]:
        """The names of a column that each group has."""
        return [f"{stem}_{label}" for label in self.group_labels] or [stem]
