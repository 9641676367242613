"""How often each pair was an edge, or a difference, among the subsamples."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fmgm.data.dataset import Dataset
from fmgm.parallel.job import Arrays
from fmgm.penalties import TYPES, pair_counts, terms

# By the core's State: whether the pair is an edge in the first group, in the second, and differs.
_MEANING = np.array([[0, 0, 0], [1, 1, 0], [1, 0, 1], [0, 1, 1], [1, 1, 1]])
COLUMNS = {"network": slice(0, 2), "difference": slice(2, 3)}


@dataclass(frozen=True, eq=False)
class Frequencies:
    """At one penalty, for the pairs that any subsample has."""

    keys: NDArray[np.int64]  # u · variables + v, sorted
    types: NDArray[np.int64]
    shares: NDArray[np.float64]  # pairs × (first group, second group, difference)

    def by_term(self, dataset: Dataset) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Each term's instability, and its mean number of edges."""
        instability, edges = [], []
        for penalty, kind in terms(dataset):
            shares = self.shares[self.types == kind, COLUMNS[penalty]]
            columns = shares.shape[1]
            edges.append(shares.sum() / columns)
            disagreement = (2 * shares * (1 - shares)).sum() / columns
            instability.append(disagreement / pair_counts(dataset)[kind])
        return np.array(instability), np.array(edges)


def frequencies_along(dataset: Dataset, paths: Sequence[Arrays]) -> list[Frequencies]:
    """For each penalty that every one of the subsamples' paths reached."""
    size = len(dataset.names)
    categorical = (dataset.level_counts > 0).astype(np.int64)
    starts = [np.concatenate([[0], np.cumsum(path["edge_counts"])]) for path in paths]
    found = []
    for step in range(min(len(path["edge_counts"]) for path in paths)):
        parts = [slice(start[step], start[step + 1]) for start in starts]
        pairs, states = (
            np.concatenate([path[name][part] for path, part in zip(paths, parts, strict=True)])
            for name in ("pairs", "states")
        )
        keys, place = np.unique(pairs[:, 0] * np.int64(size) + pairs[:, 1], return_inverse=True)
        by_state = np.bincount(place * len(_MEANING) + states, minlength=len(keys) * len(_MEANING))
        shares = by_state.reshape(-1, len(_MEANING)) @ _MEANING / len(paths)
        found.append(
            Frequencies(keys, categorical[keys // size] + categorical[keys % size], shares)
        )
    return found


def term_name(penalty: str, kind: int) -> str:
    return f"{penalty} {TYPES[kind]}"
