import numpy as np
import pandas as pd
import pytest

import fmgm
from data.drawn_tables import chain, grouped, prepared, said

COUNTERS = {
    "plain": np.arange(1, 121),
    "from any number": np.arange(5000, 5120),
    "with rows removed": np.sort(np.random.default_rng(0).choice(300, 120, replace=False)),
    "once a group": np.tile(np.arange(60), 2),
}


@pytest.mark.parametrize("kind", COUNTERS)
def test_a_row_counter_is_set_aside_whatever_its_name_and_place(kind):
    frame = chain(np.random.default_rng(1), 120, 6)
    frame.insert(4, "lfd", COUNTERS[kind])
    dataset, lines = prepared(frame)
    assert "lfd" not in dataset.names
    assert "set aside (row numbers): lfd" in lines
    assert "lfd" in prepared(frame, continuous="lfd")[0].names


@pytest.mark.parametrize("rows", [15, 60, 500])
def test_a_measurement_that_sorts_the_table_stays(rows):
    rng = np.random.default_rng(rows)
    for spread in (10, 100, 10_000):
        frame = chain(rng, rows, 2).assign(size=np.sort(rng.normal(0, spread, rows).round()))
        assert "size" in prepared(frame)[0].names
    assert "month" in prepared(chain(rng, 96, 2).assign(month=np.arange(96) % 12))[0].names


def test_a_shuffled_counter_goes_but_ranks_stay():
    ranks = chain(np.random.default_rng(4), 50, 4).rank()
    assert len(prepared(ranks)[0].names) == 4
    assert "x1" not in prepared(np.sqrt(ranks).assign(x1=ranks.x1))[0].names


def test_rownames_are_ids():
    rng = np.random.default_rng(2)
    frame = chain(rng, 30, 3).assign(rownames=rng.choice(9000, 30, replace=False))
    assert "set aside (IDs): rownames" in prepared(frame)[1]


def test_include_keeps_the_listed_columns_and_those_with_a_role():
    frame = grouped(chain(np.random.default_rng(3), 60, 12))
    frame = frame.assign(site=[*"aab"] * 20, patient=np.arange(60) // 2, junk=["<1", *range(59)])
    design = {"strata": "site", "subject": "patient", "adjust": "x5"}
    dataset, _ = prepared(frame, design, include="x1*,x2", exclude="x11")
    assert list(dataset.names) == ["x1", "x2", "x5", "x10", "x12"]
    assert (dataset.rows.strata.max(), dataset.rows.subjects.max(), dataset.covariates) == (
        1,
        29,
        (2,),
    )
    assert said(frame, "--subject patient", include="x*")
    with pytest.raises(fmgm.InputError, match="--include: no column matches 'y1'"):
        prepared(frame, include="y1")


@pytest.mark.parametrize("size", [6, 80])
def test_a_matrix_of_correlations_is_refused(size):
    samples = chain(np.random.default_rng(size), 200, size)
    matrix = samples.corr().round(3)
    for table in (matrix, matrix.reset_index(), matrix.where(np.tri(size, dtype=bool))):
        with pytest.raises(fmgm.InputError, match="is a correlation matrix"):
            prepared(table)
    with pytest.raises(fmgm.InputError, match="covariances or distances"):
        prepared((3 * samples).cov())
    with pytest.warns(fmgm.FmgmWarning, match="would refuse.*correlation matrix"):
        fmgm.describe(matrix)
    assert len(prepared(pd.DataFrame(samples[:size]))[0].names) == size
