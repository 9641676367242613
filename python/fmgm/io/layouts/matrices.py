"""Matrices that carry their own sample sheet: GEO's series matrices, and GCT."""

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence

from fmgm.io.layouts.base import Cut, Layout, SampleSheet, keeping_lines
from fmgm.support.errors import InputError
from fmgm.support.messages import warn

_GCT_VERSION = re.compile(r'"?#1\.([23])"?[\t,; ]*')
_GCT_SIZES = re.compile(r"\d+([\t,; ])[\d\t,; ]+")
_GEO_FIELDS = {"!Sample_title": "title", "!Sample_source_name_ch1": "source_name"}


def sheet_of(described: Mapping[str, Mapping[str, str]]) -> SampleSheet:
    """From each sample's properties, of which it may lack some."""
    keys = dict.fromkeys(key for own in described.values() for key in own)
    columns = {
        f"{key}.1" if key == "sample" else key: [own.get(key, "") for own in described.values()]
        for key in keys
    }
    return {"sample": list(described), **columns} if columns else {}


def end_of_table(lines: Sequence[str], start: int, marker: str, name: str) -> int:
    for number in range(start, len(lines)):
        if lines[number].startswith(marker):
            return number
    raise InputError(f"{name} is cut off: its table has no line {marker}. Copy the file again")


def only_samples(sheet: SampleSheet, name: str) -> Cut:
    """Sequencing and untargeted studies keep their values in other files."""
    if not sheet:
        raise InputError(f"{name} holds neither measurements nor a description of the samples")
    warn(
        f"{name} holds no measurements, so its description of the samples was read. "
        "The values are in the study's supplementary files"
    )
    text = io.StringIO()
    rows = [list(sheet), *zip(*sheet.values(), strict=True)]
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows(rows)
    return Cut(text.getvalue().split("\n"), is_sheet=True)


def _cells(lines: Iterable[str], sep: str) -> list[list[str]]:
    return [[cell.strip() for cell in next(csv.reader([line], delimiter=sep))] for line in lines]


def _geo(lines: Sequence[str], name: str) -> Cut | None:
    if not lines[0].startswith(("!Series_", "!Sample_")):
        return None
    start = end_of_table(lines, 0, "!series_matrix_table_begin", name) + 1
    stop = end_of_table(lines, start, "!series_matrix_table_end", name)
    sep = "\t" if "\t" in lines[start] else ";" if ";" in lines[start] else ","
    fields = _cells((line for line in lines[:start] if line.startswith("!Sample_")), sep)
    samples = next((cells for key, *cells in fields if key == "!Sample_geo_accession"), [])
    described: dict[str, dict[str, str]] = {sample: {} for sample in samples if sample}
    for field, *cells in fields:
        for own, cell in zip(described.values(), cells, strict=False):
            if field in _GEO_FIELDS:
                own[_GEO_FIELDS[field]] = cell
            elif field.startswith("!Sample_characteristics_ch") and cell:
                # A sample that lacks a characteristic moves the rest up, so go by each cell's tag.
                tag, colon, value = cell.partition(":")
                tag, value = (tag.strip(), value.strip()) if colon else ("characteristics", cell)
                tag += "" if field.endswith("ch1") else field[-4:]
                own[tag] = f"{own[tag]}; {value}" if tag in own else value
    if stop - start < 2:
        return only_samples(sheet_of(described), name)
    return Cut(keeping_lines(lines, start, stop), sep, sheet=sheet_of(described))


def _gct(lines: Sequence[str], name: str) -> Cut | None:
    """The second line counts the features and samples, and in 1.3 the annotations of each."""
    version = _GCT_VERSION.fullmatch(lines[0])
    if not version or len(lines) < 3 or not (sizes := _GCT_SIZES.fullmatch(lines[1])):
        return None
    numbers = [*map(int, re.findall(r"\d+", lines[1])), 0, 0, 0]
    features, samples, left, above = numbers[:4] if version[1] == "3" else (*numbers[:2], 1, 0)
    sep = "\t" if "\t" in lines[2] else sizes[1]
    header, *properties = _cells(lines[2 : 3 + above], sep)
    table = ["", "", lines[2], *[""] * len(properties), *lines[3 + above :]]
    rows = sum(bool(line.strip(sep + " ")) for line in table) - 1
    ids = list(filter(None, header[1 + left :]))
    if (rows, len(ids)) != (features, samples):
        warn(
            f"{name}, line 2 promises {features:,} features and {samples:,} samples, but the "
            f"table has {rows:,} and {len(ids):,}. Unless it was edited, the file is cut off"
        )
    described: dict[str, dict[str, str]] = {sample: {} for sample in ids}
    for row in properties:
        for sample, cell in zip(ids, row[1 + left :], strict=False):
            described[sample][row[0]] = "" if cell == "-666" else cell  # CMap's missing value
    return Cut(table, sep, annotations=left, sheet=sheet_of(described))


GEO = Layout("a GEO series matrix", cut=_geo)
GCT = Layout("a GCT matrix", cut=_gct)
