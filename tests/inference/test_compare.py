import numpy as np
import pandas as pd
import pytest

import fmgm
from fmgm.inference.decisions import bayesian_q, permutation_p
from samples import mixed_table, weights_of


def four_edges(rows=300, seed=0):
    """Four edges. One is lost in group b, and one changes sign."""
    rng = np.random.default_rng(seed)
    group = np.repeat(["a", "b"], rows)
    frame = pd.DataFrame(rng.normal(size=(2 * rows, 12))).add_prefix("v").assign(group=group)
    for v, slope_in_b in ((1, 0.6), (3, 0), (5, -0.6), (7, 0.6)):
        frame[f"v{v}"] += np.where(group == "a", 0.6, slope_in_b) * frame[f"v{v - 1}"]
    return frame


def differing(result):
    return result.edges[~result.edges["change"].isin(["shared", "absent"])]


def test_finds_what_differs_and_pools_the_rest():
    result = fmgm.compare(four_edges(), groups="group")
    edges = result.edges.set_index(["source", "target"])
    expected = {("v0", "v1"): "shared", ("v2", "v3"): "only_a", ("v4", "v5"): "changed"}
    assert edges["change"][list(expected)].to_dict() == expected
    assert len(differing(result)) == 2
    assert result.p_value == edges["p_value"].min() == edges["q_value"].min() == 1 / 200
    unshrunk = 0.6 / np.sqrt(1.36)  # the correlation
    np.testing.assert_allclose(weights_of(edges)[0], [unshrunk, unshrunk, 0], atol=0.06)
    assert list(result.edges)[8:13] == [
        "prob_differs",
        "p_value",
        "q_value",
        "difference_low",
        "difference_high",
    ]


def test_a_pair_differs_exactly_where_its_q_value_passes():
    for fdr in (0.02, 0.3):
        result = fmgm.compare(
            mixed_table((0, 3, 0, 2) * 3), groups="group", fdr=fdr, all_pairs=True
        )
        edges = result.edges
        assert (edges["q_value"] <= fdr).equals(edges["difference"] != 0)
        assert (edges["q_value"] >= np.maximum(result.p_value, edges["p_value"])).all()
        assert edges[["prob_differs", "p_value", "q_value"]].stack().between(0, 1).all()
    assert len(differing(result)) > 0


def test_random_labels_give_uniform_p_values_and_few_calls():
    frame = mixed_table((0, 0, 3, 0, 2, 0), rows=(120,))
    frame["v0"] = np.exp(frame["v0"])
    rng = np.random.default_rng(0)
    results = [
        fmgm.compare(frame.assign(group=labels), groups="group", permutations=19, threads=1)
        for labels in rng.choice(["a", "b"], (40, len(frame)))
    ]
    assert np.mean([result.p_value for result in results]) == pytest.approx(0.525, abs=0.15)
    assert (
        sum(len(differing(result)) > 0 for result in results) <= 9
    )  # 99.5% bound at a rate of 0.1


def test_normal_scores_make_monotone_changes_irrelevant():
    frame = four_edges()
    skewed = frame.assign(v2=np.exp(frame["v2"]) * np.where(frame["group"] == "a", 1, 5))
    plain, found = (fmgm.compare(each, groups="group", permutations=19) for each in (frame, skewed))
    pd.testing.assert_frame_equal(plain.edges.iloc[:, :9], found.edges.iloc[:, :9])


def test_more_candidates_than_rows():
    rng = np.random.default_rng(0)
    values = rng.normal(size=(14, 1)) + 0.3 * rng.normal(size=(14, 80))
    frame = pd.DataFrame(values).assign(group=["a", "b"] * 7)
    with pytest.warns(fmgm.FmgmWarning, match="could not be refitted"):
        result = fmgm.compare(frame, groups="group", permutations=19)
    assert result.converged and np.isfinite(weights_of(result.edges)).all()


def test_perfect_separation_copies_and_missing_levels():
    frame = mixed_table((0, 4, 0, 3), rows=(60, 60))
    frame["split"] = frame["v0"] > frame["v0"].median()
    frame["copy"], frame["twin"] = frame["v1"], frame["v2"]
    frame["label"] = frame["group"]
    frame.loc[(frame["group"] == "b") & (frame["v3"] == "l00"), "v3"] = "l01"
    result = fmgm.compare(frame, groups="group", permutations=19)
    numbers = result.edges.select_dtypes("number")
    if_signed = numbers.filter(regex="^difference_|^std_error")
    assert result.converged and np.isfinite(numbers.drop(columns=if_signed.columns)).all(axis=None)
    assert np.isfinite(if_signed).all(axis=1).equals(result.edges["signed"])
    pairs = result.edges[["source", "target"]].to_numpy().tolist()
    assert all(pair in pairs for pair in (["v0", "split"], ["v1", "copy"], ["v2", "twin"]))


def test_no_candidates():
    frame = pd.DataFrame(
        {"x": [1.5, 2.5, 3.5] * 6, "y": np.repeat([0.1, 0.2, 0.4], 3).tolist() * 2}
    )
    result = fmgm.compare(frame.assign(group=np.repeat(["a", "b"], 9)), groups="group")
    assert result.edges.empty and result.p_value == 1


def test_p_and_q_values_follow_their_definitions():
    permuted = np.array([[3.0, 1.0], [2.0 - 1e-15, 0.0], [0.0, 0.0]])
    assert permutation_p(np.array([2.0, 5.0]), permuted).tolist() == [0.75, 0.25]
    np.testing.assert_allclose(bayesian_q(np.array([0.3, 0.0, 0.3, 0.7])), [0.2, 0, 0.2, 0.325])


def test_sure_calls_do_not_carry_a_hopeless_one():
    assert bayesian_q(np.array([0.0] * 20 + [0.99])).tolist() == [0] * 20 + [0.99]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"groups": None}, "needs two groups"),
        ({"fdr": float("nan")}, "--fdr must be"),
        ({"fdr": 0.001}, "--permutations 999 or more"),
        ({"strata": "site"}, "too few ways"),
    ],
)
def test_bad_options(options, message):
    frame = four_edges(rows=20).assign(site=np.repeat(["north", "south"], 20))
    with pytest.raises(fmgm.InputError, match=message):
        fmgm.compare(frame, **{"groups": "group"} | options)


def test_command_states_the_overall_p_value_and_writes_a_report(cli, tmp_path):
    report = tmp_path / "report.html"
    result = cli(
        "compare", "--groups", "group", "--report", report, input=four_edges().to_csv(index=False)
    )
    assert result.exit_code == 0
    assert "differ at all? p = 0.005 (the least possible)" in result.stderr
    assert "0.005" in report.read_text()


@pytest.mark.parametrize("transform", ["rank", "none"])
def test_shifted_means_change_no_p_value_of_a_plain_shuffle(transform):
    frame = four_edges(rows=60)
    shifted = frame.copy()
    shifted.iloc[60:, :12] += np.arange(12.0)
    plain, found = (
        fmgm.compare(each, groups="group", permutations=39, transform=transform, shuffle="plain")
        for each in (frame, shifted)
    )
    assert found.p_value == plain.p_value
    pd.testing.assert_frame_equal(found.edges, plain.edges)


def test_an_uneven_detection_limit_and_a_one_level_group_are_named():
    frame = four_edges(rows=60)
    frame["v2"] = np.maximum(frame["v2"] - (frame["group"] == "b"), -0.5)
    frame["sex"] = np.where((frame["group"] == "a") & (frame["v0"] > 0), "f", "m")
    notes = "\n".join(fmgm.compare(frame, groups="group", permutations=9).notes)
    assert "highest value of v2, as with a detection limit" in notes
    assert "group b shows one level only of sex" in notes
