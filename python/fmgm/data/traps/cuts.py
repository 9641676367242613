"""Groups that were made by cutting a variable, or a sum of variables, at a threshold."""

import math
from collections.abc import Collection, Iterator
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from fmgm.data.columns.sampling import cells_of, number_columns, spaced
from fmgm.data.columns.variables import Variables, are_whole
from fmgm.data.design.groups import Grouping
from fmgm.data.traps.finding import Finding, exclusion
from fmgm.data.traps.relations import Matrix
from fmgm.data.traps.search import unit_columns
from fmgm.support.distributions import normal_tail
from fmgm.support.messages import listed

_MOST_ROWS, _MOST_RULE_ROWS = 200, 2000  # of each group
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
        if found := _find_rule(variables, numbers, sample, sides, grouping.labels[::group][:2]):
            return [found]
    return []


def _find_rule(
    variables: Variables,
    numbers: NDArray[np.intp],
    sample: Matrix,
    sides: list[NDArray[np.intp]],
    labels: tuple[str, ...],
) -> Finding | None:
    """One part of a rule with "or" or "and": a sum that one group, and only one, never passes."""
    terms, shifts, _ = _shifted_terms(sample, min(len(sides[0]), _MOST_ROWS))
    if not len(terms):
        return None
    rows = [own[spaced(len(own), _MOST_RULE_ROWS)] for own in sides]
    values = [cells_of(variables, own, numbers[terms]) * np.sign(shifts) for own in rows]
    both = np.vstack(values)
    sds, are_items = np.ma.masked_invalid(both).std(axis=0, ddof=1).filled(np.nan), are_whole(both)
    runs = [slice(term, term + 1) for term in range(len(terms))] + [
        run
        for start, stop in combinations(range(len(terms) + 1) if are_items.any() else (), 2)
        for run in [slice(start, stop)]
        if run.stop > run.start + 1 and are_items[run].all() and sds[run].max() < 4 * sds[run].min()
    ]
    best, most = None, 5 + math.log(1 + len(runs)) / 2
    for run in runs:
        lower, upper = (own[:, run].sum(axis=1) for own in values)
        lower, upper = lower[~np.isnan(lower)], upper[~np.isnan(upper)]
        for side, (bounded, other) in enumerate([(lower, upper), (-upper, -lower)]):
            if (missed := _missed_beyond(bounded, other)) > most:
                best, most = (run, side, bounded.max()), missed
    if best is None:
        return None
    run, side, limit = best
    names, signs = [variables.names[v] for v in numbers[terms[run]]], np.sign(shifts[run])
    turn = -1 if signs.sum() < 0 else 1
    is_ceiling = (side == 0) == (turn > 0)
    bound = f"at most {limit:zg}" if is_ceiling else f"at least {-limit:zg}"
    return _cut_on(names, turn * signs, f"always {bound} in {labels[side]}")


def _missed_beyond(bounded: Matrix, other: Matrix) -> float:
    """How many rows of `bounded` a smooth fall in its share would put just beyond its maximum."""
    if min(len(bounded), len(other)) < _FEWEST_ROWS:
        return 0
    beyond = np.count_nonzero(other > (top := bounded.max()))
    if beyond < _FEWEST_ROWS or beyond > 0.9 * len(other):
        return 0
    ordered = np.sort(np.concatenate([bounded, other]))
    size, within = max(_FEWEST_ROWS, len(ordered) // 20), int(np.count_nonzero(ordered <= top))
    # Three stretches of about that many rows, with ties kept whole: two up to the top, one beyond.
    starts = [within]
    for _ in range(2):
        starts.insert(0, int(np.searchsorted(ordered, ordered[max(starts[0] - size, 0)])))
    if not starts[0] or within + size > len(ordered):
        return 0
    edges = [*ordered[starts], np.nextafter(ordered[within + size - 1], np.inf)]
    if edges[3] - edges[2] > 2 * (edges[2] - edges[0]):  # a tail or a second mode, and no crowd
        return 0
    ours, theirs = (np.diff(np.searchsorted(np.sort(own), edges)) + 0.5 for own in (bounded, other))
    before, last = np.log(ours[:2] / theirs[:2])
    return float(theirs[2] / (1 + np.exp(0.5 - min(before, last) + max(before - last, 0))))


def _finding(
    names: list[str], signs: Matrix, labels: tuple[str, ...], below: float, above: float
) -> Finding:
    bounds = f"at most {below:zg} in {labels[0]}, at least {above:zg} in {labels[1]}"
    return _cut_on(names, signs, bounds)


def _cut_on(names: list[str], signs: Matrix, bounds: str) -> Finding:
    what, remark, remedy = names[0], "the groups are cut on it", exclusion(names)
    if len(names) > 1:
        terms = ["-" * int(sign < 0) + name for name, sign in zip(names, signs, strict=True)]
        what, remark = f"the sum of {listed(terms)}", "the groups are cut on a sum with it"
        remedy = "Form the groups from something else"
    message = (
        f"the groups are a cut on {what}: {bounds}. Such a split itself creates differences "
        f"between the networks. {remedy}"
    )
    return Finding(message, dict.fromkeys(names, remark))


def _shifted_terms(sample: Matrix, split: int) -> tuple[NDArray[np.intp], Matrix, Matrix]:
    """The columns that differ between the rows before and after `split`.

    Then their correlations with that side, and their standardised values.
    """
    side = np.where(np.arange(len(sample)) < split, -1 / split, 1 / (len(sample) - split))
    normalised = unit_columns(sample)
    shifts = side @ normalised / np.linalg.norm(side)
    ranked = np.argsort(-np.abs(shifts))[:_MOST_TERMS]
    is_clear = np.abs(shifts).max(initial=0) > _CLEARLY_SHIFTED
    terms = np.sort(ranked[is_clear & (np.abs(shifts[ranked]) > _SHIFTED)])
    return terms, shifts[terms], normalised[:, terms]


def _separating_sums(sample: Matrix, split: int) -> Iterator[tuple[NDArray[np.intp], Matrix]]:
    """Columns and signs whose sum is lower in every row before `split` than in any after it."""
    terms, shifts, normalised = _shifted_terms(sample, split)
    if not len(terms):
        return
    signs = np.sign(shifts)
    slopes = np.linalg.solve(normalised.T @ normalised + 1e-3 * np.eye(len(terms)), shifts) * signs
    # Try runs of adjacent columns, as a scale's items are, and the best discriminators.
    order, (starts, ends) = np.arange(len(terms)), np.triu_indices(len(terms))
    sets = [(starts[:, None] <= order) & (order <= ends[:, None])]
    sets += [score >= score[:, None] for score in (slopes, np.abs(shifts))]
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
