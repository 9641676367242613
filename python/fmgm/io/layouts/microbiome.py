"""Taxa and their functions: BIOM as text, mothur, MetaPhlAn and HUMAnN."""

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
    sample_of_file,
    unchanged,
)
from fmgm.support.messages import listed

_CLADE = re.compile(r"[kd]__[^|;]*(?:\|[a-z]__[^|]*)*")
_TAXON_ID = re.compile(r"(?i)(?:ncbi_tax_id|clade_taxid)(?:\.\d+)?")
_OTU_ID = re.compile(r"(?i)#(?:otu|feature)[ _]?id")
_OTU_ANNOTATION = re.compile(r"(?i)taxonomy|taxon|consensus ?lineage|confidence")


_HUMANN = re.compile(r"(?:X?[#.]+ ?)?(?:Gene[ .]Family|Pathway)(?:[ .]HUMAnN.*)?")
_HUMANN_UNIT = re.compile(r"_(?:Abundance|Coverage)(?:[-.](?:RPKs|CPM|RELAB))?$")
_NO_FUNCTION = ("UNMAPPED", "READS_UNMAPPED", "UNINTEGRATED", "UNGROUPED")


def _humann(frame: pd.DataFrame) -> Plan | None:
    """Each function has a row for the community, and then one for each species' part of it."""
    if not _HUMANN.fullmatch(frame.columns[0]) or not (samples := number_columns(frame)):
        return None
    names = names_in(frame)
    dropped = np.array(["|" in name or name.split(":")[0] in _NO_FUNCTION for name in names], bool)
    if not (dropped.any() or _HUMANN_UNIT.search(samples[0])):
        return None
    return Plan(
        frame.columns[0],
        {name: _HUMANN_UNIT.sub("", name) for name in samples},
        dropped=dropped,
        why_dropped="of single species, or of no known function",
        lists_only_found=True,
        is_one_sample=len(samples) == 1,
    )


def _biom(frame: pd.DataFrame) -> Plan | None:
    if not _OTU_ID.fullmatch(frame.columns[0]):
        return None
    samples = [name for name in number_columns(frame) if not _OTU_ANNOTATION.fullmatch(name)]
    return Plan(frame.columns[0], unchanged(samples)) if samples else None


def _bracken(frame: pd.DataFrame) -> Plan | None:
    """One sample's estimates, or several combined, each with its reads and its share of them."""
    if frame.columns[:3].tolist() != ["name", "taxonomy_id", "taxonomy_lvl"]:
        return None
    if "new_est_reads" in frame:
        sample = sample_of_file(frame, r"bracken\w*")
        return Plan("name", {"new_est_reads": sample}, lists_only_found=True, is_one_sample=True)
    reads = {name: name.removesuffix("_num") for name in frame.columns if name.endswith("_num")}
    return Plan("name", reads) if reads else None


def _biom_lines(lines: Sequence[str], _: str) -> Cut | None:
    if lines[0].startswith("# Constructed from biom file") and "\t" in "".join(lines[1:2]):
        return Cut(keeping_lines(lines, 1, len(lines)))
    return None


def _mothur(frame: pd.DataFrame) -> Plan | None:
    """A shared file repeats the samples for each distance at which reads were clustered."""
    columns = frame.columns.tolist()
    if len(columns) < 4 or columns[:2] != ["label", "Group"] or not columns[2].startswith("num"):
        return None
    first, *others = frame["label"].unique().tolist() or [""]
    dropped = (frame["label"].isin(others) & frame["Group"].duplicated()).to_numpy()
    why = f"of the labels {listed(others)}, keeping {first}"
    return Plan("Group", unchanged(columns[3:]), False, dropped, why)


def _metaphlan(frame: pd.DataFrame) -> Plan | None:
    columns, names = frame.columns.tolist(), names_in(frame)
    if not are_nested_clades(names) and columns[0].lstrip("#") != "clade_name":
        return None
    samples = [name for name in number_columns(frame) if not _TAXON_ID.fullmatch(name)]
    own = [name for name in samples if name in ("relative_abundance", "Metaphlan2_Analysis")]
    if own:
        sample = sample_of_file(frame, r"(?:metaphlan\d?[._-]?)?(?:profile|bugs_list)?")
        return Plan(columns[0], {own[0]: sample}, has_ranks=True, is_one_sample=True)
    return Plan(columns[0], unchanged(samples), has_ranks=True)


def are_nested_clades(names: list[str]) -> bool:
    """Whether most names are lineages, and some of them the ancestors of others."""
    if not any(map(_CLADE.fullmatch, names[:20])):
        return False
    clades = set(filter(_CLADE.fullmatch, names))
    has_ancestors = any(clade.rpartition("|")[0] in clades for clade in clades)
    return has_ancestors and 2 * len(clades) > len(names)


def _one_profile(lines: Sequence[str], _: str) -> Cut | None:
    """Its header is the last comment, and its rows leave out their empty last cell."""
    starts = [line.startswith(("#clade_name\t", "#SampleID\tMetaphlan2")) for line in lines[:9]]
    start = int(np.argmax(starts))
    if not any(starts) or not all(line.startswith("#") for line in lines[:start]):
        return None
    width = lines[start].count("\t")
    rows = [line + "\t" * (width - line.count("\t")) for line in lines]
    return Cut(keeping_lines(rows, start, len(rows)))


HUMANN = Layout("HUMAnN's functions", _humann)
BIOM = Layout("a BIOM table", _biom, _biom_lines)
BRACKEN = Layout("Bracken's estimates", _bracken)
MOTHUR = Layout("mothur's shared file", _mothur)
METAPHLAN = Layout("MetaPhlAn's clades", _metaphlan, _one_profile)
