"""The kinds of variable. Whatever depends on a variable's kind is stated here, once.

Each method works on arrays with an entry a variable, as tables can have 200,000 of them.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Counts = NDArray[np.int32]
Floats = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Marginals:
    """What one group's rows say of each variable on its own."""

    spread: Floats  # the variance of a variable with one column, as it enters the fit
    squared_shares: Floats  # the sum over its levels, if it has any


class Family(ABC):
    name: str  # in tables and model files
    has_levels: bool  # its values are codes of levels, and not measurements
    is_discrete: bool  # it counts as the d of cc, cd and dd

    @abstractmethod
    def block_side(self, n_levels: Counts) -> Counts:
        """The rows, or columns, that it has in an edge's block."""

    @abstractmethod
    def free_columns(self, n_levels: Counts) -> Counts:
        """How many of those are free parameters. With one, its edges can have a sign."""

    @abstractmethod
    def variance(self, marginals: Marginals) -> Floats:
        """The total variance of its columns, which sets the noise in an absent edge's gradient."""


class Continuous(Family):
    """One column, and a normal conditional."""

    name, has_levels, is_discrete = "continuous", False, False

    def block_side(self, n_levels: Counts) -> Counts:
        return np.ones_like(n_levels)

    def free_columns(self, n_levels: Counts) -> Counts:
        return np.ones_like(n_levels)

    def variance(self, marginals: Marginals) -> Floats:
        return marginals.spread


class Categorical(Family):
    """An indicator for each level, and a multinomial conditional."""

    name, has_levels, is_discrete = "categorical", True, True

    def block_side(self, n_levels: Counts) -> Counts:
        return n_levels

    def free_columns(self, n_levels: Counts) -> Counts:
        return n_levels - 1

    def variance(self, marginals: Marginals) -> Floats:
        return 1 - marginals.squared_shares


FAMILIES = (Continuous(), Categorical())  # a family's position is its code, in the core too
CONTINUOUS, CATEGORICAL = range(len(FAMILIES))
