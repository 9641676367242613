"""Separation: two variables with levels whose weight has no finite maximum-likelihood estimate."""

import numpy as np
from numpy.typing import NDArray

from fmgm.data.dataset import Dataset
from fmgm.data.families import ORDINAL


def is_separated(dataset: Dataset, u: int, v: int) -> bool:
    """Whether that holds in any group. A continuous variable's own regression prevents it."""
    schema = dataset.schema
    if not schema.has_levels[[u, v]].all():
        return False
    if schema.families[u] == ORDINAL:
        u, v = v, u
    shape = (len(dataset.rows.members), *schema.n_levels[[u, v]])
    seen = np.zeros(shape, bool)
    seen[dataset.rows.group, dataset.column(u).astype(int), dataset.column(v).astype(int)] = True
    ordinals = schema.families[[u, v]].tolist().count(ORDINAL)
    tables = (own[own.any(axis=1)][:, own.any(axis=0)] for own in seen)
    return any(min(table.shape) > 1 and _splits(table, ordinals) for table in tables)


def _splits(seen: NDArray[np.bool_], ordinals: int) -> bool:
    """`seen` has the occupied cells of a cross table. If one side is ordinal, it is the columns."""
    if not ordinals:
        return not seen.all()
    low, high = seen.argmax(axis=1), seen.shape[1] - 1 - seen[:, ::-1].argmax(axis=1)
    if ordinals == 2:  # a staircase, rising or falling
        return bool((high[:-1] <= low[1:]).all() or (high[1:] <= low[:-1]).all())
    # Some level is a threshold: every category lies wholly on one side, and each side has one.
    return any(((high <= level) | (low >= level)).all() for level in high if (low >= level).any())
