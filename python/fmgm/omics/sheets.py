"""What a sample sheet, or the table itself, says of each sample."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from fmgm.data.checks.summary import note_merges
from fmgm.data.columns.identifiers import is_batch_name, is_subject_name
from fmgm.data.columns.labels import Labelled, label_column
from fmgm.data.traps.finding import option
from fmgm.io.cells import Markers, folded
from fmgm.omics.samples import Keyed
from fmgm.support.messages import listed, warn

_KIND_OF_CELL = re.compile(r"cell.?type|cluster|leiden|louvain|annotation", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class SampleColumn:
    cells: pd.Series  # named as in its table, and indexed by sample ID

    @classmethod
    def at(cls, keyed: Keyed, position: int, *, as_ids: bool = False) -> "SampleColumn":
        cells = keyed.table.ids(position) if as_ids else keyed.table.frame.iloc[:, position]
        return cls(cells.set_axis(keyed.ids))

    @property
    def name(self) -> str:
        return str(self.cells.name)

    def of(self, samples: Sequence[str]) -> pd.Series:
        return self.cells.reindex(list(samples))

    def labels(self, samples: Sequence[str], *, as_typed: bool = False) -> Labelled:
        column = label_column(self.of(samples), Markers.including(()), as_typed=as_typed)
        note_merges(column.describe_merges(self.name))
        return column


def warn_of_design(left_behind: Sequence[SampleColumn], samples: Sequence[str]) -> None:
    """Name those columns that make samples dependent, or unlike in kind."""
    names = [
        column.name
        for column in left_behind
        if is_design_name(column.name) and 1 < column.of(samples).nunique() <= len(samples) / 1.5
    ]
    if names:
        warn(
            f"the result lacks {listed(names)}, without which compare can take donors, batches "
            f"or kinds of cell for differences: keep them with {option('--carry', ','.join(names))}"
        )


def is_design_name(name: str) -> bool:
    return is_subject_name(name) or is_batch_name(name) or _KIND_OF_CELL.search(name) is not None


def has_name(names: Sequence[str], wanted: str) -> bool:
    """Whether `find_column` has something to find."""
    return folded(wanted) in map(folded, names)
