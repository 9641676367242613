"""`--exclude` and `--include`, for tables of measurements."""

from collections.abc import Sequence
from dataclasses import dataclass

from fmgm.data.columns.names import match_columns
from fmgm.data.options import Names
from fmgm.omics.tables import Table
from fmgm.support.checks import entries


@dataclass(frozen=True)
class Wanted:
    excluded: frozenset[str]
    included: frozenset[str]  # empty: all

    @classmethod
    def among(cls, names: Sequence[str], exclude: Names, include: Names) -> "Wanted":
        def matching(given: Names, option: str) -> frozenset[str]:
            return frozenset(names[p] for p in match_columns(names, entries(given), option))

        return cls(matching(exclude, "--exclude"), matching(include, "--include"))

    def keeps(self, *names: str) -> bool:
        """Whether to keep the column that goes by these names."""
        is_included = not self.included or not self.included.isdisjoint(names)
        return is_included and self.excluded.isdisjoint(names)

    def left_out(self, table: Table) -> set[str]:
        """The columns that are not measurements. A table with a plan is already filtered."""
        unwanted = self.excluded if table.plan else [c for c in table.columns if not self.keeps(c)]
        return {*unwanted, *table.descriptions}
