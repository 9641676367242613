"""Run every check on a typed table, and say what was found."""

from collections import defaultdict
from dataclasses import dataclass

import pandas as pd

from fmgm.data.design import StudyDesign
from fmgm.data.groups import Grouping
from fmgm.data.names import match_columns
from fmgm.data.options import DataOptions
from fmgm.data.traps import computed
from fmgm.data.traps.dilution import find_dilution
from fmgm.data.traps.repeats import find_repeats
from fmgm.data.variables import SetAside, Variables
from fmgm.io.cells import Markers
from fmgm.support.checks import entries
from fmgm.support.messages import note, warn


@dataclass(frozen=True, eq=False)
class Surveyed:
    variables: Variables  # those that remain
    set_aside: list[SetAside]
    remarks: dict[str, str]  # by column


def survey(
    frame: pd.DataFrame,
    variables: Variables,
    set_aside: list[SetAside],
    grouping: Grouping,
    options: DataOptions,
    design: StudyDesign,
) -> Surveyed:
    """No value is changed. Only a comparison loses columns: those computed from others."""
    findings = find_dilution(variables, grouping)
    if design.subject is None:
        findings += find_repeats(frame, set_aside, grouping, Markers.including(options.na))
    derived, aside = computed.find_computed(variables), list[SetAside]()
    if design.for_comparison and derived:
        names = variables.names
        covariates = {names[v] for v in match_columns(names, entries(design.adjust), "--adjust")}
        reasons, said = computed.leave_out(derived, covariates)
        variables, aside = variables.without({names.index(n): why for n, why in reasons.items()})
        findings += said
    else:
        findings += computed.warnings_of(derived)
    remarks = defaultdict(list)
    for finding in findings:
        (warn if finding.is_warning else note)(finding.message)
        for name, remark in finding.remarks.items():
            remarks[name].append(remark)
    return Surveyed(variables, aside, {name: "; ".join(own) for name, own in remarks.items()})
