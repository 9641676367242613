"""Columns computed from others: a BMI, a ratio, a product, a total, a mean, a difference."""

import re
from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from fmgm.data.columns.sampling import cells_of, number_columns, spaced
from fmgm.data.columns.variables import Variables
from fmgm.data.traps.finding import Finding, exclusion
from fmgm.data.traps.relations import Matrix, Relation, confirm, logarithms
from fmgm.data.traps.search import Search
from fmgm.support.messages import listed

_MOST_ROWS = 200  # three times as many if there are gaps or zeros
_MOST_FOUND = 50
# More relations without a simple form or telling name suggest smooth data, such as a spectrum.
_MOST_VAGUE = 4
_FEW_PARTS = 8  # with more parts, a composition's constant sum hardly constrains any one pair
_SHOWN = 4
_RESULT = re.compile(
    r"bmi|total|ratio|mean|average|index|score|diff|delta|change|product|percent|/"
    r"|(?<![a-z])(?:sum|tot|avg|per|pct|whr|gain|loss)(?![a-z])"
)


@dataclass(frozen=True)
class Computed:
    name: str
    sources: tuple[str, ...]
    how: str  # as in "total is {how}"
    is_part: bool  # of a whole: it and its sources add up to a constant
    is_indicator: bool  # it and its sources are the 0/1 columns of one category


def find_computed(variables: Variables) -> list[Computed]:
    """In an order in which none is a source of a later one."""
    columns = number_columns(variables)
    if len(columns) < 2:
        return []
    count = len(variables.values)
    values = cells_of(variables, spaced(count, _MOST_ROWS), columns)
    if not (values != 0).all() or np.isnan(values).any():
        values = cells_of(variables, spaced(count, 3 * _MOST_ROWS), columns)
    names, exact = [variables.names[v] for v in columns], variables.categorical[columns]
    found: dict[int, Computed] = {}
    vague: set[int] = set()
    positive = np.flatnonzero(~(values < 0).any(axis=0) & ((values == 0).mean(axis=0) < 0.7))
    for in_logs, usable in ((False, np.arange(len(columns))), (True, positive)):
        usable = usable[~np.isin(usable, list(found))] if found else usable
        if len(usable) < 2:
            continue
        search = Search(logarithms(values[:, usable]) if in_logs else values[:, usable], usable)
        for members in search.proposals():
            if len(found) == _MOST_FOUND:
                break
            if not (relation := confirm(values, exact, members, in_logs=in_logs)):
                continue
            column = _result(relation, names, exact)
            if not (relation.is_plain or _RESULT.search(names[column].lower())):
                vague.add(column)
            if column not in vague or len(vague) <= _MOST_VAGUE:
                found[column] = _described(relation, column, names, exact, values)
                search.remove(column)
    rejected = vague if len(vague) > _MOST_VAGUE else set()
    return [computed for column, computed in found.items() if column not in rejected]


def _result(relation: Relation, names: list[str], exact: NDArray[np.bool_]) -> int:
    """Guess, from the signs and names, which member was computed: each determines the others."""
    members, weights = relation.members.tolist(), relation.weights
    signs, sizes = np.sign(weights), np.abs(weights)

    def plausibility(i: int) -> tuple[bool, bool, bool, bool, int]:
        return (
            len(members) > 3 and np.count_nonzero(signs == signs[i]) == 1,
            bool(_RESULT.search(names[members[i]].lower())),
            not exact[members[i]],
            relation.in_logs and sizes[i] < 1.3 * sizes.min(),  # not the height, which is squared
            members[i],
        )

    return int(members[max(range(len(members)), key=plausibility)])


def _described(
    relation: Relation, column: int, names: list[str], exact: NDArray[np.bool_], values: Matrix
) -> Computed:
    order = np.argsort(relation.members)
    members, weights = relation.members[order], relation.weights[order]
    slopes = -weights[members != column] / weights[members == column]
    sources = tuple(names[member] for member in members if member != column)
    is_even = len(slopes) > 1 and np.allclose(slopes, -1, atol=0.1)
    is_whole = is_even or (len(slopes) >= _FEW_PARTS and np.mean(slopes < 0) > 0.9)
    is_part = bool(is_whole and not exact[members].all())
    is_indicator = len(members) > 2 and _are_indicators(values[:, members])
    how = f"computed from {listed(sources)}"
    return Computed(names[column], sources, how, is_part, is_indicator)


def _are_indicators(values: Matrix) -> bool:
    known = values[~np.isnan(values).any(axis=1)]
    return bool(np.isin(known, (0, 1)).all() and (known.sum(axis=1) == 1).all())


def join_indicators(
    variables: Variables, computed: list[Computed], covariates: Collection[str]
) -> tuple[Variables, list[Computed], list[Finding]]:
    """For a comparison: each category's 0/1 columns as one variable, and the other relations."""
    others, findings = [], []
    for column in computed:
        parts = {column.name, *column.sources}
        members = [v for v, name in enumerate(variables.names) if name in parts]
        shared = any(parts & {other.name, *other.sources} for other in computed if other != column)
        is_free = column.is_indicator and not shared and parts.isdisjoint(covariates)
        if not (is_free and _are_indicators(variables.values[:, members])):
            others.append(column)
            continue
        levels, first = tuple(variables.names[v] for v in members), members[0]
        stems = {re.sub(r"[\W_]+[^\W_]*$", "", level) for level in levels}
        stem = stems.pop() if len(stems) == 1 else ""
        name = stem if len(stem) > 1 and stem not in variables.names else "+".join(levels)
        values = variables.values.copy(order="F")
        values[:, first] = values[:, members] @ np.arange(len(members))
        variables = replace(
            variables,
            names=[*variables.names[:first], name, *variables.names[first + 1 :]],
            values=values,
            labels=variables.labels | {int(variables.positions[first]): levels},
            ordinal=variables.ordinal - {int(variables.positions[first])},
        ).select(~np.isin(np.arange(values.shape[1]), members[1:]))
        message = (
            f"{listed(levels)} are the levels of one category: took them as one variable, {name}"
        )
        findings.append(Finding(message, is_warning=False))
    return variables, others, findings


def warnings_of(computed: list[Computed]) -> list[Finding]:
    """For a fit, which keeps every column."""
    findings = [
        Finding(
            f"{listed([*column.sources, column.name])} are the levels of one category, and their "
            "edges to each other show only that: make them one variable",
            {column.name: column.how},
        )
        for column in computed
        if column.is_indicator
    ]
    surprising = [column for column in computed if not (column.is_part or column.is_indicator)]
    if not surprising:
        return findings
    shown = [f"{column.name} is {column.how}" for column in surprising[:_SHOWN]]
    if len(surprising) > _SHOWN:
        shown.append(
            f"so are {listed([column.name for column in surprising[_SHOWN:]])} from others"
        )
    message = (
        f"{'; '.join(shown)}. The edges among them show the arithmetic, and hide real ones: "
        f"{exclusion([column.name for column in surprising])}"
    )
    return [*findings, Finding(message, {column.name: column.how for column in surprising})]


def leave_out(
    computed: list[Computed], covariates: Collection[str]
) -> tuple[dict[str, str], list[Finding]]:
    """For a comparison: the reason to set aside a column of each relation, by name."""
    reasons: dict[str, str] = {}
    findings = []
    for column in reversed(computed):
        if column.is_part and len(column.sources) >= _FEW_PARTS:
            continue
        members = (column.name, *reversed(column.sources))
        free = [name for name in members if name not in covariates and name not in reasons]
        if not free:
            continue
        reasons[free[0]] = "tied to other columns by arithmetic"
        remedy = "To keep it, --exclude one of its sources"
        if free[0] != column.name:
            remedy = (
                f"To keep {free[0]}, --exclude another source, or do not adjust for {column.name}"
            )
        message = (
            f"{column.name} is {column.how}, so {free[0]} is set aside: the arithmetic would "
            f"show as differences. {remedy}"
        )
        findings.append(Finding(message, is_warning=not column.is_part))
    return reasons, findings[::-1]
