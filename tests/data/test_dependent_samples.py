import numpy as np
import pytest

from data.drawn_tables import chain, grouped, items, said


@pytest.mark.parametrize(("rows", "features"), [(60, 15), (300, 12), (40, 2000)])
def test_dilution_is_named_until_it_is_removed(rows, features):
    rng = np.random.default_rng(rows)
    amounts = np.exp(5 + 0.4 * chain(rng, rows, features))
    diluted = amounts.mul(np.exp(rng.normal(0, 0.6, rows)), axis=0)
    assert "prep --pqn or --clr" in said(grouped(diluted), "together")
    assert not said(grouped(amounts), "together")
    assert not said(grouped(diluted.div(diluted.median(axis=1), axis=0)), "together")


def test_correlated_measurements_and_ratings_are_not_dilution():
    rng = np.random.default_rng(0)
    dense = chain(rng, 200, 30).add(rng.normal(size=200), axis=0)
    for frame in (dense, 50 + 3 * dense, 1 + items(rng, 200, 20), (10 + 3 * dense).round().clip(1)):
        assert not said(grouped(frame), "together")


@pytest.mark.parametrize(
    "ids",
    [
        [1000 + row // 3 for row in range(90)],
        [f"P{row % 45}" for row in range(90)],
        [f"M{row // 3:02}_{row % 3 + 1}" for row in range(90)],
    ],
)
def test_ids_that_repeat_name_the_subject_option(ids):
    frame = grouped(chain(np.random.default_rng(1), 90, 4)).assign(patient=ids)
    assert said(frame, "--subject patient")
    assert not said(frame, "--subject", {"subject": "patient"})


@pytest.mark.parametrize("form", ["S{}", "sample_{}", "2024-{}"])
def test_distinct_ids_pass(form):
    frame = chain(np.random.default_rng(1), 90, 4).assign(id=[form.format(i) for i in range(90)])
    assert not said(grouped(frame), "--subject")
