"""Proteins: MaxQuant and Olink."""

import re

import numpy as np
import pandas as pd

from fmgm.io.layouts.base import Layout, Plan
from fmgm.support.messages import counted, listed

# R's read.delim turns the spaces into points.
_PROTEIN_IDS = re.compile(r"(?:Majority[ .]p|P)rotein[ .]IDs")
_QUANTITIES = ("LFQ intensity", "Reporter intensity corrected", "Intensity")  # the best first
_MARK = re.compile(r"Reverse|Decoy|(?:Potential[ .]c|C)ontaminant|Only[ .]identified[ .]by[ .]site")
_CONTROL_WELL = r"(?i)(?:control_sample|neg(?:ative)?_c(?:on)?tro?l|plate_c(?:on)?tro?l|ipc\b)"


def _max_quant(frame: pd.DataFrame) -> Plan | None:
    columns = frame.columns.tolist()
    if (ids := next(filter(_PROTEIN_IDS.fullmatch, columns), None)) is None:
        return None
    for quantity in _QUANTITIES:
        pattern = re.compile(quantity.replace(" ", "[ .]") + "[ .](.+)")
        if measured := {found[0]: found[1] for found in map(pattern.fullmatch, columns) if found}:
            break
    else:
        return None
    if any(not sample.isdecimal() for sample in measured.values()) and "Reporter" in quantity:
        # A channel without an experiment's name is the sum over the experiments.
        measured = {column: name for column, name in measured.items() if not name.isdecimal()}
    dropped = frame[ids].astype(str).str.startswith(("REV__", "CON__")).to_numpy(bool)
    for mark in filter(_MARK.fullmatch, columns):
        dropped = dropped | frame[mark].isin(["+"]).to_numpy()
    return Plan(
        ids,
        measured,
        dropped=dropped,
        why_dropped="marked as decoys, contaminants or only identified by site",
        remark=f"took the {quantity} columns, in which zero is missing",
        zero_is_missing=True,
    )


def _olink(frame: pd.DataFrame) -> Plan | None:
    if not {"SampleID", "OlinkID", "Assay", "NPX"} <= set(frame.columns):
        return None
    samples = frame["SampleID"].astype(str)
    dropped = samples.str.match(_CONTROL_WELL).to_numpy(bool)
    for column, control in (
        ("SampleType", "control"),
        ("Sample_Type", "control"),
        ("AssayType", "ctrl"),
    ):
        if column in frame:
            is_control = frame[column].astype(str).str.lower().str.endswith(control)
            dropped = dropped | is_control.to_numpy(bool)
    failed_qc = np.zeros(len(frame), dtype=bool)
    for column in {"QC_Warning", "SampleQC"}.intersection(frame.columns):
        failed_qc |= frame[column].astype(str).str.match("(?i)warn|fail").to_numpy(bool)
    flagged = samples[failed_qc & ~dropped].unique().tolist()
    return Plan(
        "SampleID",
        {"NPX": "NPX"},
        features_in_rows=False,
        dropped=dropped,
        why_dropped="of control samples and control assays",
        caution=f"kept {counted(len(flagged), 'sample')} that did not pass Olink's quality "
        f"control: {listed(flagged)}. To leave them out, remove them from the sample sheet"
        if flagged
        else "",
        is_logged=True,
        long=("Assay", "OlinkID"),
    )


MAX_QUANT = Layout("MaxQuant's protein groups", _max_quant)
OLINK = Layout("Olink's NPX values", _olink)
