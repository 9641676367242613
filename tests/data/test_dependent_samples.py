import numpy as np
import pandas as pd
import pytest

import fmgm
import shapes
from data.drawn_tables import chain, grouped, items, said
from fmgm.data.options import DataOptions
from fmgm.data.prepare import prepare
from fmgm.inference.comparison import REMEDIES


@pytest.mark.parametrize(("rows", "features"), [(60, 15), (300, 12), (40, 2000)])
def test_dilution_is_named_until_it_is_removed(rows, features):
    rng = np.random.default_rng(rows)
    amounts = np.exp(5 + 0.4 * chain(rng, rows, features))
    diluted = amounts.mul(np.exp(rng.normal(0, 0.6, rows)), axis=0)
    assert "prep --pqn or --mclr" in said(grouped(diluted), "together")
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


@pytest.mark.parametrize("name", ["mouse", "donor", "Sample", "orig.ident"])
def test_cells_of_few_animals_want_subject(name):
    frame = shapes.chain(0, (160, 160)).assign(**{name: [f"m{row // 40}" for row in range(320)]})
    assert f"--subject {name}" in said(frame, name)
    assert not said(frame, "--exclude")


@pytest.mark.parametrize("name", ["cohort_id", "studyID"])
def test_cohorts_want_strata(name):
    frame = shapes.chain(0, (160, 160)).assign(**{name: [f"c{row % 5}" for row in range(320)]})
    assert said(frame, f"--strata {name}") and not said(frame, "--subject")


def test_stacked_imputations_are_near_copies_and_rounded_values_are_not():
    rng, frame = np.random.default_rng(0), shapes.chain(0, (60, 60), 8)
    gaps = rng.random((120, 9)) < [*[0.12] * 8, 0]
    copies = [frame.mask(gaps, shapes.chain(seed, (60, 60), 8)) for seed in range(1, 6)]
    assert said(pd.concat(copies, ignore_index=True).round(2), "nearly equal")
    assert not said(shapes.chain(0, (3000, 3000), 8).round(1), "nearly equal")


def test_a_series_is_blocked_in_any_order_of_rows_and_a_sorted_table_is_not():
    def blocks(frame):
        return prepare(frame, DataOptions(groups="group"), remedies=REMEDIES).rows.subjects

    frame, _ = shapes.time_series(0)
    in_order, order = blocks(frame), np.random.default_rng(0).permutation(240)
    assert 10 < in_order.max() < 30 and (np.diff(in_order) >= 0).all()
    assert (blocks(frame.iloc[order]) == in_order[order]).all()
    assert said(frame, "as in a time series")
    close = shapes.table(*shapes.chain_values(np.random.default_rng(0), (100, 100), 5, 0.95))
    assert blocks(close.sort_values(["group", "x3"])) is None


def test_survey_weights_are_set_aside_and_body_weight_is_not():
    rng, frame = np.random.default_rng(0), shapes.chain(0, (50, 50), 3)
    frame = frame.assign(**{name: rng.lognormal(size=100) for name in ("WTMEC2YR", "weight")})
    assert "(survey weights): WTMEC2YR. Weights are not used" in said(frame, "survey")
    assert not said(frame, "survey", continuous="WTMEC2YR")


def test_indicators_of_one_category_become_one_variable_in_compare():
    frame = shapes.chain(0, (200, 200), 3)
    job = pd.Series(np.digitize(frame["x1"] + frame["x3"][::-1].to_numpy(), [-1, 0, 1]))
    apart = frame.join(pd.get_dummies(job, prefix="job", dtype=int))
    found, whole = (
        fmgm.compare(table, groups="group", permutations=9).edges
        for table in (apart, frame.assign(job=job))
    )
    assert "job" in set(found["target"]) and found.equals(whole)
    assert said(apart, "make them one variable")


def test_a_diagnosis_by_either_of_two_lists_is_a_cut():
    rng = np.random.default_rng(0)
    lists = [(0.8 * rng.normal(size=(600, 1)) + rng.normal(size=(600, 9)) > 0) * 1 for _ in "ab"]
    sums = np.array([own.sum(axis=1) for own in lists])
    assert "at most 5 in control" in said(
        shapes.table(np.hstack(lists), (sums > 5).any(0)), "a cut"
    )
    smooth = sums.sum(axis=0) + 2 * rng.logistic(size=600) > 9
    assert not said(shapes.table(np.hstack(lists), smooth), "a cut")


@pytest.mark.parametrize("missing", ["drop", "impute"])
def test_a_column_that_children_lack_is_named(missing):
    rng, frame = np.random.default_rng(0), shapes.chain(0, (150, 150), 4)
    frame["age"] = rng.integers(2, 80, 300)
    at_random = frame.assign(x1=frame["x1"].mask(rng.random(300) < 0.25))
    assert not said(at_random, "is missing in", missing=missing)
    frame.loc[frame["age"] < 20, "x1"] = np.nan
    assert "rows with age below 2" in said(frame, "x1 is missing in", missing=missing)
