"""The six penalties: on edges and on differences, for each type of pair."""

from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fmgm.data.dataset import Dataset
from fmgm.model.pairs import TYPES, count_by_type
from fmgm.support import checks
from fmgm.support.errors import InputError

PENALTIES = ("network", "difference")
LARGEST = 1e12

ByType = float | str | Sequence[float]  # one value, or three for cc, cd and dd


@dataclass(frozen=True)
class Penalties:
    """Each in the order cc, cd, dd."""

    network: tuple[float, ...]
    difference: tuple[float, ...]

    @classmethod
    def given(cls, lambda_: ByType, lambda_diff: ByType | None = None) -> "Penalties":
        network = _by_type("--lambda", lambda_)
        return cls(
            network, network if lambda_diff is None else _by_type("--lambda-diff", lambda_diff)
        )

    @classmethod
    def selected_in(cls, table: pd.DataFrame, dataset: Dataset) -> "Penalties":
        """The choices in a `steps` table. A term that the data has no pairs for gets 0."""
        if not isinstance(table, pd.DataFrame):
            raise InputError(f"penalties must be a DataFrame, not a {type(table).__name__}")
        missing = [name for name in ("penalty", "type", "lambda", "selected") if name not in table]
        if missing:
            raise InputError(
                f"--penalties needs a table from `fmgm steps`; this has no column {missing[0]!r}"
            )
        if not dataset.rows.labels and (table["penalty"] == "difference").any():
            raise InputError(
                "--penalties were chosen for two groups or more: give the same --groups"
            )
        chosen = table[table["selected"].astype(str).str.strip().str.lower().isin(["true", "1"])]
        values = {penalty: [0.0] * len(TYPES) for penalty in PENALTIES}
        for penalty, kind in terms(dataset):
            rows = chosen[(chosen["penalty"] == penalty) & (chosen["type"] == TYPES[kind])]
            term = f"the {penalty} penalty of {TYPES[kind]} pairs"
            if len(rows) != 1:
                raise InputError(
                    f"--penalties selects {len(rows)} values for {term}, and one is needed: "
                    "run `fmgm steps` with the same columns and --groups"
                )
            values[penalty][kind] = parse_numbers(term, rows["lambda"].tolist())[0]
        return cls(tuple(values["network"]), tuple(values["difference"]))

    def times(self, multiplier: float) -> "Penalties":
        return Penalties(
            tuple(value * multiplier for value in self.network),
            tuple(value * multiplier for value in self.difference),
        )

    def matrices(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """λ and λ′ as the core takes them: by whether each end of a pair is discrete."""
        types = np.array([[0, 1], [1, 2]])
        return np.take(self.network, types), np.take(self.difference, types)

    def in_use(self, dataset: Dataset) -> dict[str, dict[str, float]]:
        """By penalty and type, without the terms that have no pairs."""
        used: dict[str, dict[str, float]] = {}
        for penalty, kind in terms(dataset):
            used.setdefault(penalty, {})[TYPES[kind]] = getattr(self, penalty)[kind]
        return used

    def describe(self, dataset: Dataset) -> str:
        parts = (
            f"{penalty} " + ", ".join(f"{kind} {value:.3g}" for kind, value in by_type.items())
            for penalty, by_type in self.in_use(dataset).items()
        )
        return f"penalties: {'; '.join(parts)}"

    def as_options(self, dataset: Dataset) -> str:
        """The options of `fit` that give them."""
        flags, parts = {"network": "--lambda", "difference": "--lambda-diff"}, []
        for penalty, by_type in self.in_use(dataset).items():
            values = by_type.values() if len(by_type) == 1 else getattr(self, penalty)
            parts.append(f"{flags[penalty]} {','.join(f'{value:g}' for value in values)}")
        return " ".join(parts)


def terms(dataset: Dataset) -> list[tuple[str, int]]:
    """Each penalty with the index of each type that has pairs."""
    kinds = [kind for kind, count in enumerate(count_by_type(dataset.schema)) if count]
    return [(penalty, kind) for penalty in PENALTIES[: len(dataset.rows.members)] for kind in kinds]


def parse_numbers(option: str, given: object, *, positive: bool = False) -> list[float]:
    """Penalty values from a number, a sequence or a comma list."""
    if isinstance(given, str):
        given = given.split(",")
    elif isinstance(given, np.ndarray):
        given = given.tolist()
    values = []
    for item in given if isinstance(given, Iterable) else [given]:
        try:
            value = float(item) if isinstance(item, str) else item
        except ValueError:
            value = item
        values.append(checks.number(option, value, 0, LARGEST, above=positive))
    return values


def _by_type(option: str, given: ByType) -> tuple[float, ...]:
    if isinstance(given, Set | Mapping):
        raise InputError(
            f"{option} takes a list in the order cc,cd,dd, not a {type(given).__name__}"
        )
    values = parse_numbers(option, given)
    if len(values) not in (1, len(TYPES)):
        raise InputError(f"{option} takes one value, or three for cc,cd,dd, not {len(values)}")
    return tuple(values * (len(TYPES) // len(values)))
