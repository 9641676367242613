"""Omics tables that have not been through `prep`: shares of a whole, and raw counts."""

import numpy as np
from numpy.typing import NDArray

from fmgm.data.columns.sampling import cells_of, number_columns, spaced
from fmgm.data.columns.variables import LEADING_ROWS, Variables, are_whole
from fmgm.data.traps.finding import Finding
from fmgm.support.messages import listed

_FEWEST_SHARES, _FEWEST_COUNTS = 9, 30
_WHOLES = (1, 100, 1e6)
_MOST_ROWS, _MOST_COLUMNS = 200, 500


def find_unprepared(variables: Variables) -> list[Finding]:
    columns = number_columns(variables)
    columns = columns[variables.extremes[0][columns] >= 0]
    if len(columns) < _FEWEST_SHARES:
        return []
    return _find_shares(variables, columns) or _find_counts(variables, columns)


def _find_shares(variables: Variables, columns: NDArray[np.intp]) -> list[Finding]:
    """A run of columns whose rows all sum to one whole."""
    rows = spaced(len(variables.values), LEADING_ROWS)
    sums = np.cumsum(np.nan_to_num(cells_of(variables, rows, columns)), axis=1)
    sums, places = np.pad(sums, ((0, 0), (1, 0))), np.arange(len(columns) + 1)
    for whole in _WHOLES:
        stops = np.searchsorted(sums[0], sums[0] + 1.003 * whole, "right") - 1
        for stop in (stops, stops - 1):  # the next column may add next to nothing in that row
            misses = np.abs(sums[:, stop] - sums - whole).max(axis=0) / whole
            for start in np.flatnonzero((misses < 0.01) & (stop >= places + _FEWEST_SHARES))[:1]:
                run = columns[start : stop[start]]
                if variables.categorical[run].all():  # the indicators of one category
                    continue
                message = (
                    f"{len(run):,} columns ({listed([variables.names[v] for v in run], 2)}) sum to "
                    f"{whole:,.0f} in every row. When one share rises the others all fall, which "
                    "makes false edges and differences: run prep --mclr on them first"
                )
                return [Finding(message)]
    return []


def _find_counts(variables: Variables, columns: NDArray[np.intp]) -> list[Finding]:
    """Ratings and genotypes are whole numbers too, but share one scale and vary less."""
    chosen = columns[spaced(len(columns), _MOST_COLUMNS)]
    values = cells_of(variables, spaced(len(variables.values), _MOST_ROWS), chosen)
    values = np.nan_to_num(values[:, are_whole(values)])
    count = values.shape[1] * len(columns) // len(chosen)
    if count < max(_FEWEST_COUNTS, 0.7 * len(variables.names)):
        return []
    low, high = np.quantile(values.max(axis=0), [0.1, 0.95])
    is_spread = values.var(axis=0) > 0.9 * values.mean(axis=0)
    if high < max(10, 3 * low) or is_spread.mean() < 0.8:
        return []
    recipe = "--mclr (for single cells, --log-cpm)" if np.mean(values == 0) > 0.1 else "--log-cpm"
    message = (
        f"most of the {len(variables.names):,} variables look like raw counts, whose edges mostly "
        f"show each sample's depth: run prep {recipe} on them first, with --min-prevalence or "
        "--top-variance"
    )
    return [Finding(message)]
