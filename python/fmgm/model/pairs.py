"""Pairs of variables: their keys, their types, and their states in two groups."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from fmgm.data.schema import Schema

TYPES = ("cc", "cd", "dd")  # by the number of discrete variables in the pair

Pairs = NDArray[np.integer]  # pairs × 2 positions of variables, the lower first
Keys = NDArray[np.int64]  # a number for each pair, which sorts as the pairs do


def keys_of(pairs: Pairs, variables: int) -> Keys:
    return np.asarray(pairs[:, 0].astype(np.int64) * variables + pairs[:, 1])


def pairs_of(keys: Keys, variables: int) -> NDArray[np.int64]:
    return np.column_stack(np.divmod(keys, variables))


def types_of(pairs: Pairs, schema: Schema) -> NDArray[np.int64]:
    """Positions in TYPES."""
    return np.asarray(schema.is_discrete[pairs].sum(axis=1))


def count_by_type(schema: Schema) -> tuple[int, int, int]:
    """The number of pairs of each type."""
    d = int(schema.is_discrete.sum())
    c = len(schema) - d
    return c * (c - 1) // 2, c * d, d * (d - 1) // 2


class PairState(IntEnum):
    """What a pair is in two groups. The values are the core's codes."""

    ABSENT = 0
    SHARED = 1
    ONLY_FIRST = 2
    ONLY_SECOND = 3
    CHANGED = 4

    @property
    def in_first(self) -> bool:
        return self not in (PairState.ABSENT, PairState.ONLY_SECOND)

    @property
    def in_second(self) -> bool:
        return self not in (PairState.ABSENT, PairState.ONLY_FIRST)

    @property
    def differs(self) -> bool:
        return self not in (PairState.ABSENT, PairState.SHARED)


# States × (an edge in the first group, an edge in the second, a difference).
STATE_MEANINGS = np.array([(state.in_first, state.in_second, state.differs) for state in PairState])
DIFFERING_STATES = np.array([state for state in PairState if state.differs])


def meanings_of(patterns: NDArray[np.uint8]) -> NDArray[np.bool_]:
    """From the core's patterns: pairs × (an edge in each group, then any difference)."""
    return np.column_stack([patterns != 0, (patterns != patterns[:, :1]).any(axis=1)])


@dataclass(frozen=True, eq=False)
class PairColumn:
    """A further column of the edge table: values for some pairs, and one for all the others."""

    keys: Keys
    values: NDArray[np.float64]
    elsewhere: float

    def at(self, keys: Keys) -> NDArray[np.float64]:
        column = np.full(len(keys), self.elsewhere)
        _, wanted, known = np.intersect1d(keys, self.keys, assume_unique=True, return_indices=True)
        column[wanted] = self.values[known]
        return column
