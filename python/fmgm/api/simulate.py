"""`simulate`: two groups' data, and the networks behind it."""

from collections.abc import Sequence

import numpy as np

from fmgm.api.results import Simulation
from fmgm.evaluation.simulation import draw_scale_free
from fmgm.support import checks
from fmgm.support.errors import InputError
from fmgm.support.keywords import public


@public()
def simulate(
    *,
    rows: int | Sequence[int] = 250,
    continuous: int = 50,
    categorical: int = 50,
    levels: int = 4,
    modules: int = 5,
    differences: str = "modules",
    seed: int = 0,
) -> Simulation:
    """Draw two groups from scale-free networks. The group column is `status`.

    Args:
        rows: The rows of each group: one number or two.
        continuous: How many continuous variables there are.
        categorical: How many categorical variables there are.
        levels: The levels of each of those.
        modules: How many separate scale-free networks the variables form.
        differences: Each group lacks one of the `modules`, or `scattered` edges; or edges change
            their `weights`; or `none` differ.
        seed: The seed of all random draws.
    """
    sizes = list(rows) if isinstance(rows, Sequence) else [rows]
    if len(sizes) not in (1, 2):
        raise InputError(f"--rows takes one number, or one for each group, not {rows!r}")
    sizes = [checks.whole("--rows", size, 1, 10**7) for size in (sizes[0], sizes[-1])]
    rng = np.random.default_rng(checks.seed(seed))
    return Simulation(
        *draw_scale_free(sizes, continuous, categorical, levels, modules, differences, rng)
    )
