"""What the pictures know of a network, whether it came as a model or as an edge table."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fmgm.data import families
from fmgm.evaluation.matching import weight_columns
from fmgm.model.models import Model
from fmgm.model.network import change_columns
from fmgm.model.pairs import TYPES, keys_of
from fmgm.plots import tables
from fmgm.plots.text import shortened
from fmgm.support.errors import InputError
from fmgm.support.messages import listed

CONTINUOUS, CATEGORICAL, UNKNOWN, ORDINAL = 0, 1, 2, 3


@dataclass(frozen=True, eq=False)
class View:
    names: list[str]
    types: NDArray[np.int64]  # by variable
    groups: tuple[str, ...]
    pairs: NDArray[np.int64]  # edges × 2
    values: NDArray[np.float64]  # edges × panels: each group's weight, then the differences
    signed: NDArray[np.bool_]
    group_column: str | None = None
    # By name, the level that a two-level variable's sign refers to. A table does not tell.
    sign_levels: dict[str, str] | None = None
    shown: dict[str, str] = field(default_factory=dict)  # by variable, another name to show
    title: str = "Network"  # of a single panel

    @property
    def weights(self) -> NDArray[np.float64]:
        return self.values[:, : len(self.groups) or 1]

    @property
    def differences(self) -> NDArray[np.float64]:
        """Edges × the groups after the reference."""
        return self.values[:, len(self.groups) or 1 :]

    @property
    def labels(self) -> list[str]:
        levels = self.sign_levels or {}
        shown = shortened([self.shown.get(name, name) for name in self.names])
        return [
            f"{label} = {shortened([levels[name]], 12)[0]}" if name in levels else label
            for name, label in zip(self.names, shown, strict=True)
        ]

    @property
    def sign_caption(self) -> str:
        """For a picture that cannot name those levels."""
        has_two_levels = (self.types[self.pairs[self.signed]] != CONTINUOUS).any()
        if self.sign_levels is not None or not has_two_levels:
            return ""
        return "A two-level variable's sign refers to its later level; a model file names it."

    @property
    def connected(self) -> NDArray[np.int64]:
        return np.unique(self.pairs)

    def by_name(self, variables: NDArray[np.int64]) -> NDArray[np.int64]:
        """An order that a model and its edge table agree on, and with it on the picture."""
        return np.array(sorted(variables, key=self.names.__getitem__))

    def without(self, names: set[str]) -> "View":
        return (
            self.among(np.flatnonzero([name not in names for name in self.names]))
            if names
            else self
        )

    def among(self, variables: NDArray[np.int64]) -> "View":
        """Those variables, in that order, and the edges between them."""
        place = np.full(len(self.names), -1)
        place[variables] = np.arange(len(variables))
        pairs = np.sort(place[self.pairs], axis=1)
        kept = np.flatnonzero(pairs[:, 0] >= 0)
        kept = kept[np.lexsort(pairs[kept].T)]
        return replace(
            self,
            names=[self.names[v] for v in variables],
            types=self.types[variables],
            pairs=pairs[kept],
            values=self.values[kept],
            signed=self.signed[kept],
        )


def of_model(model: Model) -> View:
    network = model.network.findings
    levels = zip(network.names, network.schema.sign_levels, strict=True)
    types = np.where(network.schema.is_discrete, CATEGORICAL, CONTINUOUS)
    types[network.schema.families == families.ORDINAL] = ORDINAL
    return View(
        list(network.names),
        types,
        model.groups,
        network.pairs.astype(np.int64),
        np.column_stack([network.weights, network.changes]),
        network.signed,
        model.options.get("groups"),
        {name: level for name, level in levels if level is not None},
        model.shown,
    ).without({network.names[v] for v in network.covariates})


def of_table(table: pd.DataFrame, role: str = "the table") -> View:
    columns = weight_columns(table, role)
    if len(columns) == 1 and "difference" in table:
        raise InputError(
            f"{role} has a difference but only {columns[0]}: keep both groups' weights"
        )
    ends = np.column_stack([tables.texts(table, end) for end in ("source", "target")])
    codes, names = pd.factorize(ends.ravel())
    pairs = codes.reshape(-1, 2).astype(np.int64)
    keys = pd.Index(keys_of(np.sort(pairs, axis=1), len(names)))
    if (wrong := keys.duplicated() | (pairs[:, 0] == pairs[:, 1])).any():
        raise InputError(f"the pair {listed(list(ends[wrong][0]))} is repeated or a loop")
    signed = tables.flags(table, "signed")
    groups = _groups(table, columns, role)
    columns = [f"weight_{label}" for label in groups] or columns
    values = np.column_stack(
        [tables.numbers(table, name) for name in (*columns, *change_columns("difference", groups))]
    )
    if (
        len(groups) == 2
        and np.sign(values[signed, 1] - values[signed, 0]) @ np.sign(values[signed, 2]) < 0
    ):
        # The weight columns were swapped, and the difference is still B minus A.
        groups, values = groups[::-1], values[:, [1, 0, 2]]
    types = _variable_types(len(names), pairs, tables.texts(table, "type", TYPES), signed)
    present = (values != 0).any(axis=1)
    covariates: set[str] = set()
    if "covariate" in table:
        own = ~tables.flags(table, "covariate")
        present, covariates = present & own, set(names) - set(ends[own].ravel())
    view = View(list(names), types, groups, pairs[present], values[present], signed[present])
    if {"source_name", "target_name"} <= set(table):
        shown = np.column_stack(
            [tables.texts(table, f"{end}_name") for end in ("source", "target")]
        )
        view = replace(view, shown=dict(zip(ends.ravel(), shown.ravel(), strict=True)))
    return view.without(covariates)


def _groups(table: pd.DataFrame, weights: list[str], role: str) -> tuple[str, ...]:
    """Of three or more, the reference is the one without a difference, wherever its column is."""
    labels = [name.removeprefix("weight_") for name in weights]
    if len(labels) < 3:
        return tuple(labels) if len(labels) == 2 else ()
    others = [label for label in labels if f"difference_{label}" in table]
    if len(others) != len(labels) - 1:
        raise InputError(
            f"{role} has the weights of {len(labels)} groups and the differences of "
            f"{len(others)}: keep every weight and difference column"
        )
    return tuple(sorted(labels, key=others.__contains__))


def _variable_types(
    size: int, pairs: NDArray[np.int64], kinds: NDArray[np.object_], signed: NDArray[np.bool_]
) -> NDArray[np.int64]:
    """A `cd` row does not say which end is which, so that is deduced from the other rows."""
    types = np.full(size, UNKNOWN)
    mixed = kinds == "cd"
    # A category's edges to continuous variables are all signed or all unsigned.
    types[np.intersect1d(pairs[mixed & signed], pairs[mixed & ~signed])] = CONTINUOUS
    types[pairs[kinds == "cc"]] = CONTINUOUS
    types[pairs[kinds == "dd"]] = CATEGORICAL
    near, far = np.concatenate([pairs[mixed], pairs[mixed, ::-1]]).T
    while (settled := (types[near] != UNKNOWN) & (types[far] == UNKNOWN)).any():
        types[far[settled]] = 1 - types[near[settled]]
    return types
