"""What a sample sheet, or the table itself, says of each sample."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from fmgm.data.checks.summary import note_merges
from fmgm.data.columns.labels import Labelled, label_column
from fmgm.io.cells import Markers, folded
from fmgm.omics.samples import Keyed


@dataclass(frozen=True, eq=False)
class SampleColumn:
    cells: pd.Series  # named as in its table, and indexed by sample ID

    @classmethod
    def at(cls, keyed: Keyed, position: int) -> "SampleColumn":
        return cls(keyed.table.frame.iloc[:, position].set_axis(keyed.ids))

    def of(self, samples: Sequence[str]) -> pd.Series:
        return self.cells.reindex(list(samples))

    def labels(self, samples: Sequence[str]) -> Labelled:
        column = label_column(self.of(samples), Markers.including(()))
        note_merges(column.describe_merges(str(self.cells.name)))
        return column


def has_name(names: Sequence[str], wanted: str) -> bool:
    """Whether `find_column` has something to find."""
    return folded(wanted) in map(folded, names)
