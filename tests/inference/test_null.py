"""The draws of the labels, and what is said of them."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, special

import fmgm
import shapes
from fmgm.api.results import model_of
from fmgm.core.calls import make_context
from fmgm.data.options import DataOptions, StudyDesign
from fmgm.data.prepare import prepare
from fmgm.data.rows import Rows
from fmgm.inference.propensity import RIDGE, Terms
from fmgm.inference.relabelling import Relabelling
from fmgm.report.findings import findings


def compare(frame, **options):
    return fmgm.compare(frame, **{"groups": "group", "permutations": 39, "threads": 1} | options)


def said(result):
    return "\n".join(result.notes)


def calls(result):
    return result.edges.query("change != 'shared'")[["source", "target"]].to_numpy().tolist()


def test_labellings_come_as_often_as_their_odds_say():
    log_odds, group = np.array([-1, -0.5, 0, 0.3, 1.5]), np.array([1, 1, 0, 0, 0], np.int32)
    scheme = Relabelling.of(Rows(np.arange(5), group, ("a", "b"))).by_odds(log_odds, 0)
    drawn = pd.Series([tuple(scheme.draw(0, n).members[1]) for n in range(3000)])
    cases = list(combinations(range(5), 2))
    exact = special.softmax([log_odds[list(own)].sum() for own in cases])
    shares = drawn.value_counts(normalize=True).to_dict()
    np.testing.assert_allclose([shares.get(own, 0) for own in cases], exact, atol=0.025)


def terms_of(frame, **design):
    dataset = prepare(frame, DataOptions(groups="group"), StudyDesign(**design))
    return dataset, Terms.of(dataset, Relabelling.of(dataset.rows), make_context(1))


def test_the_logit_of_matched_pairs_is_the_conditional_one():
    frame = shapes.shifted_chain(0, 0.5, rows=200).assign(pair=list(range(200)) * 2)
    _, terms = terms_of(frame, strata="pair")
    found = terms.fit_of((0,))
    values = terms.values[found.chosen].astype(float)
    within = values[:, 200:] - values[:, :200]
    best = optimize.minimize(
        lambda slopes: np.logaddexp(0, -slopes @ within).sum() + RIDGE * slopes @ slopes / 2,
        np.zeros(len(within)),
    )
    np.testing.assert_allclose(found.log_odds, best.x @ values, atol=1e-3)


def test_drawn_groups_differ_in_age_as_the_true_ones_do():
    frame, _ = shapes.older_cases(0, rows=1500)
    dataset, terms = terms_of(frame)
    found = terms.extended(terms.fit_of(()), 0)
    assert dataset.names[found.variables[0]] == "age"
    scheme = terms.scheme.by_odds(terms.log_odds_of(found), 0)

    def gap(rows):
        return np.diff(frame["age"].groupby(rows.group).mean()).item()

    drawn = [scheme.draw(0, number) for number in range(20)]
    assert np.mean(list(map(gap, drawn))) == pytest.approx(gap(dataset.rows), rel=0.05)
    assert all(rows.sizes == dataset.rows.sizes for rows in drawn)
    assert np.mean([rows.group != dataset.rows.group for rows in drawn]) > 0.3


@pytest.mark.parametrize(
    "shape",
    [
        shapes.older_cases,
        shapes.older_cases_adjusted,
        shapes.gated,
        shapes.gated_unequally,
        shapes.skip_logic,
        shapes.gaps_by_site,
        shapes.rescaled,
        shapes.shifted_items,
        shapes.time_series,
    ],
)
def test_unlike_groups_with_one_network_seldom_raise_an_alarm(shape):
    tables = [shape(seed) for seed in range(100, 112)]
    results = [compare(frame, **options, permutations=19) for frame, options in tables]
    # At a level of 0.1, five alarms in twelve runs have a chance of 0.004.
    assert sum(result.p_value <= 0.1 for result in results) <= 4
    assert sum(result.strength_p_value <= 0.1 for result in results) <= 4


def test_a_plain_shuffle_is_misled_and_a_real_change_brings_no_artefacts_with_it():
    frame, _ = shapes.older_cases(100, changed=True, rows=1000)
    assert calls(compare(frame, permutations=99)) == [["x5", "x6"]]
    assert len(calls(compare(frame, shuffle="plain"))) > 1
    with pytest.raises(fmgm.InputError, match="--shuffle"):
        compare(frame, shuffle="other")


def test_a_large_shift_is_removed_and_the_change_still_found():
    result = compare(shapes.shifted_chain(100, 2, changed=True, rows=400))
    assert "shifts were removed first: that assumes straight-line" in said(result)
    assert calls(result) == [["x6", "x7"]]


def test_what_was_held_alike_is_said_shown_and_stored(tmp_path):
    frame, _ = shapes.older_cases(100)
    result = compare(frame, include="age,x5,x6")
    assert "held alike in every shuffle of the labels: age\n" in said(result)
    result.save(tmp_path / "model.json")
    loaded = fmgm.load(tmp_path / "model.json")
    ((name, _, cases),) = model_of(loaded).held_alike
    median = frame.query("group == 'case'")["age"].median()
    assert name == "age" and cases.startswith(f"{median:g} (")
    loaded.report(tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text("utf-8")
    assert f"<td>{cases}</td>" in page and "logistic model of the group on age" in page


@pytest.mark.parametrize(("p_value", "is_weak"), [(0.05, False), (0.075, True)])
def test_the_networks_are_said_to_differ_only_at_five_per_cent(monkeypatch, p_value, is_weak):
    monkeypatch.setattr("fmgm.inference.comparison.combined_p", lambda *_: p_value)
    result = compare(shapes.chain(0, (50, 50)))
    assert ("weak evidence" in said(result)) == is_weak
    assert ("weak evidence" in findings(model_of(result))[0]) == is_weak


def test_imputed_estimates_hardly_depend_on_the_seed():
    frame = shapes.chain(0, (300, 300))
    holed = frame.mask(np.random.default_rng(0).random(frame.shape) < [*[0.1] * 10, 0])
    results = [compare(holed, missing="impute", seed=s, permutations=9) for s in range(6)]
    edges = pd.concat([result.edges[shapes.gaps(result.edges) == 1] for result in results])
    # Independent draws would move an estimate by about 0.4 of its standard error.
    wander = edges.groupby("source")["estimate_case"].std().mean()
    assert 0 < wander < 0.2 * edges["std_error_case"].mean()


def test_modules_do_not_depend_on_the_order_of_the_columns():
    frame = shapes.chain(0, (200, 200), 24)
    found = [
        compare(own, permutations=9).modules.set_index("module")["variables"].str.split(";")
        for own in (frame, frame.sample(frac=1, axis=1, random_state=0))
    ]
    assert found[0].map(set).to_dict() == found[1].map(set).to_dict()


def test_many_controls_do_not_hide_an_edge_of_few_cases():
    frame = shapes.independent(0, rows=(500, 50), columns=10)
    frame["x2"] += 1.5 * frame["x1"] * (frame["group"] == "case")
    edges = fmgm.compare(frame, groups="group", permutations=39).edges
    assert edges.query("change != 'shared'").iloc[:, :2].to_numpy().tolist() == [["x1", "x2"]]


@pytest.mark.parametrize("by_total", [False, True])
def test_sorted_rows_are_no_time_series(by_total):
    frame, age = shapes.independent(0, columns=40), np.random.default_rng(1).normal(size=200)
    frame.iloc[:, :40] += 1.5 * age[:, None]
    order = np.lexsort([frame.iloc[:, :40].sum(axis=1) if by_total else age, frame["group"]])
    if not by_total:
        frame.insert(3, "age", age)  # a column that the search for a series does not sample
    assert "time series" not in str(fmgm.fit(frame.iloc[order], groups="group", lambda_=1).notes)
