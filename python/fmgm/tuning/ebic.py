"""Penalties by the extended BIC (Foygel and Drton, 2010) of refitted supports."""

import math

import numpy as np

from fmgm.core import compiled
from fmgm.core.calls import make_context
from fmgm.core.moments import design_effects
from fmgm.model.penalties import Penalties
from fmgm.tuning.multiplier import best_penalties, is_past_minimum, most_edges, scaled_grid
from fmgm.tuning.problem import Problem

GAMMA = 0.5


def minimise_ebic(
    problem: Problem, encoded: compiled.EncodedData, threads: int
) -> tuple[Penalties, bool]:
    """The penalties, and whether every fit converged."""
    context = make_context(threads)
    base, grid = scaled_grid(problem, encoded, context)
    path = problem.path(encoded, base, context)
    rows = len(problem.dataset.rows) / design_effects(problem.dataset, encoded).mean()
    variables = len(problem.dataset.names)
    stopping = problem.stopping
    criterion: list[float] = []
    converged = []
    for multiplier in grid:
        fitted = stopping.solve(path, multiplier)
        # Only the refit's loss is used, and its error is the square of the residual.
        refitted, loss, parameters, blocks = compiled.refit(
            encoded, path.estimate, max(stopping.tol, 1e-5), stopping.max_iter, context
        )
        converged.append(fitted.converged and refitted.converged)
        # An edge improves two conditionals, so the deviance is N · loss and not twice that.
        complexity = parameters * math.log(rows) + 4 * GAMMA * blocks * math.log(variables)
        criterion.append(round(rows * loss + complexity, 2))  # so that equal supports tie
        if is_past_minimum(criterion) or problem.penalised_edges(blocks) > most_edges(problem):
            break
    stopping.warn_of(np.array(converged), "fits for the extended BIC")
    return best_penalties("extended BIC", base, grid, criterion), all(converged)
