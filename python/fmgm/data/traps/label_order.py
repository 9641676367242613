"""Two times, of which the later became the reference because its label sorts first."""

import re

from fmgm.data.design.groups import Grouping, is_control
from fmgm.data.options import DataOptions
from fmgm.data.traps.finding import Finding, option

_BASELINE = re.compile(r"(?<![a-z])base[ _-]?line")


def find_wrong_order(grouping: Grouping, options: DataOptions) -> list[Finding]:
    if options.contrast or len(grouping.labels) != 2:
        return []
    reference, other = grouping.labels
    if not _comes_before(other.lower(), reference.lower()):
        return []
    message = (
        f"the reference group is {reference}, so the differences run backwards in time, from "
        f"{reference} to {other}. To turn them round, give "
        f"{option('--contrast', f'{other},{reference}')}"
    )
    return [Finding(message, {str(options.groups): "the later time is the reference"})]


def _comes_before(early: str, late: str) -> bool:
    if _BASELINE.search(early):
        return not is_control(late) and (not _BASELINE.search(late) or "post" in late)
    return any(
        re.search(rf"(?<![a-z]){first}", early) and re.search(rf"(?<![a-z]){second}", late)
        for first, second in (("pre", "(post|after)"), ("before", "(after|post|during)"))
    )
