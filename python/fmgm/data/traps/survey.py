"""Run every check on a typed table, and say what was found."""

from collections import defaultdict
from dataclasses import dataclass

import pandas as pd

from fmgm.data.columns.names import match_columns
from fmgm.data.columns.sampling import narrowed
from fmgm.data.columns.variables import SetAside, Variables
from fmgm.data.design.groups import Grouping
from fmgm.data.options import DataOptions, StudyDesign
from fmgm.data.traps import computed
from fmgm.data.traps.codes import find_codes
from fmgm.data.traps.cuts import find_cut
from fmgm.data.traps.dilution import find_dilution
from fmgm.data.traps.finding import Finding
from fmgm.data.traps.label_order import find_wrong_order
from fmgm.data.traps.near_copies import find_near_copies
from fmgm.data.traps.repeats import find_repeats
from fmgm.data.traps.restating import find_restating
from fmgm.data.traps.unprepared import find_unprepared
from fmgm.data.traps.wild_cells import find_wild_cells
from fmgm.io.cells import Markers
from fmgm.io.origin import place
from fmgm.support.checks import entries
from fmgm.support.messages import note, warn

_MOST_COLUMNS = 2500  # with more, the checks look at some
_MOST_RELATED = 600  # the same for computed columns, whose search looks at every pair
_OTHER_COLUMNS = 200


@dataclass(frozen=True, eq=False)
class Surveyed:
    variables: Variables  # those that remain
    set_aside: list[SetAside]
    remarks: dict[str, str]  # by column
    restating: frozenset[str]  # the columns that restate the group, or name subjects


def survey(
    frame: pd.DataFrame,
    variables: Variables,
    set_aside: list[SetAside],
    grouping: Grouping,
    options: DataOptions,
    design: StudyDesign,
    *,
    drops_computed: bool = False,
) -> Surveyed:
    """No value is changed, and no column is lost but, if asked, those computed from others."""
    checked, related = _within_limits(variables)
    markers = Markers.including(options.na)
    repeats = find_repeats(frame, variables, set_aside, grouping, design, markers)
    restating = find_restating(checked, grouping, _remarks(repeats))
    findings = [
        *find_wrong_order(grouping, options),
        *_odd_cells(frame, checked, grouping, options),
        *restating,
        *find_cut(checked, grouping, _remarks(restating)),
        *find_dilution(checked, grouping),
        *find_unprepared(variables),
        *repeats,
        *(find_near_copies(checked) if design.subject is None and not repeats else ()),
    ]
    derived, aside = computed.find_computed(related), list[SetAside]()
    if drops_computed and derived:
        names = variables.names
        covariates = {names[v] for v in match_columns(names, entries(design.adjust), "--adjust")}
        variables, derived, joined = computed.join_indicators(variables, derived, covariates)
        names, (reasons, said) = variables.names, computed.leave_out(derived, covariates)
        variables, aside = variables.without({names.index(n): why for n, why in reasons.items()})
        findings += joined + said
    else:
        findings += computed.warnings_of(derived)
    for finding in findings:
        (warn if finding.is_warning else note)(finding.message)
    return Surveyed(variables, aside, _remarks(findings), frozenset(_remarks(restating + repeats)))


def _within_limits(variables: Variables) -> tuple[Variables, Variables]:
    """The variables to check, and those among which to look for computed ones."""
    count = len(variables.names)
    if count <= _MOST_RELATED:
        return variables, variables
    checked = variables if count <= _MOST_COLUMNS else narrowed(variables, _OTHER_COLUMNS)
    related = narrowed(checked)
    others = f", and other traps among {len(checked.names):,}" * (checked is not variables)
    note(
        f"computed columns were sought among {len(related.names):,} of the {count:,} variables "
        f"(the first, the last, and names such as bmi){others}"
    )
    return checked, related


def _odd_cells(
    frame: pd.DataFrame, variables: Variables, grouping: Grouping, options: DataOptions
) -> list[Finding]:
    codes = find_codes(variables)
    if options.transform == "rank":
        return codes
    return codes + find_wild_cells(
        variables, _remarks(codes), lambda row: place(frame, grouping.positions[row])
    )


def _remarks(findings: list[Finding]) -> dict[str, str]:
    remarks = defaultdict(list)
    for finding in findings:
        for name, remark in finding.remarks.items():
            remarks[name].append(remark)
    return {name: "; ".join(own) for name, own in remarks.items()}
