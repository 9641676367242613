"""The checks run before every fit, so no table may make one of them fail."""

import numpy as np
import pandas as pd
import pytest

from data.drawn_tables import grouped, prepared
from fmgm import InputError
from fmgm.data.options import Remedies


def awkward_table(rng):
    rows = rng.choice([12, 30, 90, 700])
    kinds = [
        lambda: rng.normal(size=rows) * 10.0 ** rng.integers(-90, 90),
        lambda: 1e12 + rng.integers(0, 9, rows),
        lambda: np.exp(rng.normal(0, 20, rows)),
        lambda: rng.choice([-99, -1, 0, 1, 7, 8, 9, 99, 999], rng.integers(2, 6))[
            rng.integers(0, 2, rows)
        ],
        lambda: rng.choice([-9, -1, 9, 98, 99, 999], rows),
        lambda: (rng.random(rows) < 0.03) * rng.exponential(size=rows),
        lambda: rng.poisson(3, rows),
        lambda: np.arange(rows) % 2 + rng.normal(0, 0.1, rows),
    ]
    columns = [kinds[kind]() for kind in rng.integers(0, len(kinds), rng.integers(2, 25))]
    frame = pd.DataFrame(np.array([*columns, columns[0] + columns[1], -columns[-1]], float).T)
    return grouped(frame.mask(rng.random(frame.shape) < rng.choice([0, 0, 0.01, 0.6])))


@pytest.mark.parametrize("seed", range(4))
def test_awkward_tables_are_prepared_or_refused_and_never_changed(seed):
    rng, accepted = np.random.default_rng(seed), 0
    for _ in range(25):
        frame = awkward_table(rng)
        before = frame.copy()
        try:
            prepared(frame, {"remedies": Remedies(seed % 2 == 1, seed % 2 == 1)})
        except InputError:
            continue
        accepted += 1
        assert frame.equals(before)
    assert accepted > 10
