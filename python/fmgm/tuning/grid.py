"""Grids of penalties, largest first."""

import math
from collections.abc import Sequence

import numpy as np

from fmgm.model.penalties import parse_numbers
from fmgm.support.errors import InputError

Grid = tuple[float, ...]

MOST_VALUES = 1000
STEPS_AN_OCTAVE = 4
OCTAVES = 7
# A derived grid is fitted a few values (a stretch) at a time, so that the search can stop early.
FIRST_STRETCH, STRETCH = 6, 2


def given_grid(lambdas: str | Sequence[float]) -> Grid:
    """From LO:HI:K, a comma list or a sequence."""
    if isinstance(lambdas, str) and ":" in lambdas:
        *ends, count = lambdas.split(":")
        if len(ends) != 2 or not count.strip().isdecimal() or not 2 <= int(count) <= MOST_VALUES:
            raise InputError(
                f"--lambdas must be LO:HI:K with K from 2 to {MOST_VALUES:,}, or a comma list, "
                f"not {lambdas!r}"
            )
        low, high = parse_numbers("--lambdas", ends, positive=True)
        values = np.geomspace(low, high, int(count)).tolist()
    else:
        values = parse_numbers("--lambdas", lambdas, positive=True)
    if not 1 <= len(values) <= MOST_VALUES:
        raise InputError(f"--lambdas takes 1 to {MOST_VALUES:,} values, not {len(values):,}")
    # As many digits as a table shows, so that a choice read back is the same number.
    return tuple(sorted({float(f"{value:.10g}") for value in values}, reverse=True))


def derived_grid(emptying: float) -> Grid:
    """From the value that empties the network, rounded up, down to a 128th of it."""
    unit = 10.0 ** (math.floor(math.log10(emptying)) - 2)
    top = math.ceil(emptying / unit) * unit
    steps = range(STEPS_AN_OCTAVE * OCTAVES + 1)
    return tuple(float(f"{top * 2 ** (-step / STEPS_AN_OCTAVE):.3g}") for step in steps)


def stretches(grid: Grid) -> list[tuple[int, int]]:
    """The start and stop of each stretch. The first is longer, as sparse fits are cheap."""
    stops = [*range(FIRST_STRETCH, len(grid), STRETCH), len(grid)]
    return list(zip([0, *stops], stops, strict=False))
