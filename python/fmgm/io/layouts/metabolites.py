"""Metabolites: MetaboAnalyst's tables, and the Metabolomics Workbench's mwTab."""

import re
from collections.abc import Sequence

import pandas as pd

from fmgm.io.layouts.base import Cut, Layout, Plan, keeping_lines, names_in, unchanged
from fmgm.io.layouts.matrices import end_of_table, only_samples, sheet_of

_LABEL = re.compile(r"(?i)(?:label|class|group|condition|phenotype|status|treatment|diagnosis)s?")
_DATA_START = re.compile(r"(?:MS_METABOLITE|NMR_METABOLITE|NMR_BINNED)_DATA_START\s*")


def is_label_name(name: str) -> bool:
    return _LABEL.fullmatch(name) is not None


def are_group_labels(name: str, cells: pd.Series) -> bool:
    """A few values, each repeated, under a name such as Label."""
    return is_label_name(name) and 2 <= cells.nunique() <= min(12, len(cells) / 2)


def _label_row(frame: pd.DataFrame) -> Plan | None:
    """The form with a column of labels is an ordinary table."""
    if frame.empty or not is_label_name(str(frame.iloc[0, 0])):
        return None
    first, *others = names_in(frame)
    if first in others or not are_group_labels(first, frame.iloc[0, 1:]):
        return None
    return Plan(frame.columns[0], unchanged(frame.columns[1:]), label_row=first)


def _workbench(lines: Sequence[str], name: str) -> Cut | None:
    if not lines[0].startswith("#METABOLOMICS WORKBENCH"):
        return None
    described = {}
    for line in lines:
        if line.startswith("SUBJECT_SAMPLE_FACTORS"):
            _, subject, sample, factors, more, *_ = map(str.strip, (line + "\t" * 4).split("\t"))
            own = {} if subject in ("", "-") else {"subject": subject}
            described[sample] = _pairs(factors, "|", ":") | own | _pairs(more, ";", "=")
    start = next((n + 1 for n, line in enumerate(lines) if _DATA_START.fullmatch(line)), None)
    if start is None:
        return only_samples(sheet_of(described), name)
    stop = end_of_table(lines, start, lines[start - 1].strip().replace("_START", "_END"), name)
    table = keeping_lines(lines, start, stop)
    if stop - start < 2:
        return only_samples(sheet_of(described), name)
    samples = [cell.strip() for cell in table[start].rstrip().split("\t")[1:]]
    if table[start + 1].startswith("Factors\t"):
        for sample, factors in zip(samples, table[start + 1].split("\t")[1:], strict=False):
            described.setdefault(sample, _pairs(factors, "|", ":"))
        table[start + 1] = ""
    # Rows end at their last value.
    padded = [line + "\t" * (len(samples) - line.count("\t")) for line in table]
    return Cut(padded, sheet=sheet_of(described))


def _pairs(text: str, between: str, within: str) -> dict[str, str]:
    parts = (item.partition(within) for item in text.split(between))
    return {key.strip(): value.strip() for key, found, value in parts if found}


METABO_ANALYST = Layout("MetaboAnalyst's table, with a column a sample", _label_row)
WORKBENCH = Layout("a Metabolomics Workbench study", cut=_workbench)
