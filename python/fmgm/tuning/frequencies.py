"""How often each pair was an edge, or a difference, among the subsamples."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fmgm.data.dataset import Dataset
from fmgm.model.pairs import (
    STATE_MEANINGS,
    Keys,
    PairColumn,
    count_by_type,
    keys_of,
    meanings_of,
    pairs_of,
    types_of,
)
from fmgm.model.penalties import terms
from fmgm.parallel.job import Arrays

# The columns of `Frequencies.proportions` that each penalty governs.
COLUMNS = {"network": slice(0, -1), "difference": slice(-1, None)}


@dataclass(frozen=True, eq=False)
class Frequencies:
    """Selection frequencies at one penalty, for the pairs that any subsample selected."""

    keys: Keys  # sorted
    types: NDArray[np.int64]
    proportions: NDArray[np.float64]  # pairs × (each group, then any difference)

    def by_term(self, dataset: Dataset) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Each term's instability, and its mean number of edges."""
        instability, edges = [], []
        for penalty, kind in terms(dataset):
            proportions = self.proportions[self.types == kind, COLUMNS[penalty]]
            columns = proportions.shape[1]
            edges.append(proportions.sum() / columns)
            disagreement = (2 * proportions * (1 - proportions)).sum() / columns
            instability.append(disagreement / count_by_type(dataset.schema)[kind])
        return np.array(instability), np.array(edges)


def frequencies_along(dataset: Dataset, paths: Sequence[Arrays]) -> list[Frequencies]:
    """For each penalty that every one of the subsamples' paths reached."""
    size = len(dataset.names)
    starts = [np.concatenate([[0], np.cumsum(path["edge_counts"])]) for path in paths]
    # Older checkpoints of one or two groups hold codes of states, and may be mixed with patterns.
    of_codes = STATE_MEANINGS[:, -1 - len(dataset.rows.members) :]
    paths = [
        {
            **path,
            "meanings": of_codes[own] if (own := path["states"]).ndim == 1 else meanings_of(own),
        }
        for path in paths
    ]
    found = []
    for step in range(min(len(path["edge_counts"]) for path in paths)):
        parts = [slice(start[step], start[step + 1]) for start in starts]
        pairs, meanings = (
            np.concatenate([path[name][part] for path, part in zip(paths, parts, strict=True)])
            for name in ("pairs", "meanings")
        )
        keys, place = np.unique(keys_of(pairs, size), return_inverse=True)
        proportions = np.column_stack(
            [np.bincount(place, own, len(keys)) for own in meanings.T]
        ) / len(paths)
        found.append(Frequencies(keys, types_of(pairs_of(keys, size), dataset.schema), proportions))
    return found


def stability_columns(
    dataset: Dataset, of_term: Callable[[tuple[str, int]], Frequencies]
) -> dict[str, PairColumn]:
    """Columns for the edge table, from the frequencies that hold for each penalty and type."""
    groups = [f"stability_{label}" for label in dataset.rows.labels] or ["stability"]
    names = {"network": groups, "difference": ["stability_difference"]}
    parts: dict[str, list[tuple[Keys, NDArray[np.float64]]]] = {}
    for penalty, kind in terms(dataset):
        found = of_term((penalty, kind))
        of_type = found.types == kind
        proportions = found.proportions[of_type, COLUMNS[penalty]]
        for name, column in zip(names[penalty], proportions.T, strict=False):
            parts.setdefault(name, []).append((found.keys[of_type], column))
    return {
        name: PairColumn(
            np.concatenate([keys for keys, _ in each]),
            np.concatenate([proportions for _, proportions in each]),
            elsewhere=0.0,
        )
        for name, each in parts.items()
    }
