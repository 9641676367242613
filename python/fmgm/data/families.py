"""The kinds of variable. Whatever depends on a variable's kind is stated here, once.

Each method works on arrays with an entry a variable, as tables can have 200,000 of them.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Counts = NDArray[np.int32]
Floats = NDArray[np.float64]

_TINY = 1e-30  # so that a variable with one level gives no 0 / 0


@dataclass(frozen=True, eq=False)
class Marginals:
    """The marginal moments of every variable in one group."""

    variance: Floats  # of a variable with one column, as it enters the fit
    kurtosis: Floats  # of that column
    sum_p_squared: Floats  # Σp² over the proportions p of its levels, if it has any
    sum_p_cubed: Floats


class Family(ABC):
    name: str  # in tables and model files
    has_levels: bool  # its values are codes of levels, and not measurements
    is_discrete: bool  # for the pair types cc, cd and dd, where d is discrete

    @abstractmethod
    def block_side(self, n_levels: Counts) -> Counts:
        """The number of rows, or columns, that the variable has in an edge's block."""

    @abstractmethod
    def free_columns(self, n_levels: Counts) -> Counts:
        """How many of those are free parameters. With one, its edges can have a sign."""

    @abstractmethod
    def variance(self, marginals: Marginals) -> Floats:
        """The total variance of its columns, which sets the noise in an absent edge's gradient."""

    @abstractmethod
    def df(self, marginals: Marginals) -> Floats:
        """Satterthwaite's df: (Σe)² / Σe², for the eigenvalues e of its columns' covariance."""

    @abstractmethod
    def excess_kurtosis(self, marginals: Marginals) -> Floats:
        """E‖z‖⁴ / (E‖z‖²)² for its centred columns z, less that of normal ones."""


class Continuous(Family):
    """One column, and a normal conditional."""

    name, has_levels, is_discrete = "continuous", False, False

    def block_side(self, n_levels: Counts) -> Counts:
        return np.ones_like(n_levels)

    def free_columns(self, n_levels: Counts) -> Counts:
        return np.ones_like(n_levels)

    def variance(self, marginals: Marginals) -> Floats:
        return marginals.variance

    def df(self, marginals: Marginals) -> Floats:
        return np.ones_like(marginals.variance)

    def excess_kurtosis(self, marginals: Marginals) -> Floats:
        return marginals.kurtosis - 3


class Categorical(Family):
    """An indicator for each level, and a multinomial conditional."""

    name, has_levels, is_discrete = "categorical", True, True

    def block_side(self, n_levels: Counts) -> Counts:
        return n_levels

    def free_columns(self, n_levels: Counts) -> Counts:
        return n_levels - 1

    def variance(self, marginals: Marginals) -> Floats:
        return 1 - marginals.sum_p_squared

    def df(self, marginals: Marginals) -> Floats:
        squares, cubes = marginals.sum_p_squared, marginals.sum_p_cubed
        return np.maximum((1 - squares) ** 2 / (squares - 2 * cubes + squares**2 + _TINY), 1)

    def excess_kurtosis(self, marginals: Marginals) -> Floats:
        squares, cubes = marginals.sum_p_squared, marginals.sum_p_cubed
        fourth = (1 + squares) * (1 - 3 * squares) + 4 * cubes
        return fourth / ((1 - squares) ** 2 + _TINY) - 1 - 2 / self.df(marginals)


class Ordinal(Continuous):
    """One column, its level's position, and a conditional with an intercept for each level."""

    name, has_levels = "ordinal", True


# A family's position is its code, in the core too.
FAMILIES = (Continuous(), Categorical(), Ordinal())
CONTINUOUS, CATEGORICAL, ORDINAL = range(len(FAMILIES))
