"""Read counts per gene: featureCounts, HTSeq and STAR."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from fmgm.io.layouts.base import (
    Cut,
    Layout,
    Plan,
    names_in,
    number_columns,
    sample_of_file,
    unchanged,
)

_HTSEQ = re.compile(
    r"(?:X?__)?(?:no_feature|ambiguous|too_low_aQual|not_aligned|alignment_not_unique)"
)
_STAR = re.compile(r"N_(?:unmapped|multimapping|noFeature|ambiguous)")
_ENDING = r"ReadsPerGene\.out|rna_seq\.augmented_star_gene_counts|(?:htseq[._-]?)?counts?|htseq"
_STRANDS = ("unstranded", "stranded_first", "stranded_second")  # as the GDC names STAR's columns
_ONE_STRAND = 0.8  # a stranded library has nearly all its reads on one


def _feature_counts(frame: pd.DataFrame) -> Plan | None:
    columns = frame.columns.tolist()
    if columns[0] != "Geneid" or "Length" not in columns[:6]:
        return None
    files = number_columns(frame, columns.index("Length") + 1)
    paths = [re.split(r"[/\\]", re.sub(r"\.[bs]am$", "", file)) for file in files]
    for part in (-1, -2):  # files of one name lie in a folder for each sample
        samples = [path[part] for path in paths if len(path) >= -part]
        if len(set(samples)) == len(files):
            return Plan("Geneid", dict(zip(files, samples, strict=True)))
    return Plan("Geneid", unchanged(files))


def _summed_up(frame: pd.DataFrame, totals: re.Pattern[str]) -> Plan | None:
    """The plan for counts with summary rows, matching `totals`, of reads assigned to no gene."""
    columns, why = frame.columns.tolist(), "that count the reads of no gene"
    names = names_in(frame)
    if "eature" not in "".join(names):
        return None
    marked = np.array([totals.fullmatch(name) is not None for name in names], bool)
    if 2 <= marked.sum() <= 5 and any("eature" in name for name in frame.iloc[marked, 0]):
        measured = number_columns(frame)
        if is_one := len(measured) == 1 and re.fullmatch(r"V\d|counts?", measured[0]) is not None:
            named = {measured[0]: sample_of_file(frame, _ENDING)}
        else:
            named = unchanged(measured)
        return Plan(columns[0], named, dropped=marked, why_dropped=why, is_one_sample=is_one)
    return None


def _star(frame: pd.DataFrame) -> Plan | None:
    """One sample's file counts it three ways, by strand. The unmapped reads are the same in all."""
    plan = _summed_up(frame, _STAR)
    if plan is None or plan.dropped is None:
        return None
    ways = list(_STRANDS) if set(_STRANDS) <= set(plan.measured) else list(plan.measured)
    unmapped = frame.loc[frame.iloc[:, 0] == "N_unmapped", ways].to_numpy()
    if len(ways) != 3 or unmapped.dtype.kind not in "fi" or len(np.unique(unmapped)) != 1:
        return plan
    _, forward, reverse = frame.loc[~plan.dropped, ways].sum()
    share = forward / max(forward + reverse, 1)
    way = 1 if share > _ONE_STRAND else 2 if share < 1 - _ONE_STRAND else 0
    taken = ("unstranded", "first strand's", "second strand's")[way]
    return replace(
        plan,
        measured={ways[way]: sample_of_file(frame, _ENDING)},
        remark=f"took the {taken} counts, as {share:.0%} of the reads are on the first strand",
        is_one_sample=True,
    )


def _without_header(lines: Sequence[str], _: str) -> Cut | None:
    """Both tools write no names, unless asked to."""
    first = lines[0].split("\t")
    ends = [line.partition("\t")[0] for line in lines[-4:]]
    is_htseq = any(_HTSEQ.fullmatch(name) for name in ends) and _is_count(first)
    return Cut(lines, header=False) if is_htseq or _STAR.fullmatch(first[0]) else None


def _is_count(cells: list[str]) -> bool:
    """Whether the first line is data. If sample names are numbers, the corner cell tells."""
    is_corner = re.fullmatch(r"(?i)(gene|feature|ensembl)?[ _.]?(s|id|name)?", cells[0])
    return len(cells) > 1 and cells[-1].isdecimal() and not is_corner


FEATURE_COUNTS = Layout("featureCounts' table", _feature_counts)
HTSEQ = Layout("HTSeq's counts", lambda frame: _summed_up(frame, _HTSEQ), _without_header)
STAR = Layout("STAR's gene counts", _star, _without_header)
