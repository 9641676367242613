"""A table reduced to numbers: what every analysis starts from."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from fmgm.data.families import ORDINAL
from fmgm.data.schema import Schema


@dataclass(frozen=True, eq=False)
class Dataset:
    """Complete rows of typed variables, in the table's order of rows and columns.

    Values are as read. The core transforms and scales them, because every subsample and
    permutation needs that done anew.
    """

    schema: Schema
    continuous: NDArray[np.float64]  # rows × the schema's measured variables, Fortran order
    codes: NDArray[np.int32]  # rows × its coded variables, Fortran order; index into levels
    group: NDArray[np.int32]  # for each row; 0 is the reference
    group_labels: tuple[str, ...]  # none for a single network
    rows: NDArray[np.int64]  # where each row stood in the table, from 0
    scale: str  # within, pooled or none; in a comparison also conditional
    transform: str  # none or rank
    fuse: str = "all"  # or adjacent: which groups the penalty on differences ties
    strata: NDArray[np.int32] | None = None  # each row's batch or matched set, if one was named
    subjects: NDArray[np.int32] | None = None  # each row's subject, if any has several rows
    covariates: tuple[int, ...] = ()  # the variables of --adjust
    imputed: dict[int, float] = field(default_factory=dict)  # by variable, the share of cells

    @property
    def names(self) -> tuple[str, ...]:
        return self.schema.names

    @cached_property
    def group_rows(self) -> tuple[NDArray[np.int64], ...]:
        """For each group, its positions among this dataset's rows."""
        return tuple(np.flatnonzero(self.group == g) for g in range(len(self.group_labels) or 1))

    @property
    def group_sizes(self) -> list[int]:
        return [len(rows) for rows in self.group_rows]

    @property
    def rows_used(self) -> tuple[NDArray[np.int64], ...]:
        """For each group, where its rows stood in the table."""
        return tuple(self.rows[rows] for rows in self.group_rows)

    @cached_property
    def rows_per_level(self) -> NDArray[np.int64]:
        """The levels of all variables in turn × groups."""
        sizes, groups = self.schema.n_levels[self.schema.coded], len(self.group_rows)
        cells = (self.codes + (np.cumsum(sizes) - sizes)) * groups + self.group[:, None]
        counts = np.bincount(cells.ravel(order="K"), minlength=groups * sizes.sum())
        return counts.reshape(-1, groups)

    def column(self, variable: int) -> NDArray[np.float64]:
        """A variable's values, or the codes of its levels."""
        schema = self.schema
        held, among = (
            (self.codes, schema.coded)
            if schema.has_levels[variable]
            else (self.continuous, schema.measured)
        )
        return np.asarray(held[:, np.searchsorted(among, variable)], np.float64)

    def select(self, variables: NDArray[np.intp]) -> "Dataset":
        """These variables alone, which must be in order. None of them is a covariate any more."""
        if len(variables) == len(self.schema):
            return replace(self, covariates=())
        schema, places = self.schema, enumerate(variables.tolist())
        return replace(
            self,
            schema=schema.select(variables),
            continuous=np.asfortranarray(self.continuous[:, np.isin(schema.measured, variables)]),
            codes=np.asfortranarray(self.codes[:, np.isin(schema.coded, variables)]),
            covariates=(),
            imputed={place: self.imputed[v] for place, v in places if v in self.imputed},
        )

    def of_groups(self, groups: list[int]) -> "Dataset":
        """The rows of these groups alone, which must be in order."""
        kept = np.isin(self.group, groups)

        def renumbered(codes: NDArray[np.int32]) -> NDArray[np.int32]:
            return np.unique(codes[kept], return_inverse=True)[1].astype(np.int32)

        return replace(
            self,
            continuous=np.asfortranarray(self.continuous[kept]),
            codes=np.asfortranarray(self.codes[kept]),
            group=renumbered(self.group),
            group_labels=tuple(self.group_labels[g] for g in groups),
            rows=self.rows[kept],
            fuse="all",
            strata=None if self.strata is None else renumbered(self.strata),
            subjects=None if self.subjects is None else renumbered(self.subjects),
        )

    def beside(self, other: "Dataset") -> "Dataset":
        """With the variables of another dataset of the same rows after its own."""
        ours, theirs = self.schema, other.schema
        families = np.concatenate([ours.families, theirs.families])
        return replace(
            self,
            schema=Schema(ours.names + theirs.names, ours.levels + theirs.levels, families),
            continuous=np.asfortranarray(np.hstack([self.continuous, other.continuous])),
            codes=np.asfortranarray(np.hstack([self.codes, other.codes])),
        )

    def inputs(self) -> dict[str, object]:
        """What a stored task depends on. The keys are part of the checkpoint format."""
        return {
            "names": self.schema.names,
            "levels": self.schema.levels,
            "continuous": self.continuous,
            "codes": self.codes,
            "group": self.group,
            "group_labels": self.group_labels,
            "rows": self.rows,
            "scale": self.scale,
            "transform": self.transform,
            "strata": self.strata,
            "subjects": self.subjects,
            "imputed": sorted(self.imputed.items()) or None,
            "ordinal": np.flatnonzero(self.schema.families == ORDINAL).tolist() or None,
            "fuse": None if self.fuse == "all" else self.fuse,
        }
