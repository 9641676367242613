"""A table reduced to numbers: what every analysis starts from."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from fmgm.data.families import ORDINAL
from fmgm.data.rows import Rows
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
    rows: Rows
    scale: str  # within, pooled or none; in a comparison also conditional
    transform: str  # none or rank
    fuse: str = "all"  # or adjacent: which groups the penalty on differences ties
    covariates: tuple[int, ...] = ()  # the variables of --adjust

    @property
    def names(self) -> tuple[str, ...]:
        return self.schema.names

    @cached_property
    def rows_per_level(self) -> NDArray[np.int64]:
        """The levels of all variables in turn × groups."""
        sizes, groups = self.schema.n_levels[self.schema.coded], len(self.rows.members)
        cells = (self.codes + (np.cumsum(sizes) - sizes)) * groups + self.rows.group[:, None]
        counts = np.bincount(cells.ravel(order="K"), minlength=groups * sizes.sum())
        return counts.reshape(-1, groups)

    @property
    def gaps(self) -> dict[int, NDArray[np.bool_]]:
        """By variable, the cells that were filled in, where any were."""
        names, rows = self.names, self.rows
        return {v: rows.imputed[names[v]] for v in rows.imputed_shares(names)}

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
        schema = self.schema
        return replace(
            self,
            schema=schema.select(variables),
            continuous=np.asfortranarray(self.continuous[:, np.isin(schema.measured, variables)]),
            codes=np.asfortranarray(self.codes[:, np.isin(schema.coded, variables)]),
            covariates=(),
        )

    def of_groups(self, groups: list[int]) -> "Dataset":
        """The rows of these groups alone, which must be in order."""
        taken = self.of_rows(np.isin(self.rows.group, groups))
        return replace(taken, rows=self.rows.of_groups(groups), fuse="all")

    def of_rows(self, kept: NDArray[np.bool_]) -> "Dataset":
        return replace(
            self,
            continuous=np.asfortranarray(self.continuous[kept]),
            codes=np.asfortranarray(self.codes[kept]),
            rows=self.rows.take(kept),
        )

    def scaled(self, scale: str, transform: str) -> "Dataset":
        return replace(self, scale=scale, transform=transform)

    def pooled(self) -> "Dataset":
        """With all rows in one group."""
        return replace(self, rows=self.rows.pooled(), fuse="all")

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
            "group": self.rows.group,
            "group_labels": self.rows.labels,
            "rows": self.rows.positions,
            "scale": self.scale,
            "transform": self.transform,
            "strata": self.rows.strata,
            "subjects": self.rows.subjects,
            "imputed": list(self.rows.imputed_shares(self.names).items()) or None,
            "ordinal": np.flatnonzero(self.schema.families == ORDINAL).tolist() or None,
            "fuse": None if self.fuse == "all" else self.fuse,
        }
