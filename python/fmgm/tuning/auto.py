"""`--select auto`: the choices of StEPS, held close to those of the noise level."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fmgm.core import compiled
from fmgm.data.dataset import Dataset
from fmgm.data.families import Floats
from fmgm.model.pairs import TYPES
from fmgm.model.penalties import PENALTIES, Penalties, terms
from fmgm.parallel.runner import Runner
from fmgm.tuning.curves import STEPS_COLUMNS
from fmgm.tuning.noise import FixedPoint, NoiseLevel
from fmgm.tuning.problem import Problem
from fmgm.tuning.steps import StepsOptions, run_steps
from fmgm.tuning.subsamples import LEAST_ROWS, default_size, split_by_group

BAND = 0.15
# A slightly lower penalty can admit many more false edges, so the band also ends at this FDR.
MOST_FDR = 0.25
WIDEST = 10  # variables per subsample row; beyond it, instability never reaches the threshold


@dataclass(frozen=True, eq=False)
class AutoChoice:
    penalties: Penalties
    table: pd.DataFrame
    converged: bool
    grid: tuple[float, ...]  # the values that were fitted


def can_subsample(dataset: Dataset, options: StepsOptions) -> bool:
    if options.subsample_size is not None:
        return True
    size = default_size(dataset)
    return min(split_by_group(dataset, size)) >= LEAST_ROWS and len(dataset.names) <= WIDEST * size


def choose_in_band(
    problem: Problem,
    encoded: compiled.EncodedData,
    level: NoiseLevel,
    noise: FixedPoint,
    options: StepsOptions,
    runner: Runner,
) -> AutoChoice:
    parts = (level.network, level.split)  # in the order of PENALTIES
    centres = np.array([part(noise.counts) for part in parts])
    least = np.array([part(noise.counts, MOST_FDR) for part in parts])
    low, high = np.maximum((1 - BAND) * centres, least), (1 + BAND) * centres
    lowest = np.array([low[PENALTIES.index(name), kind] for name, kind in terms(problem.dataset)])
    curves = run_steps(problem, encoded, options, runner, lowest)
    stable = np.array([curves.penalties.network, curves.penalties.difference])
    network, split = np.clip(stable, low, high)
    penalties = level.penalties(noise.counts, network, split)
    table = table_of_choices(problem.dataset, penalties, curves.table)
    return AutoChoice(penalties, table, curves.converged, curves.grid)


def table_of_choices(
    dataset: Dataset, penalties: Penalties, curves: pd.DataFrame | None = None
) -> pd.DataFrame:
    """A steps table whose selected rows hold these penalties.

    Between two values of the grid their other cells are interpolated, and beyond it they are empty.
    """
    rows = [] if curves is None else curves.assign(selected=False).to_numpy().tolist()
    table = []
    for name, kind in terms(dataset):
        used = getattr(penalties, name)[kind]
        own = [row for row in rows if row[:2] == [name, TYPES[kind]]]
        grid = np.array([row[2:-1] for row in own[::-1]], float).reshape(-1, 4)
        chosen = [name, TYPES[kind], used, *_interpolated(grid, used), True]
        table += [row for row in own if row[2] > used] + [chosen]
        table += [row for row in own if row[2] < used]
    return pd.DataFrame(table, columns=STEPS_COLUMNS)


def _interpolated(grid: Floats, penalty: float) -> list[float]:
    """`grid` has rising penalties in its first column."""
    if not len(grid):
        return [np.nan] * (grid.shape[1] - 1)
    return [
        float(np.interp(np.log(penalty), np.log(grid[:, 0]), column, np.nan, np.nan))
        for column in grid.T[1:]
    ]
