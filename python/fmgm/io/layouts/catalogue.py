"""The layouts that fmgm knows, and which of them a file or a table has."""

import json
from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from fmgm.io import origin
from fmgm.io.layouts import gene_counts, matrices, metabolites, microbiome, proteins
from fmgm.io.layouts.base import Cut, Plan, SampleSheet, unchanged
from fmgm.support.errors import InputError

LAYOUTS = (
    matrices.GEO,
    matrices.GCT,
    metabolites.WORKBENCH,
    gene_counts.FEATURE_COUNTS,
    gene_counts.HTSEQ,
    gene_counts.STAR,
    microbiome.HUMANN,
    microbiome.METAPHLAN,
    microbiome.BIOM,
    microbiome.MOTHUR,
    microbiome.BRACKEN,
    proteins.MAX_QUANT,
    proteins.DIA_NN,
    proteins.OLINK,
    metabolites.METABO_LIGHTS,
    metabolites.METABO_ANALYST,
)

_CUT = "fmgm_cut"
_SHEET = "fmgm_sample_sheet"
_DESCRIPTIONS = "fmgm_descriptions"


def cut_out(lines: Sequence[str], name: str) -> tuple[str, Cut] | None:
    """Of a file that is more than a table: the layout's title, if that is settled; the table."""
    start = next((number for number, line in enumerate(lines) if line.strip()), 0)
    for layout in LAYOUTS:
        if layout.cut and (cut := layout.cut(lines[start:], name)):
            title = "" if layout.plan or cut.is_sheet else layout.title
            return title, replace(cut, lines=[*[""] * start, *cut.lines])
    return None


def record_cut(frame: pd.DataFrame, title: str, cut: Cut) -> None:
    """What only the file showed, as plain JSON: pandas copies `attrs` often, and saves them."""
    frame.attrs[_CUT] = {"title": title, "left": frame.columns[: 1 + cut.annotations].tolist()}
    if cut.sheet:
        frame.attrs[_SHEET] = json.dumps(cut.sheet)


def record_sample_columns(frame: pd.DataFrame, count: int) -> None:
    frame.attrs[_SHEET] = frame.columns[:count].tolist()


def record_descriptions(frame: pd.DataFrame, names: Sequence[str]) -> None:
    frame.attrs[_DESCRIPTIONS] = list(names)


def labels_beside(frame: pd.DataFrame) -> list[str]:
    """The columns that stood beside the table in its file."""
    return [name for name in frame.attrs.get(_DESCRIPTIONS, ()) if name in frame]


def descriptions(frame: pd.DataFrame) -> list[str]:
    """The columns that the file sets apart from its measurements."""
    return [*sample_columns(frame)[1:], *labels_beside(frame)]


def sample_columns(frame: pd.DataFrame) -> list[str]:
    """Where a table has its sample sheet at its left, as AnnData's does: those columns."""
    names = frame.attrs.get(_SHEET)
    return [name for name in names if name in frame] if isinstance(names, list) else []


def own_sheet(frame: pd.DataFrame) -> pd.DataFrame | None:
    """The description of the samples that came in the same file."""
    if names := sample_columns(frame):
        sheet = frame[names]
    elif isinstance(frame.attrs.get(_SHEET), str) and recognise(frame):
        columns: SampleSheet = json.loads(frame.attrs[_SHEET])
        sheet = pd.DataFrame({key: [c or None for c in cells] for key, cells in columns.items()})
    else:
        return None
    sheet.attrs = {}
    origin.record(sheet, origin.file_name(frame) or "", "sample", range(1, len(sheet) + 1))
    return sheet


def recognise(frame: pd.DataFrame) -> tuple[str, Plan] | None:
    """The title and plan of a raw table, whose columns must have distinct names."""
    if origin.layout(frame) == origin.PLAIN or frame.shape[1] < 2:
        return None
    if (cut := frame.attrs.get(_CUT)) and frame.columns[0] == cut["left"][0]:
        samples = [name for name in frame.columns if name not in cut["left"]]
        return cut["title"], Plan(frame.columns[0], unchanged(samples))
    for layout in LAYOUTS:
        if layout.plan and (plan := layout.plan(frame)):
            return layout.title, plan
    return None


def refuse_raw(frame: pd.DataFrame) -> None:
    """Stop an analysis of a table that `read` recognised, and that is still as it was read."""
    if origin.layout(frame) and frame.columns.is_unique and (found := _still_raw(frame)):
        raise InputError(
            f"{origin.file_prefix(frame)}this is {found}, not yet a table for a network. Run "
            "fmgm prep on it first, and join the groups to the result; or give --layout plain to "
            "take it as it stands"
        )


def _still_raw(frame: pd.DataFrame) -> str | None:
    found = recognise(frame.rename(columns=str))
    return found[0] if found else None
