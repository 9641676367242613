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
    normalised = unit_columns(sample)
    shifts = side @ normalised / np.linalg.norm(side)
    if not np.abs(shifts).max(initial=0) > _CLEARLY_SHIFTED:
        return
    ranked = np.argsort(-np.abs(shifts))[:_MOST_TERMS]
    terms = np.sort(ranked[np.abs(shifts[ranked]) > _SHIFTED])
    signs, normalised = np.sign(shifts[terms]), normalised[:, terms]
    slopes = (
        np.linalg.solve(normalised.T @ normalised + 1e-3 * np.eye(len(terms)), shifts[terms])
        * signs
    )
    # Try runs of adjacent columns, as a scale's items are, and the best discriminators.
    order, (starts, ends) = np.arange(len(terms)), np.triu_indices(len(terms))
    sets = [(starts[:, None] <= order) & (order <= ends[:, None])]
    sets += [score >= score[:, None] for score in (slopes, np.abs(shifts[terms]))]
    chosen = np.concatenate(sets)
    values = sample[:, terms] * signs
    for step in (8, 1):  # a few rows rule most sums out
        lower, upper = (_sums(part[::step], chosen) for part in (values[:split], values[split:]))
        chosen = chosen[~(np.fmax.reduce(lower) >= np.fmin.reduce(upper))]
    for members in chosen[np.argsort(chosen.sum(axis=1), kind="stable")][:20]:
        sds = np.nanstd(values[:, members], axis=0)
        # A sum with mixed signs is plausible only for items on one scale, some of them reversed.
        if np.ptp(signs[members]) == 0 or sds.max() < 4 * sds.min():
            yield terms[members], signs[members]


def _sums(values: Matrix, chosen: NDArray[np.bool_]) -> Matrix:
    gaps, weights = np.isnan(values), chosen.T.astype(np.float64)
    return np.where(gaps @ weights > 0, np.nan, np.where(gaps, 0, values) @ weights)


def _is_cut(lower: Matrix, upper: Matrix, tried: int) -> bool:
    """Whether both groups crowd against the threshold. A mere strong marker leaves a gap."""
    if min(len(lower), len(upper)) < _FEWEST_ROWS or lower.max() >= upper.min():
        return False
    sd = min(lower.std(), upper.std())
    steps = np.diff(np.unique(np.concatenate([lower, upper])))
    width = np.quantile(upper, 0.15) - np.quantile(lower, 0.85)
    if len(steps) < 5 or sd == 0 or width > 1.2 * sd + np.median(steps):
        return False
    # The expected rows across the threshold, if the groups were normal. Seeing none must be
    # unlikely even after the number of columns or sums that were tried.
    line = (lower.max() + upper.min()) / 2
    expected_across = sum(
        len(side) * float(normal_tail(abs(side.mean() - line) / side.std()))
        for side in (lower, upper)
    )
    return expected_across > 3 + math.log(tried) / 3
