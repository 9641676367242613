"""Gaps that are no accident: a column missing in most rows, or for a whole kind of row."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from fmgm.data.columns.sampling import spaced
from fmgm.data.columns.variables import Variables
from fmgm.data.design.groups import Grouping
from fmgm.data.traps.finding import exclusion
from fmgm.io.cells import number_label
from fmgm.support.messages import listed, warn

_FEWEST_ROWS, _NEARLY_ALL = 10, 0.95
_MOST_GAPPY, _MOST_OTHERS = 20, 60
_CHANCE = 1e-8  # that so many rows of a kind all have a gap, were the gaps at random

Mask = NDArray[np.bool_]


def warn_of_patterns(variables: Variables, grouping: Grouping, *, imputing: bool) -> None:
    absent = np.isnan(variables.values.T[variables.incomplete])
    found: dict[str, str] = {}
    for k in np.argsort(-absent.sum(axis=1), kind="stable")[:_MOST_GAPPY]:
        gaps, name = absent[k], variables.names[variables.incomplete[k]]
        if gaps.sum() < _FEWEST_ROWS:
            break
        whole = [
            (int(rows.sum()), kind)
            for kind, rows in _kinds(variables, grouping, gaps)
            if rows.sum() >= _FEWEST_ROWS
            and gaps[rows].mean() >= _NEARLY_ALL
            and gaps.mean() ** gaps[rows].sum() < _CHANCE
        ]
        if whole:
            found[name] = "{} is missing in the {:,} rows {}".format(name, *max(whole))
        elif gaps.mean() > 0.5 and imputing:
            found[name] = f"{name} is missing in {gaps.mean():.0%} of the rows"
    if found:
        harm = "Imputed values there are guesses" if imputing else "Those rows are all lost"
        warn(f"{listed(list(found.values()), 3)}. {harm}: consider {exclusion(list(found))}")


def _kinds(variables: Variables, grouping: Grouping, gaps: Mask) -> Iterator[tuple[str, Mask]]:
    """Rows to suspect: each level of a column, and its values beyond the rows without a gap."""
    for stratum in np.unique(grouping.strata[gaps]) if grouping.strata is not None else ():
        yield "of one stratum", grouping.strata == stratum
    for v in spaced(len(variables.names), _MOST_OTHERS).tolist():
        name, values = variables.names[v], variables.values[:, v]
        is_known = ~np.isnan(values)
        if variables.categorical[v]:
            labels = variables.labels.get(int(variables.positions[v]))
            for level in np.unique(values[gaps & is_known]).tolist():
                label = labels[int(level)] if labels else number_label(level)
                yield f"with {name} = {label}", values == level
        elif (is_known & ~gaps).any():
            low, high = np.quantile(values[is_known & ~gaps], [0.002, 0.998], method="nearest")
            yield f"with {name} below {low:g}", values < low
            yield f"with {name} above {high:g}", values > high
