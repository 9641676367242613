"""`compare --pairs`: the pairs that were named beforehand, as by an earlier study."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fmgm.data.families import Floats
from fmgm.data.schema import Schema
from fmgm.inference.edge_tests import Pairs
from fmgm.io.cells import as_text
from fmgm.model.network import are_signed, change_columns
from fmgm.support.errors import InputError
from fmgm.support.messages import counted, listed, note, warn

_ENDS = ("source", "target")
_CLEAR_P = 0.025


@dataclass(frozen=True, eq=False)
class NamedPairs:
    pairs: Pairs  # sorted
    # From an earlier result: pairs × this study's groups but the reference. 0 where that group did
    # not differ, ±1 for the direction of a signed difference, and NaN for an unsigned one.
    earlier: Floats | None
    untested: int  # pairs with a variable that this study lacks

    @classmethod
    def of(cls, table: pd.DataFrame, schema: Schema, labels: tuple[str, ...]) -> "NamedPairs":
        if not isinstance(table, pd.DataFrame):
            raise InputError(f"pairs must be a DataFrame, not a {type(table).__name__}")
        table = table.rename(columns=lambda name: as_text(name).strip())
        table = table.rename(columns={n: n.lower() for n in table.columns if n.lower() in _ENDS})
        if not set(_ENDS) <= set(table):
            raise InputError(
                f"--pairs needs the columns source and target; it has {listed(list(table))}"
            )
        earlier = _earlier_differences(table, labels)
        if earlier is not None:
            differing = np.flatnonzero(earlier.any(axis=1))
            table, earlier = table.iloc[differing], earlier[differing]
        if not len(table):
            raise InputError("--pairs lists no pair" + " that differs" * (earlier is not None))
        ends = table[list(_ENDS)].map(lambda cell: as_text(cell).strip()).to_numpy(object)
        found = pd.Index(schema.names).get_indexer(pd.Index(ends.ravel())).reshape(-1, 2)
        is_known, absent = (found >= 0).all(axis=1), list(dict.fromkeys(ends[found < 0]))
        if (loops := ends[is_known & (found[:, 0] == found[:, 1])]).size:
            raise InputError(f"--pairs sets {loops[0, 0]} beside itself")
        if not is_known.any():
            raise InputError(f"no pair of --pairs is in the network, which lacks {listed(absent)}")
        if absent:
            lost = counted(int((~is_known).sum()), "pair")
            warn(f"{lost} of --pairs cannot be tested, as the network lacks {listed(absent, 20)}")
        pairs, first = np.unique(np.sort(found[is_known], axis=1), axis=0, return_index=True)
        if earlier is not None:
            earlier = earlier[is_known][first]
            earlier[~are_signed(pairs, schema)[:, None] & (earlier != 0)] = np.nan
        return cls(pairs.astype(np.int32), earlier, int((~is_known).sum()))

    def of_group(self, group: int) -> "NamedPairs":
        """For the comparison of this group alone with the reference."""
        earlier = None if self.earlier is None else self.earlier[:, [group - 1]]
        return NamedPairs(self.pairs, earlier, self.untested)

    def statistics(self, wald: Floats, signs: Floats) -> Floats:
        """Of two groups. They are one-sided where the direction is known."""
        direction = 0 if self.earlier is None else np.nan_to_num(self.earlier[:, 0])
        return np.asarray(np.sqrt(wald) * np.where(direction, signs * direction, 1))

    def warn_of_reversals(self, p_values: Floats, statistics: Floats, schema: Schema) -> None:
        """Given the p-values of the other direction. An edge table does not name the levels."""
        is_reversed = (statistics < 0) & (p_values <= _CLEAR_P)
        if len(pairs := self.pairs[is_reversed & schema.has_levels[self.pairs].any(axis=1)]):
            names = [" with ".join(schema.names_of(pair)) for pair in pairs]
            warn(
                f"{listed(names)}: the difference runs the other way. A sign follows the order of "
                "the levels: check that it is the same in both studies"
            )


def _earlier_differences(table: pd.DataFrame, labels: tuple[str, ...]) -> Floats | None:
    """The signs of an edge table's differences, for this study's groups. None for a plain list."""
    theirs = [name[len("weight_") :] for name in map(str, table) if name.startswith("weight_")]
    columns = change_columns("difference", theirs)
    if len(theirs) < 2 or not set(columns) <= set(table):
        return None
    values = table[columns].apply(pd.to_numeric, errors="coerce").to_numpy(np.float64)
    if np.isnan(values).any():
        raise InputError(f"--pairs must hold numbers in {listed(columns)}")
    values = np.column_stack([np.zeros(len(values)), values])
    if "covariate" in table:
        values[table["covariate"].astype(str).str.lower() == "true"] = 0
    if set(labels) <= set(theirs):
        values = values[:, [theirs.index(label) for label in labels]]
    elif len(theirs) == len(labels) and not any(
        label in theirs and theirs.index(label) != g for g, label in enumerate(labels)
    ):
        matched = (f"{old} as {new}" for old, new in zip(theirs, labels, strict=True) if old != new)
        note(f"--pairs has other labels: took {listed(list(matched))}")
    else:
        raise InputError(
            f"--pairs compares {listed(theirs)}, and this study {listed(labels)}: give --contrast "
            "the matching groups in that order, or keep only the file's source and target"
        )
    signs = np.sign(values[:, 1:] - values[:, :1])
    if "signed" in table:  # the difference of two sizes has no direction
        is_size = (table["signed"].astype(str).str.lower() == "false").to_numpy(bool)
        signs[is_size[:, None] & (signs != 0)] = np.nan
    return np.asarray(signs)
