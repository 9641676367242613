import numpy as np
import pandas as pd
import pytest

import fmgm
from data.drawn_tables import body, chain, grouped, items, prepared, said
from fmgm.inference.comparison import REMEDIES

COMPARISON = {"remedies": REMEDIES}
FORMULAS = {
    "ratio": lambda a, b: a / b,
    "product": lambda a, b: a * b,
    "sum": lambda a, b: a + b,
    "difference": lambda a, b: a - b,
    "mean": lambda a, b: (a + 2 * b) / 3,
}


@pytest.mark.parametrize("formula", FORMULAS)
@pytest.mark.parametrize(("rows", "gaps"), [(40, 0), (300, 0.05), (3000, 0.02)])
def test_a_rounded_result_of_two_columns_is_named(formula, rows, gaps):
    rng = np.random.default_rng(rows)
    a, b = np.exp(rng.normal([[2], [1]], 0.3, (2, rows)))
    frame = chain(rng, rows, 6).assign(
        a=a.round(2), b=b.round(2), c=FORMULAS[formula](a, b).round(2)
    )
    frame = frame.mask(rng.random(frame.shape) < gaps)
    assert "c is computed from a, b." in said(grouped(frame), "computed")


@pytest.mark.parametrize("summary", ["sum", "mean"])
@pytest.mark.parametrize(("count", "gaps"), [(4, 0), (7, 0.05), (20, 0)])
def test_a_summary_of_rating_items_is_named_wherever_it_stands(summary, count, gaps):
    rng = np.random.default_rng(count)
    frame = items(rng, 250, count)
    frame.insert(0, "phq", frame.agg(summary, axis=1).round(2))
    frame = frame.join(chain(rng, 250, 5))
    frame = frame.mask(rng.random(frame.shape) < gaps)
    assert "phq is computed from item0, item1, item2, item3" in said(frame, "computed")


@pytest.mark.parametrize("features", [5, 400, 3000])
def test_bmi_is_found_among_more_features_than_rows(features):
    rng = np.random.default_rng(features)
    frame = np.exp(chain(rng, 60, features)).join(body(rng, 60))
    frame = frame[rng.permutation(frame.columns)]
    warning = said(grouped(frame), "computed")
    assert "bmi is computed from" in warning
    assert "height" in warning
    assert "weight" in warning


def test_a_comparison_sets_the_computed_column_aside_before_imputing():
    rng = np.random.default_rng(1)
    frame = grouped(chain(rng, 200, 3).join(body(rng, 200)))
    frame.loc[:9, "bmi"] = np.nan
    dataset, lines = prepared(frame, COMPARISON, missing="impute")
    assert list(dataset.names) == ["x1", "x2", "x3", "height", "weight"]
    assert any("bmi is set aside" in line and "--exclude one of" in line for line in lines)
    assert not any("imputed" in line for line in lines)
    assert "bmi" in prepared(frame, COMPARISON, exclude="weight")[0].names
    assert "bmi" in prepared(frame)[0].names


def test_a_computed_covariate_stays_and_a_source_goes():
    rng = np.random.default_rng(2)
    frame = grouped(chain(rng, 200, 3).join(body(rng, 200)))
    dataset, _ = prepared(frame, COMPARISON | {"adjust": "bmi"})
    assert list(dataset.names) == ["x1", "x2", "x3", "height", "bmi"]
    assert dataset.covariates == (4,)


@pytest.mark.parametrize("parts", [4, 12, 60])
def test_parts_of_a_whole_are_no_surprise(parts):
    logs = chain(np.random.default_rng(parts), 200, parts)
    shares = np.exp(logs).div(np.exp(logs).sum(axis=1), axis=0)
    for frame in (logs.sub(logs.mean(axis=1), axis=0), (100 * shares).round(2)):
        assert not said(grouped(frame), "computed")
        assert len(prepared(grouped(frame), COMPARISON)[0].names) == parts - (parts == 4)


def test_close_correlation_and_exact_copies_are_not_computation():
    rng = np.random.default_rng(3)
    frame = pd.DataFrame(10 + rng.normal(size=(150, 1)) + 0.1 * rng.normal(size=(150, 8))).round(3)
    frame = grouped(frame.assign(twice=2 * frame[0]))
    assert not said(frame, "computed")
    assert said(frame, "duplicate")
    assert "twice" in prepared(frame, COMPARISON)[0].names


def test_describe_notes_the_sources():
    with pytest.warns(fmgm.FmgmWarning, match="bmi is computed"):
        table = fmgm.describe(body(np.random.default_rng(4), 80)).set_index("variable")
    assert table.note["bmi"] == "computed from height, weight"


def test_counts_whose_variance_lies_in_a_few_huge_rows_are_not_computed():
    rng = np.random.default_rng(5)
    means = np.exp(rng.normal(0, 5, (150, 1)) + rng.normal(0, 1, (150, 60)))
    assert not said(pd.DataFrame(rng.poisson(means)), "computed")


def test_neighbouring_points_of_a_spectrum_are_not_computed():
    rng = np.random.default_rng(6)
    peaks = np.exp(-(((np.arange(80) - np.linspace(0, 80, 12)[:, None]) / 9) ** 2))
    spectra = 3 + rng.normal(size=(150, 12)) @ peaks + rng.normal(0, 0.002, (150, 80))
    assert not said(pd.DataFrame(spectra.round(5)), "computed")


def test_many_columns_in_two_units_are_all_named():
    conventional = (100 + 20 * chain(np.random.default_rng(7), 100, 8)).round()
    frame = conventional.join((conventional / 18).round(2).add_suffix("_si"))
    assert list(prepared(frame, COMPARISON)[0].names) == list(conventional.columns)
