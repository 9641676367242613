"""A categorical column that is the group under another name."""

from collections.abc import Collection

import numpy as np

from fmgm.data.columns.sampling import cells_of, spaced
from fmgm.data.columns.variables import Variables
from fmgm.data.design.groups import Grouping
from fmgm.data.design.subjects import FEWEST_SUBJECTS
from fmgm.data.traps.finding import Finding, exclusion, option
from fmgm.support.messages import listed

_SAMPLED_ROWS = 16  # of each group
_FEWEST_ROWS = 10  # in a group: with fewer, a column can agree with it by chance
_EXCEPTIONS = 0.03  # as a share of the smallest group
_MOST_TRIED = 50


def find_restating(
    variables: Variables, grouping: Grouping, explained: Collection[str]
) -> list[Finding]:
    """`explained` names columns to pass over."""
    coded = np.flatnonzero(variables.categorical)
    if not (grouping.labels and len(coded)):
        return []
    first, second = (
        cells_of(variables, rows[spaced(len(rows), _SAMPLED_ROWS)], coded)
        for rows in (np.flatnonzero(grouping.group == g) for g in (0, 1))
    )
    alike = (first[:, None] == second).mean(axis=(0, 1))
    suspects = np.flatnonzero(alike < 0.13)
    evidence, may_be_subjects = {}, []
    for v in np.sort(coded[suspects[np.argsort(alike[suspects])][:_MOST_TRIED]]).tolist():
        if variables.names[v] in explained:
            continue
        present = ~np.isnan(variables.values[:, v])
        levels, codes = np.unique(variables.values[present, v], return_inverse=True)
        groups = len(grouping.labels)
        counts = np.bincount(
            codes * groups + grouping.group[present], minlength=len(levels) * groups
        ).reshape(-1, groups)
        rows, told, smallest = counts.sum(), counts.max(axis=1).sum(), counts.sum(axis=0).min()
        if smallest < max(_FEWEST_ROWS, 2 * len(levels)) or rows - told > _EXCEPTIONS * smallest:
            continue
        evidence[variables.names[v]] = f"{told:,} of {rows:,} rows"
        if len(levels) >= FEWEST_SUBJECTS and np.count_nonzero(counts, axis=0).min() > 1:
            may_be_subjects.append(variables.names[v])
    if not evidence:
        return []
    first_name, *others = evidence
    likewise = f" (likewise {listed(others)})" * bool(others)
    message = (
        f"{first_name} restates the group: its level tells the group in {evidence[first_name]}"
        f"{likewise}. Its edges cannot be compared: {exclusion(list(evidence))}"
    )
    if may_be_subjects:
        message += f", or if its levels are subjects, {option('--subject', may_be_subjects[0])}"
    return [Finding(message, dict.fromkeys(evidence, "restates the group"))]
