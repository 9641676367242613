"""Groups that were made by cutting a variable, or a sum of variables, at a threshold."""

import math
from collections.abc import Collection, Iterator

import numpy as np
from numpy.typing import NDArray

from fmgm.data.columns.variables import Variables
from fmgm.data.design.groups import Grouping
from fmgm.data.traps.finding import Finding, exclusion
from fmgm.data.traps.relations import Matrix
from fmgm.data.traps.sampling import cells_of, number_columns, spaced
from fmgm.data.traps.search import unit_columns
from fmgm.support.distributions import normal_tail
from fmgm.support.messages import listed

_MOST_ROWS = 200  # of each group
_FEWEST_ROWS = 15
_MOST_TERMS = 40
_SHIFTED = 0.12  # the least correlation of a term with the group
_CLEARLY_SHIFTED = 0.3  # the least that the best term has


def find_cut(variables: Variables, grouping: Grouping, explained: Collection[str]) -> list[Finding]:
    """`explained` names columns to pass over."""
    numbers = number_columns(variables)
    if explained:
        numbers = numbers[np.array([variables.names[v] not in explained for v in numbers], bool)]
    for group in range(1, len(grouping.labels)):
        sides = [np.flatnonzero(grouping.group == g) for g in (0, group)]
        if min(map(len, sides)) < _FEWEST_ROWS:
            continue
        first, second = (rows[spaced(len(rows), _MOST_ROWS)] for rows in sides)
        sample = cells_of(variables, np.concatenate([first, second]), numbers)
        for terms, signs in _separating_sums(sample, len(first)):
            total = variables.values.T[numbers[terms]].T @ signs
            lower, upper = (total[rows][~np.isnan(total[rows])] for rows in sides)
            if _is_cut(lower, upper, tried=len(numbers) if len(terms) == 1 else _MOST_TERMS**2):
                names = [variables.names[v] for v in numbers[terms]]
                labels = grouping.labels[0], grouping.labels[group]
                if signs.sum() < 0:
                    return [_finding(names, -signs, labels[::-1], -upper.min(), -lower.max())]
                return [_finding(names, signs, labels, lower.max(), upper.min())]
    return []


def _finding(
    names: list[str], signs: Matrix, labels: tuple[str, ...], below: float, above: float
) -> Finding:
    what, remark, remedy = names[0], "the groups are cut on it", exclusion(names)
    if len(names) > 1:
        terms = ["-" * int(sign < 0) + name for name, sign in zip(names, signs, strict=True)]
        what, remark = f"the sum of {listed(terms)}", "the groups are cut on a sum with it"
        remedy = "Form the groups from something else"
    message = (
        f"the groups are a cut on {what}: at most {below:zg} in {labels[0]}, at least {above:zg} "
        f"in {labels[1]}. Such a split itself creates differences between the networks. {remedy}"
    )
    return Finding(message, dict.fromkeys(names, remark))


def _separating_sums(sample: Matrix, split: int) -> Iterator[tuple[NDArray[np.intp], Matrix]]:
    """Columns and signs whose sum is lower in every row before `split` than in any after it."""
    side = np.where(np.arange(len(sample)) < split, -1 / split, 1 / (len(sample) - split))
    unit = unit_columns(sample)
    shifts = side @ unit / np.linalg.norm(side)
    if not np.abs(shifts).max(initial=0) > _CLEARLY_SHIFTED:
        return
    ranked = np.argsort(-np.abs(shifts))[:_MOST_TERMS]
    terms = np.sort(ranked[np.abs(shifts[ranked]) > _SHIFTED])
    signs, unit = np.sign(shifts[terms]), unit[:, terms]
    slopes = np.linalg.solve(unit.T @ unit + 1e-3 * np.eye(len(terms)), shifts[terms]) * signs
    # A scale's items stand side by side, or else they are those that best tell the groups apart.
    order, (starts, ends) = np.arange(len(terms)), np.triu_indices(len(terms))
    sets = [(starts[:, None] <= order) & (order <= ends[:, None])]
    sets += [merit >= merit[:, None] for merit in (slopes, np.abs(shifts[terms]))]
    chosen = np.concatenate(sets)
    values = sample[:, terms] * signs
    for step in (8, 1):  # a few rows rule most sums out
        lower, upper = (_sums(part[::step], chosen) for part in (values[:split], values[split:]))
        chosen = chosen[~(np.fmax.reduce(lower) >= np.fmin.reduce(upper))]
    for members in chosen[np.argsort(chosen.sum(axis=1), kind="stable")][:20]:
        spreads = np.nanstd(values[:, members], axis=0)
        # A score subtracts only like from like, such as an item that is worded the other way.
        if np.ptp(signs[members]) == 0 or spreads.max() < 4 * spreads.min():
            yield terms[members], signs[members]


def _sums(values: Matrix, chosen: NDArray[np.bool_]) -> Matrix:
    gaps, weights = np.isnan(values), chosen.T.astype(np.float64)
    return np.where(gaps @ weights > 0, np.nan, np.where(gaps, 0, values) @ weights)


def _is_cut(lower: Matrix, upper: Matrix, tried: int) -> bool:
    """A strong marker also parts the groups, but only a cut has both crowding against the line."""
    if min(len(lower), len(upper)) < _FEWEST_ROWS or lower.max() >= upper.min():
        return False
    spread = min(lower.std(), upper.std())
    steps = np.diff(np.unique(np.concatenate([lower, upper])))
    width = np.quantile(upper, 0.15) - np.quantile(lower, 0.85)
    if len(steps) < 5 or spread == 0 or width > 1.2 * spread + np.median(steps):
        return False
    # Two normal groups would put this many rows across the line. That none is must be no fluke,
    # given how many columns or sums were tried.
    line = (lower.max() + upper.min()) / 2
    across = sum(
        len(side) * float(normal_tail(abs(side.mean() - line) / side.std()))
        for side in (lower, upper)
    )
    return across > 3 + math.log(tried) / 3
