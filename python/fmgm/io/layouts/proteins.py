"""Proteins: MaxQuant, DIA-NN and Olink."""

import re
from pathlib import PureWindowsPath

import numpy as np
import pandas as pd

from fmgm.io.layouts.base import Layout, Plan, number_columns, unchanged
from fmgm.support.messages import counted, listed

# R's read.delim turns the spaces into points.
_PROTEIN_IDS = re.compile(r"(?:Majority[ .]p|P)rotein[ .]IDs")
_QUANTITIES = ("LFQ intensity", "Reporter intensity corrected", "Intensity")  # the best first
_MARK = re.compile(r"Reverse|Decoy|(?:Potential[ .]c|C)ontaminant|Only[ .]identified[ .]by[ .]site")
_CONTROL_WELL = r"(?i)(?:control_sample|neg(?:ative)?_c(?:on)?tro?l|plate_c(?:on)?tro?l|ipc\b)"
_CONTROL_TYPE = r"(?i)(?:sample|plate|negative)[ _]control"
_CONTROL_ASSAY = r"(?i)(?:inc|ext|amp|det)[a-z]*[ _]c(?:on)?tro?l"
_CHANNEL = re.compile(r"[LMH](?:[ .](.+))?")  # of SILAC: light, medium, heavy
_DIA_NN_ANNOTATION = re.compile(
    r"(?:First\.)?Protein\..*|Genes|N\..*Sequences|Proteotypic|\w+\.Sequence|Precursor\..*"
)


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
    names = set(measured.values())
    light = [name for name in names if name[0] == "L" and name[1:] and _CHANNEL.fullmatch(name)]
    if experiments := {name[2:] for name in light if f"H{name[1:]}" in names}:
        # A channel alone is its sum over the experiments, and an experiment that over the channels.
        sums = {*experiments, *"LMH"}
        measured = {column: name for column, name in measured.items() if name not in sums}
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


def _dia_nn(frame: pd.DataFrame) -> Plan | None:
    """Its matrices of protein groups, genes or precursors. A run is named by its raw file."""
    columns = frame.columns.tolist()
    is_of_genes = columns[0] == "Genes" and "N.Sequences" in columns
    if (columns[0] != "Protein.Group" and not is_of_genes) or "Run" in columns:
        return None
    runs = [name for name in number_columns(frame) if not _DIA_NN_ANNOTATION.fullmatch(name)]
    files = (PureWindowsPath(run).name for run in runs)
    short = [re.sub(r"(?i)(?:\.(?:raw|d|dia|mzml|wiff))+$", "", file) for file in files]
    measured = dict(zip(runs, short, strict=True))
    names = "Precursor.Id" if "Precursor.Id" in columns else columns[0]
    return Plan(names, measured if len(set(short)) == len(runs) else unchanged(runs))


def _olink(frame: pd.DataFrame) -> Plan | None:
    if not {"SampleID", "OlinkID", "Assay", "NPX"} <= set(frame.columns):
        return None
    samples = frame["SampleID"].astype(str)
    dropped = samples.str.match(_CONTROL_WELL).to_numpy(bool)
    dropped = dropped | frame["Assay"].astype(str).str.match(_CONTROL_ASSAY).to_numpy(bool)
    for column, real in (
        ("SampleType", "sample"),
        ("Sample_Type", "sample"),
        ("AssayType", "assay"),
    ):
        if column in frame:
            kinds = frame[column].astype(object).fillna(real).astype(str).str.lower()
            # Controls go by many names. Without the usual one, the column is the study's own.
            is_olinks = (frame[column].notna() & (kinds == real)).any()
            is_control = kinds != real if is_olinks else kinds.str.match(_CONTROL_TYPE)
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
DIA_NN = Layout("DIA-NN's matrix", _dia_nn)
OLINK = Layout("Olink's NPX values", _olink)
