"""What cross-validation and the extended BIC share: a search over one multiplier."""

import math
from collections.abc import Sequence

import numpy as np

from fmgm.core import compiled
from fmgm.core.moments import variances
from fmgm.model.penalties import Penalties
from fmgm.support.messages import note, warn
from fmgm.tuning.grid import Grid, derived_grid
from fmgm.tuning.problem import Problem

PATIENCE = 3  # values that must follow the best before the search ends


def scaled_grid(
    problem: Problem, encoded: compiled.EncodedData, context: compiled.Context
) -> tuple[Penalties, Grid]:
    """Base penalties, and a grid of multipliers for them.

    Each type's base is the typical norm of one group's gradient under independence.
    """
    dataset = problem.dataset
    variance, categorical = variances(dataset, encoded), dataset.schema.is_discrete
    c, d = (variance[kind].mean() if kind.any() else 1.0 for kind in (~categorical, categorical))
    per_row = 4 / (len(dataset.rows.members) * len(dataset.rows))
    sizes = tuple(math.sqrt(product * per_row) for product in (c * c, c * d, d * d))
    base = Penalties(sizes, sizes)
    return base, derived_grid(problem.emptying_multiplier(encoded, base, context))


def most_edges(problem: Problem) -> float:
    """With a mean degree above a quarter of the rows, a fit is mostly noise."""
    return len(problem.dataset.names) * len(problem.dataset.rows) / 8


def is_past_minimum(criterion: Sequence[float]) -> bool:
    """Whether the best value so far has been followed by enough worse ones."""
    best = min(criterion)
    last_best = max(step for step, value in enumerate(criterion) if value == best)
    return len(criterion) - 1 - last_best >= PATIENCE


def best_penalties(
    method: str, base: Penalties, grid: Grid, criterion: Sequence[float]
) -> Penalties:
    best = int(np.argmin(criterion))
    note(
        f"{method}: {len(criterion)} multipliers from {grid[0]:.3g} to "
        f"{grid[len(criterion) - 1]:.3g}; the best is {grid[best]:.3g}"
    )
    if best == len(criterion) - 1:
        warn(f"{method} was still improving at its smallest penalty: try a smaller --lambda")
    return base.times(grid[best])
