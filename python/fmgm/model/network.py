"""Each group's network on the same variables."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from fmgm.data.schema import Schema
from fmgm.support.errors import InputError


@dataclass(frozen=True, eq=False)
class Network:
    schema: Schema
    group_labels: tuple[str, ...]  # none for a single network
    pairs: NDArray[np.int32]  # edges × 2 variable indices; u < v, sorted
    blocks: NDArray[np.float64]  # entries × groups: each edge's block in turn, row-major
    covariates: tuple[int, ...] = ()  # variables whose pairs are not reported as findings

    @property
    def names(self) -> tuple[str, ...]:
        return self.schema.names

    @cached_property
    def starts(self) -> NDArray[np.int64]:
        """Where each edge's block begins, then where the last one ends."""
        return np.concatenate([[0], np.cumsum(self.schema.block_sides[self.pairs].prod(axis=1))])

    @cached_property
    def signed(self) -> NDArray[np.bool_]:
        return are_signed(self.pairs, self.schema)

    @property
    def weights(self) -> NDArray[np.float64]:
        """Edges × groups: the norm of the block, with a sign where the edge has one."""
        return self._sizes[0]

    @property
    def changes(self) -> NDArray[np.float64]:
        """Edges × the other groups: the weight less the reference's, or the norm of the change."""
        return self._sizes[1]

    @cached_property
    def differences(self) -> NDArray[np.float64]:
        """Each edge's largest change. It is 0 exactly where all groups have the same block."""
        padded = np.column_stack([np.zeros(len(self.pairs)), self.changes])
        return np.asarray(padded[np.arange(len(padded)), np.abs(padded).argmax(axis=1)])

    @cached_property
    def _sizes(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        change = self.blocks[:, 1:] - self.blocks[:, :1]
        squares = np.column_stack([self.blocks, change]) ** 2
        norms = np.sqrt(np.add.reduceat(squares, self.starts[:-1]))
        weights, change = np.hsplit(norms, [self.blocks.shape[1]])
        # A block's last entry is where both variables are at their higher value.
        last_entries = self.blocks[self.starts[1:] - 1]
        weights[self.signed] *= np.where(last_entries[self.signed] < 0, -1, 1)
        return weights, np.where(self.signed[:, None], weights[:, 1:] - weights[:, :1], change)

    def block(self, edge: int) -> NDArray[np.float64]:
        """Groups × the source's levels × the target's levels."""
        entries = self.blocks[self.starts[edge] : self.starts[edge + 1]]
        return entries.T.reshape(-1, *self.schema.block_sides[self.pairs[edge]])

    def has_covariate(self, pairs: NDArray[np.integer]) -> NDArray[np.bool_]:
        return np.asarray(np.isin(pairs, self.covariates).any(axis=1))

    @cached_property
    def findings(self) -> "Network":
        """Without the covariates' edges."""
        return self.only(~self.has_covariate(self.pairs)) if self.covariates else self

    def only(self, edges: NDArray[np.bool_]) -> "Network":
        entries = np.repeat(edges, np.diff(self.starts))
        return replace(self, pairs=self.pairs[edges], blocks=self.blocks[entries])

    def by_group(self, stem: str) -> list[str]:
        """The names of a column that each group has."""
        return group_columns(stem, self.group_labels)

    def by_change(self, stem: str) -> list[str]:
        """The names of a column that each group but the reference has."""
        return change_columns(stem, self.group_labels)


def group_columns(stem: str, labels: Sequence[str]) -> list[str]:
    return [f"{stem}_{label}" for label in labels] or [stem]


def change_columns(stem: str, labels: Sequence[str]) -> list[str]:
    return [stem] if len(labels) == 2 else [f"{stem}_{label}" for label in labels[1:]]


def check_distinct(columns: Sequence[str], labels: Sequence[str]) -> None:
    """A label can spell another column's name: difference_low_dose, of the group low_dose."""
    if clashes := [name for name, count in Counter(columns).items() if count > 1]:
        culprits = [label for label in labels if clashes[0].endswith(f"_{label}")]
        raise InputError(
            f"two columns would be called {clashes[0]}: rename the group {' or '.join(culprits)}"
        )


def are_signed(pairs: NDArray[np.integer], schema: Schema) -> NDArray[np.bool_]:
    """An edge has a sign where its block has one free parameter."""
    return np.asarray((schema.free_columns[pairs] == 1).all(axis=1))
