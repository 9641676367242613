"""A factor for each sample, such as dilution or depth, that moves all features together."""

import numpy as np

from fmgm.data.columns.sampling import cells_of, spaced
from fmgm.data.columns.variables import Variables
from fmgm.data.design.groups import Grouping
from fmgm.data.traps.finding import Finding

_FEWEST_FEATURES = 10
_FEWEST_ROWS = 12
_MOST_ROWS = 200
_MOST_FEATURES = 50
_DOMINANT = 0.35  # the typical feature's share of variance that the factor explains
_LEAST_CORRELATION = 0.25  # that four pairs in five must exceed; a chain or a few modules do not
_NEARLY_ALL = 0.9
_LEAST_FOLD = 2.0


def find_dilution(variables: Variables, grouping: Grouping) -> list[Finding]:
    """Dilution multiplies: on a log scale, every feature follows it with a slope of 1."""
    measured = np.flatnonzero(~variables.categorical)
    if len(measured) < _FEWEST_FEATURES:
        return []
    rows, columns = spaced(len(grouping.group), _MOST_ROWS), spaced(len(measured), _MOST_FEATURES)
    values = cells_of(variables, rows, measured[columns])
    amounts = ~(values < 0).any(axis=0)
    values = values[:, amounts & ((values > 0).mean(axis=0) > 0.7)]
    if amounts.mean() < _NEARLY_ALL or values.shape[1] < _FEWEST_FEATURES:
        return []
    logs = np.log(np.where(values > 0, values, np.nan))
    for group, title in enumerate(grouping.titles):
        own = logs[grouping.group[rows] == group]
        present = ~np.isnan(own)
        if len(own) < _FEWEST_ROWS:
            continue
        own = np.where(present, own, 0)
        own = (own - own.sum(axis=0) / present.sum(axis=0).clip(1)) * present
        factor = own.sum(axis=1) / present.sum(axis=1).clip(1)
        shared, size = factor @ own, (factor**2 @ present).clip(1e-300)
        variances = (own**2).sum(axis=0).clip(1e-300)
        share = np.median(shared**2 / size / variances)
        if share < _DOMINANT or np.mean(np.abs(shared / size - 1) < 0.5) < _NEARLY_ALL:
            continue
        normalised = own / np.sqrt(variances)
        if np.quantile(normalised.T @ normalised, 0.2) < _LEAST_CORRELATION:
            continue
        fold = np.exp(np.ptp(np.quantile(factor, [0.05, 0.95])))
        # Scores on a common scale also rise together, but are bounded, and tie often.
        is_score = np.nanmax(values) <= 100 and not (values > np.floor(values)).any()
        if fold >= _LEAST_FOLD and not is_score:
            message = (
                f"all features rise and fall together: in {title}, one factor for each sample "
                f"spans {fold:.1f}-fold and explains {share:.0%} of a typical feature's variance. "
                "If that is dilution or sequencing depth, it makes false edges and differences: "
                "remove it with prep --pqn or --mclr"
            )
            return [Finding(message)]
    return []
