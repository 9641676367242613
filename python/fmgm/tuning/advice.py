"""What to try when StEPS chose at an end of its grid."""

from collections import defaultdict

import numpy as np

from fmgm.data.families import Floats
from fmgm.model.pairs import TYPES, count_by_type, types_of
from fmgm.model.penalties import PENALTIES, terms
from fmgm.support.messages import warn
from fmgm.tuning.curves import Curves
from fmgm.tuning.problem import Problem

DENSE = 0.5  # the share of pairs with an edge beyond which instability falls again


def warn_of_ends(problem: Problem, curves: Curves, *, derived: bool, full: bool) -> None:
    """`derived`: the grid came from the data. `full`: it ended because the fits became dense."""
    factors, schema = problem.factors, problem.dataset.schema
    by_advice = defaultdict(list)
    for term, (penalty, kind) in enumerate(terms(problem.dataset)):
        own = factors.values[types_of(factors.pairs, schema) == kind]
        free = np.count_nonzero(own[:, PENALTIES.index(penalty)] == 0)
        penalised = count_by_type(schema)[kind] - free - np.count_nonzero(np.isinf(own[:, 0]))
        if not penalised:
            continue
        density = (curves.mean_edges[:, term] - free) / penalised
        if advice := _advice(curves, term, density, derived=derived, full=full):
            by_advice[advice].append(f"{penalty} {TYPES[kind]}")
    for advice, names in by_advice.items():
        warn(advice.format(", ".join(names)))


def _advice(curves: Curves, term: int, density: Floats, *, derived: bool, full: bool) -> str | None:
    """The advice for one term, if any, with {} in place of the terms' names."""
    grid, choice = curves.grid, curves.choices[term]
    top, bottom = grid[0], grid[-1]
    if density[0] > DENSE:
        return (
            f"{{}} kept most pairs even at the grid's largest value, {top:.3g}: try a higher grid, "
            f"such as --lambdas {top:.2g}:{max(1, 10 * top):.2g}:15, or none"
        )
    if density[choice] > DENSE:
        dense = int(np.argmax(density > DENSE))
        return f"{{}} went from few pairs to most in one step: {_between(grid, dense)}"
    if not curves.crossed[term]:
        advice = (
            "the fits were already dense for so few rows, so this choice is arbitrary: try "
            "--select noise"
            if full
            else f"try a grid that reaches lower, such as --lambdas {bottom / 4:.2g}:{top:.2g}:15"
        )
        return (
            f"{{}} stayed within the threshold down to the grid's smallest value, {bottom:.3g}: "
            f"{advice}"
        )
    if choice > 0:
        return None
    if derived:
        advice = (
            "that leaves few or none, because among few pairs even strong edges waver as they "
            "enter. Try --select noise"
        )
    elif curves.stable_steps[term]:
        advice = f"the next value is already unstable, so {_between(grid, 1)}"
    else:
        advice = f"try a higher grid, such as --lambdas {top / 2:.2g}:{4 * top:.2g}:15, or none"
    return f"StEPS chose the grid's largest value, {top:.3g}, for {{}}: {advice}"


def _between(grid: tuple[float, ...], step: int) -> str:
    high, low = grid[step - 1], grid[step]
    return f"try values between {low:.3g} and {high:.3g}, such as --lambdas {low:.3g}:{high:.3g}:10"
