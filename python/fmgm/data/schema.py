"""The variables of a model: their names, families and levels."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fmgm.data.families import CATEGORICAL, CONTINUOUS, FAMILIES, ORDINAL, Counts, Family

Scalar = TypeVar("Scalar", bound=np.generic)


@dataclass(frozen=True, eq=False)
class Schema:
    """Every array has an entry for each variable, unless it says otherwise."""

    names: tuple[str, ...]
    levels: tuple[tuple[str, ...], ...]  # empty for a variable without levels
    families: NDArray[np.int32]  # positions in FAMILIES

    @classmethod
    def of(
        cls, names: Sequence[str], levels: Sequence[tuple[str, ...]], ordinal: ArrayLike = ()
    ) -> "Schema":
        """Variables with levels are categorical, unless they are among the `ordinal` ones."""
        has_levels = np.fromiter(map(bool, levels), bool, len(levels))
        families = np.where(has_levels, CATEGORICAL, CONTINUOUS).astype(np.int32)
        families[np.asarray(ordinal, np.intp)] = ORDINAL
        return cls(tuple(names), tuple(levels), families)

    def __len__(self) -> int:
        return len(self.names)

    def select(self, variables: NDArray[np.intp]) -> "Schema":
        levels = tuple(self.levels[v] for v in variables.tolist())
        return Schema(tuple(self.names_of(variables)), levels, self.families[variables])

    def family(self, variable: int) -> Family:
        return FAMILIES[int(self.families[variable])]

    def by_family(self, ask: Callable[[Family], NDArray[Scalar]]) -> NDArray[Scalar]:
        """Evaluate `ask` for every family, and take each variable's entry from its own family."""
        return np.asarray(np.choose(self.families, [ask(family) for family in FAMILIES]))

    @cached_property
    def n_levels(self) -> Counts:
        return np.fromiter(map(len, self.levels), np.int32, len(self.levels))

    @cached_property
    def has_levels(self) -> NDArray[np.bool_]:
        return self.by_family(lambda family: np.array(family.has_levels))

    @cached_property
    def is_discrete(self) -> NDArray[np.bool_]:
        return self.by_family(lambda family: np.array(family.is_discrete))

    @cached_property
    def block_sides(self) -> Counts:
        return self.by_family(lambda family: family.block_side(self.n_levels))

    @cached_property
    def free_columns(self) -> Counts:
        return self.by_family(lambda family: family.free_columns(self.n_levels))

    @cached_property
    def intercepts(self) -> Counts:
        """How many each variable has in a group."""
        return np.maximum(self.n_levels, 1)

    @cached_property
    def measured(self) -> NDArray[np.intp]:
        """The variables without levels: a dataset's `continuous` has a column for each."""
        return np.flatnonzero(~self.has_levels)

    @cached_property
    def coded(self) -> NDArray[np.intp]:
        """The variables with levels: a dataset's `codes` has a column for each."""
        return np.flatnonzero(self.has_levels)

    @cached_property
    def level_owners(self) -> NDArray[np.intp]:
        """For each level of all the variables in turn, its variable."""
        return np.repeat(np.arange(len(self)), self.n_levels)

    @property
    def columns(self) -> int:
        """Continuous columns and indicators, in all."""
        return int(self.block_sides.sum())

    @cached_property
    def sign_levels(self) -> list[str | None]:
        """For a variable whose edges' signs refer to one of its levels, that level."""
        is_sign_of_level = self.block_sides > self.free_columns
        has_one = (is_sign_of_level & (self.free_columns == 1)).tolist()
        return [own[-1] if flag else None for own, flag in zip(self.levels, has_one, strict=True)]

    def names_of(self, variables: NDArray[np.integer]) -> list[str]:
        return [self.names[v] for v in variables.tolist()]
