"""The memory that a fit of a dataset needs. A test compares the estimate with real peaks."""

import warnings

import numpy as np

from fmgm.data.dataset import Dataset
from fmgm.support import memory
from fmgm.support.errors import FmgmWarning

# A cell is a row of a continuous column, or of a categorical one's levels less one.
BYTES_PER_CELL = 36
LEAST_BYTES_PER_CELL = 16  # its value and its residual
BYTES_PER_CONDENSED_CELL = 12  # only its value is held
LEAST_CONDENSING = 4  # the core condenses continuous groups with this many rows a padded column
BYTES_PER_WEIGHT = 400  # of an edge in a group: mostly the solver's past steps
# The core's limits on the Gram matrices of a continuous variable's neighbours.
GRAM_COLUMNS, GRAM_BYTES_PER_CELL, LEAST_GRAM_ROOM = (24, 160), 24, 2e6
# A search for penalties ends once the mean degree exceeds a quarter of the rows.
DEGREE_PER_ROW = 0.3


def fit_bytes(dataset: Dataset, rows: int | None = None, edges: int | None = None) -> int:
    """The most that one fit adds to the memory in use, on this many rows or on all of them.

    Unless its `edges` are known, they are as many as a search for the penalties may come to.
    """
    variables, columns = len(dataset.names), int(dataset.schema.free_columns.sum())
    is_wide_subsample = rows is not None and variables > 10 * rows  # StEPS then stops early
    rows = len(dataset.rows) if rows is None else rows
    if edges is None:
        degree = 2 if is_wide_subsample else min(variables - 1, DEGREE_PER_ROW * rows)
        edges = round(variables * degree / 2)
    weights = len(dataset.rows.sizes) * edges * (columns / variables) ** 2
    a_column = BYTES_PER_CELL * rows
    if fewer := _condensed_rows(dataset, rows):
        a_column = BYTES_PER_CONDENSED_CELL * rows + BYTES_PER_CELL * fewer
    groups, neighbours = len(dataset.rows.sizes), 2 * edges * columns / variables**2
    have_grams = len(dataset.schema.measured) * (
        neighbours <= np.clip(rows / groups / 3, *GRAM_COLUMNS)
    )
    room = max(LEAST_GRAM_ROOM, GRAM_BYTES_PER_CELL * (fewer or rows) * columns)
    grams = min(4 * neighbours**2 * groups * have_grams, room)
    return round(a_column * columns + BYTES_PER_WEIGHT * weights + float(grams))


def _condensed_rows(dataset: Dataset, rows: int) -> int:
    """The rows of all groups after the core condenses them to cross-products; 0 if it does not."""
    fewer = len(dataset.rows.sizes) * (len(dataset.names) + 16)  # with the most padding
    return 0 if len(dataset.schema.coded) or rows < LEAST_CONDENSING * fewer else fewer


def check_footprint(dataset: Dataset) -> None:
    """Refuse what surely cannot fit, and warn if even a sparse network may not."""
    cells = len(dataset.rows) * int(dataset.schema.free_columns.sum())
    table = dataset.continuous.nbytes + dataset.codes.nbytes
    least = LEAST_BYTES_PER_CELL // (2 if _condensed_rows(dataset, len(dataset.rows)) else 1)
    memory.check_memory(table + least * cells, "one fit")
    if (needed := fit_bytes(dataset, edges=len(dataset.names))) > memory.ALWAYS_FITS:
        warn_if_short(needed, memory.spare_memory(), "one fit")


def warn_if_short(needed: int, spare: int, purpose: str) -> None:
    """It stays out of a result's notes, which must not depend on the machine."""
    if needed > max(spare, memory.ALWAYS_FITS):
        warnings.warn(
            f"{purpose} may need up to {memory.megabytes(needed)} of memory and this job has "
            f"{memory.megabytes(spare)} left: if it is stopped, {memory.how_to_get_more()}",
            FmgmWarning,
            stacklevel=2,
        )
