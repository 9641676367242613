"""Metabolites: the tables of MetaboAnalyst, MetaboLights and the Metabolomics Workbench."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from fmgm.io.layouts.base import (
    Cut,
    Layout,
    Plan,
    keeping_lines,
    names_in,
    number_columns,
    unchanged,
)
from fmgm.io.layouts.matrices import end_of_table, only_samples, sheet_of

_LABEL = re.compile(r"(?i)(?:label|class|group|condition|phenotype|status|treatment|diagnosis)s?")
_FACTOR = re.compile(r"(?i)(?:dose|time|day|week|month|visit|diet|sex|stage|batch|arm|type)s?\b.*")
_SAMPLE_OR_FEATURE = re.compile(r"(?i)\d|blank|neg|water")
_DATA_START = re.compile(r"(?:MS_METABOLITE|NMR_METABOLITE|NMR_BINNED)_DATA_START\s*")
_MAF_ANNOTATION = re.compile(
    r"database\w*|chemical_\w+|smiles|inchi\w*|metabolite_identification|mass_to_charge|charge"
    r"|fragmentation|modifications|retention_time|multiplicity|taxid|species|reliability|uri"
    r"|search_engine\w*|smallmolecule_abundance\w*"
)
_FEWEST_REPLICATES, _FEWEST_FEATURES, _PEEKED_ROWS, _PEEKED_COLUMNS = 3, 4, 12, 200


def is_label_name(name: str) -> bool:
    return _LABEL.fullmatch(name) is not None


def are_group_labels(name: str, cells: pd.Series) -> bool:
    """A few values, each repeated, under a name such as Label."""
    return is_label_name(name) and 2 <= cells.nunique() <= min(12, len(cells) / 2)


def _label_row(frame: pd.DataFrame) -> Plan | None:
    """The form with a column of labels is an ordinary table."""
    if frame.empty or not isinstance(first := frame.iloc[0, 0], str):
        return None
    if not (are_group_labels(first, frame.iloc[0, 1:]) if is_label_name(first) else _labels(frame)):
        return None
    if first in names_in(frame)[1:]:
        return None
    return Plan(frame.columns[0], unchanged(frame.columns[1:]), label_row=first)


def _labels(frame: pd.DataFrame) -> bool:
    """Under any name: a first row of a few repeated values, above rows of distinct numbers."""
    if len(frame) <= _FEWEST_FEATURES or frame.shape[1] <= 2 * _FEWEST_REPLICATES:
        return False
    first, *below = frame.iloc[:_PEEKED_ROWS, 1 : 1 + _PEEKED_COLUMNS].to_numpy(object)
    counts = pd.Series(first).value_counts()
    if not 2 <= len(counts) <= 12 or counts.min() < 2 or counts.mean() < _FEWEST_REPLICATES - 0.5:
        return False
    numbers = pd.DataFrame([first, *below]).T.apply(pd.to_numeric, errors="coerce")
    name = str(frame.iloc[0, 0]).replace("_", " ")
    if numbers[0].notna().all() and not _FACTOR.fullmatch(name):
        # A blank sample or a rare gene has a few values too. A design has equal runs of them.
        is_design = np.count_nonzero(first[1:] != first[:-1]) < len(counts) and counts.nunique() < 2
        are_counts = not (numbers % 1 > 0).any(axis=None)
        if not is_design or are_counts or _SAMPLE_OR_FEATURE.search(name):
            return False
    return bool(numbers.nunique()[1:].min() > max(len(counts), 0.7 * len(first)))


def _metabolights(frame: pd.DataFrame) -> Plan | None:
    if not {"database_identifier", "metabolite_identification"} <= set(frame.columns[:12]):
        return None
    samples = [name for name in number_columns(frame, 0) if not _MAF_ANNOTATION.fullmatch(name)]
    others = ("database_identifier", "mass_to_charge", "retention_time", "chemical_shift")
    return Plan(
        "metabolite_identification",
        unchanged(samples),
        other_names=tuple(name for name in others if name in frame),
    )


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
METABO_LIGHTS = Layout("MetaboLights' metabolite assignments", _metabolights)
WORKBENCH = Layout("a Metabolomics Workbench study", cut=_workbench)
