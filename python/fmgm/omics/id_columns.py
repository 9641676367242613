"""Which column of each table holds the sample IDs."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

import numpy as np

from fmgm.data.columns.identifiers import is_counter_name, is_id_name, is_unnamed_first
from fmgm.data.columns.labels import label_key
from fmgm.data.columns.matrix import has_number_dtype
from fmgm.data.columns.names import find_column
from fmgm.data.options import Names
from fmgm.io.cells import folded
from fmgm.omics.tables import Table
from fmgm.support.checks import entries
from fmgm.support.errors import InputError

_SEARCHED_NUMBER_COLUMNS = 50  # further right, whole numbers are counts unless named as IDs
_PARTS = re.compile(r"[^\W\d_]+|[1-9]\d*")  # words, and numbers without leading zeros


class Kind(IntEnum):
    """Why a column may hold the IDs, the strongest reason first."""

    FIRST = 0  # or named by --id
    LABELS = 1  # text, or a name such as sample_id
    ROW_NUMBERS = 2  # which match in any two tables, whatever their samples
    NUMBERS = 3


@dataclass(frozen=True, eq=False)
class Candidate:
    table: Table
    position: int
    kind: Kind

    @cached_property
    def name(self) -> str:
        return self.table.columns[self.position]

    @cached_property
    def cells(self) -> list[str]:
        return self.table.cells(self.position)

    @cached_property
    def distinct(self) -> frozenset[str]:
        return frozenset(self.cells) - {""}

    @cached_property
    def loose(self) -> frozenset[str]:
        """The IDs normalised, to find the column that is meant even if none matches exactly."""
        return frozenset(map(loose_key, self.distinct))

    @property
    def is_varied(self) -> bool:
        return 2 * len(self.distinct) > len(self.cells)

    def shared(self, other: "Candidate") -> int:
        return max(len(self.distinct & other.distinct), len(self.loose & other.loose))

    def agrees(self, other: "Candidate") -> bool:
        """Whether the two share most of the shorter table's samples."""
        return 2 * self.shared(other) > min(len(self.cells), len(other.cells))


def loose_key(cell: str) -> str:
    """Equal for IDs that programs turn into each other: 007, 7 and X7; s-1 and S.1."""
    key = re.sub(r"^x(?=\d)", "", label_key(cell)[1])
    return " ".join(_PARTS.findall(key)) or key


def named_ids(tables: Sequence[Table], names: Names | None) -> list[int | None]:
    """`--id`: one name for each table in turn, or names that each table is searched for."""
    everywhere = list(dict.fromkeys(name for table in tables for name in table.columns))
    wanted = [
        everywhere[find_column(everywhere, part, "--id")]
        for entry in entries(names)
        for part in ([entry] if entry in everywhere else entry.split(","))
    ]
    pairs = list(zip(tables, wanted, strict=False))
    if len(wanted) == len(tables) and all(name in table.columns for table, name in pairs):
        return [table.columns.index(name) for table, name in pairs]
    return [
        next((table.columns.index(name) for name in wanted if name in table.columns), None)
        for table in tables
    ]


def is_row_numbers(table: Table) -> bool:
    """Whether the first column is the numbering that R and pandas add to a file."""
    name = table.columns[0]
    if not has_number_dtype(table.frame.iloc[:, :1])[0]:
        return False
    steps = np.diff(table.frame.iloc[:, 0].to_numpy(np.float64, na_value=np.nan))
    return is_unnamed_first(name) or (is_counter_name(name) and bool((steps == 1).all()))


def find_ids(tables: Sequence[Table], named: Sequence[int | None]) -> list[int]:
    """The first columns where they match; otherwise the columns that match best."""
    options = [_candidates(table, position) for table, position in zip(tables, named, strict=True)]
    firsts = [own[0] for own in options]
    if len(tables) == 1 or all(_plainly_match(firsts[0], other) for other in firsts):
        return [candidate.position for candidate in firsts]

    def match_score(anchor: Candidate) -> tuple[bool, bool, int]:
        found = [_matches(anchor, own) for own in options if own[0].table is not anchor.table]
        total = sum(matches[0].shared(anchor) for matches in found if matches)
        return all(found) and anchor.kind < Kind.ROW_NUMBERS, all(found), total

    anchors = [candidate for own in options for candidate in own if candidate.kind < Kind.NUMBERS]
    anchor = max(sorted(anchors, key=lambda candidate: candidate.kind), key=match_score)
    return [
        (anchor if own[0].table is anchor.table else _best_match(anchor, own)).position
        for own in options
    ]


def _candidates(table: Table, named: int | None) -> list[Candidate]:
    if named is not None:
        return [Candidate(table, named, Kind.FIRST)]
    found = [Candidate(table, 0, Kind.ROW_NUMBERS if is_row_numbers(table) else Kind.FIRST)]
    are_numbers = has_number_dtype(table.frame)
    for position, name in enumerate(table.columns[1:], start=1):
        if is_id_name(name) or not are_numbers[position]:
            labels = Candidate(table, position, Kind.LABELS)
            if labels.is_varied or is_id_name(name):
                found.append(labels)
        elif position < _SEARCHED_NUMBER_COLUMNS:
            column = table.frame.iloc[:, position].dropna()
            if column.is_unique and (column.astype(np.float64) % 1 == 0).all():
                found.append(Candidate(table, position, Kind.NUMBERS))
    return sorted(found, key=lambda candidate: candidate.kind)


def _plainly_match(one: Candidate, other: Candidate) -> bool:
    """Numbers can match by chance, so their columns must also share a name."""
    are_numbers = all(cell.isdigit() for cell in other.distinct)
    is_named_alike = folded(one.name) == folded(other.name)
    return other.kind == Kind.FIRST and one.agrees(other) and (is_named_alike or not are_numbers)


def _matches(anchor: Candidate, own: list[Candidate]) -> list[Candidate]:
    """A table's columns that hold the anchor's values, the likeliest first."""

    def holds_some(candidate: Candidate) -> bool:
        are_ids = candidate.kind < Kind.NUMBERS and candidate.is_varied and anchor.is_varied
        return are_ids and candidate.shared(anchor) > 0

    def match_score(candidate: Candidate) -> tuple[bool, bool, int]:
        is_likely = candidate.agrees(anchor) and candidate.kind < Kind.ROW_NUMBERS
        return is_likely, is_likely and candidate.name == anchor.name, candidate.shared(anchor)

    found = [candidate for candidate in own if candidate.agrees(anchor) or holds_some(candidate)]
    return sorted(found, key=match_score, reverse=True)


def _best_match(anchor: Candidate, own: list[Candidate]) -> Candidate:
    if not (matches := _matches(anchor, own)):
        labels = (candidate for candidate in own if candidate.kind < Kind.NUMBERS)
        return next((candidate for candidate in labels if candidate.is_varied), own[0])
    best, *others = matches
    if best.kind == Kind.FIRST or best.name == anchor.name:
        return best
    for rival in others:
        if rival.kind < Kind.ROW_NUMBERS and rival.agrees(anchor) and rival.cells != best.cells:
            raise InputError(
                f"{best.table.title}: both {best.name} and {rival.name} match the IDs of "
                f"{anchor.table.title}, in different rows. Choose one with --id"
            )
    return best
