import json

import numpy as np
import pandas as pd
import pytest

import fmgm
import shapes

WORDS = ["never", "rarely", "sometimes", "often", "always"]
FRAME = shapes.likert(0, (200, 200), 6)
IN_WORDS = FRAME.assign(x2=np.array(WORDS)[FRAME["x2"] - 1])
OPTIONS = {"groups": "group", "ordinal": "x*", "lambda_": 0.1}


def test_ratings_have_signed_edges_and_count_as_continuous():
    result = fmgm.fit(FRAME.assign(x6=6 - FRAME["x6"]), **OPTIONS)
    chain = result.edges[shapes.gaps(result.edges) == 1]
    assert np.sign(chain["weight_case"]).tolist() == [1, 1, 1, 1, -1]
    assert chain["signed"].all() and set(chain["type"]) == {"cc"}
    assert set(result.nodes["type"]) == {"ordinal"} and len(result.coefficients) == len(
        result.edges
    )
    assert set(fmgm.describe(FRAME, ordinal="x1").query("variable == 'x1'")["type"]) == {"ordinal"}


@pytest.mark.parametrize(
    ("frame", "order"),
    [
        (IN_WORDS, "x2=never,rarely,Sometimes,often,nearly always,always"),
        (IN_WORDS, {"x2": WORDS}),
        (IN_WORDS.astype({"x2": pd.CategoricalDtype(WORDS, ordered=True)}), ()),
        (FRAME.assign(x2=FRAME["x2"].map({1: 9, 2: 7, 3: 5, 4: 3, 5: 0})), "x2=9,7,5,3,0"),
    ],
)
def test_any_way_to_give_the_order_gives_the_same_fit(frame, order):
    assert fmgm.fit(frame, order=order, **OPTIONS).edges.equals(fmgm.fit(FRAME, **OPTIONS).edges)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "--order 'x2=always,never,often,rarely,sometimes'"),
        ({"order": "x2=never,always"}, "lacks often, rarely, sometimes"),
        ({"order": "x2=never,never"}, "twice"),
        ({"order": "x2"}, "COL=A,B,C"),
        ({"continuous": "x1"}, "both --ordinal and --continuous name x1"),
    ],
)
def test_bad_orders(options, message):
    with pytest.raises(fmgm.InputError, match=message):
        fmgm.fit(IN_WORDS, **OPTIONS, **options)


def test_an_order_sets_the_sign_of_a_two_level_category():
    frame = shapes.chain(0, (200, 200), 2)
    frame["x2"] = np.where(frame["x2"] > 0, "high", "low")
    for order, sign in (((), -1), ("x2=low,high", 1)):
        edges = fmgm.fit(frame, groups="group", order=order, lambda_=0.05).edges
        assert (edges["type"].item(), np.sign(edges["weight_case"].item())) == ("cd", sign)


def test_many_ratings_get_a_note_and_a_few_do_not():
    def suggests(frame, **options):
        return any(
            "--ordinal" in note
            for note in fmgm.fit(frame, groups="group", lambda_=0.1, **options).notes
        )

    assert (
        suggests(FRAME)
        and not suggests(FRAME, ordinal="x*")
        and not suggests(FRAME, exclude="x[123]")
    )


def test_the_model_file_holds_the_conditionals(tmp_path):
    result = fmgm.fit(FRAME[["x1", "x2"]], ordinal="x*", lambda_=0)
    result.save(tmp_path / "model.json")
    assert fmgm.load(tmp_path / "model.json").edges.equals(result.edges)
    model = json.loads((tmp_path / "model.json").read_text())
    first, second = model["variables"]
    eta = (
        model["blocks"][0]["values"][0][0][0]
        * (FRAME["x2"] - 1 - second["mean"][0])
        / second["scale"][0]
    )
    chances = np.exp(first["intercepts"][0] + np.outer(eta, np.arange(5) / first["scale"][0]))
    shares = (chances / chances.sum(axis=1, keepdims=True)).mean(axis=0)
    np.testing.assert_allclose(
        shares, FRAME["x1"].value_counts(normalize=True).sort_index(), atol=1e-5
    )


def test_twins_imputation_and_compare():
    order = {"ordinal": "x*", "order": {"x2": WORDS}}
    twin = fmgm.simulate(like=IN_WORDS, groups="group", rows=3000, **order)
    assert twin.data["x2"].value_counts(normalize=True)[WORDS].tolist() == pytest.approx(
        IN_WORDS["x2"].value_counts(normalize=True)[WORDS].tolist(), abs=0.03
    )
    holed = twin.data.mask(np.random.default_rng(0).random(twin.data.shape) < 0.03).assign(
        group=twin.data["group"]
    )
    found = fmgm.compare(
        holed, groups="group", missing="impute", permutations=19, all_pairs=True, **order
    )
    columns = ["weight_control", "weight_case"]
    np.testing.assert_allclose(found.edges[columns], twin.truth[columns], atol=0.15)
    assert (found.edges["difference"] != 0)[twin.truth["difference"] != 0].all()
    assert fmgm.fit(holed[::100], missing="impute", **OPTIONS).nodes["type"].eq("ordinal").all()
