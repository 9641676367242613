"""Three or more groups, from the table to the results."""

import io
import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import fmgm
import shapes

FRAME = shapes.stages(0, (400, 300, 400))
LABELS = ["control", "stage1", "stage2"]


def fit(frame=FRAME, **options):
    return fmgm.fit(frame, groups="group", threads=1, **options)


@pytest.mark.parametrize("number", range(3))
def test_the_reference_cases(shared, number):
    folder = shared / "cases/models"
    case = json.loads((folder / "cases.json").read_text())[number]
    result = fmgm.fit(
        fmgm.read(folder / case["data"]),
        **{key: case[key] for key in ("groups", "contrast", "fuse", "ordinal", "lambda_diff")},
        lambda_=case["lambda"],
        all_pairs=True,
    )
    assert result.objective == pytest.approx(case["objective"], abs=1e-6)
    found = result.edges.set_index(["source", "target"])
    expected = pd.read_csv(folder / f"{case['case']}.edges.csv", index_col=[0, 1])
    np.testing.assert_allclose(
        found[expected.columns], expected.reindex(found.index, fill_value=0), atol=1e-3
    )


def test_the_tables_have_a_column_for_each_group():
    result = fit(shapes.stages(0), lambda_=0.06, lambda_diff=0.03, all_pairs=True)
    edges, weights = result.edges, [f"weight_{label}" for label in LABELS]
    assert list(edges)[4:10] == [*weights, "difference_stage1", "difference_stage2", "change"]
    assert edges["difference_stage2"].equals(edges["weight_stage2"] - edges["weight_control"])
    for own, change in zip(edges[weights].to_numpy(), edges["change"], strict=True):
        present = "+".join(np.compress(own != 0, LABELS))
        expected = "absent" if not own.any() else f"only_{present}"
        assert change == (expected if not own.all() else "changed" if np.ptp(own) else "shared")
    assert {"shared", "changed", "absent"} < set(edges["change"])
    assert list(result.coefficients)[-2:] == ["difference_stage1", "difference_stage2"]
    assert result.nodes.nlargest(2, "rewiring")["variable"].sort_values().tolist() == ["x7", "x8"]


@pytest.mark.parametrize("fuse", ["all", "adjacent"])
@pytest.mark.parametrize("select", ["auto", "noise", "steps", "cv", "ebic"])
def test_every_search_takes_four_groups(select, fuse):
    frame = shapes.stages(1, (150,) * 4, 14)
    edges = fit(frame, select=select, fuse=fuse, stability=select in ("auto", "steps")).edges
    assert (shapes.gaps(edges) == 1).sum() >= 12
    assert ("stability_stage3" in edges) == (select in ("auto", "steps"))


@pytest.mark.parametrize("fuse", ["all", "adjacent"])
@pytest.mark.parametrize("rows", [(150,) * 3, (600, 100, 100, 60), (80,) * 12])
def test_the_noise_level_invents_few_differences(rows, fuse):
    labels = np.repeat([f"g{g:02}" for g in range(len(rows))], rows)
    frames = [shapes.chain(seed, (0, sum(rows)), 20).assign(group=labels) for seed in range(10)]
    found = [fit(frame, select="noise", fuse=fuse).edges for frame in frames]
    assert all((shapes.gaps(edges) == 1).sum() == 19 for edges in found)
    assert sum((edges["change"] != "shared").any() for edges in found) <= 3


def test_adjacent_fusion_says_its_order_and_follows_it():
    options = {"fuse": "adjacent", "lambda_": 0.05, "lambda_diff": 0.05}
    result = fit(**options)
    assert any("in the order control → stage1 → stage2" in note for note in result.notes)
    assert fit(contrast="stage2,stage1,control", **options).objective == pytest.approx(
        result.objective
    )
    assert fit(contrast="control,stage2,stage1", **options).objective > result.objective + 1e-3


def test_numbers_within_labels_sort_as_numbers():
    labels = np.repeat(["day10", "day2", "Day9", "control"], 30)
    frame = shapes.chain(0, (0, 120), 4).assign(group=labels)
    assert fit(frame, lambda_=0.1).groups == ("control", "day2", "Day9", "day10")
    declared = frame.assign(group=pd.Categorical(labels, pd.unique(labels), ordered=True))
    assert fit(declared, lambda_=0.1).groups == ("control", "day10", "day2", "Day9")


def test_a_difference_in_one_group_is_called_there_alone(tmp_path):
    result = fmgm.compare(FRAME, groups="group", permutations=99)
    edges = result.edges
    assert result.p_value <= 0.1
    assert edges["q_value_stage2"].le(0.1).tolist() == (edges["target"] == "x8").tolist()
    assert not edges["difference_stage1"].any() and edges["difference_stage2"].iloc[-1] < 0
    alone = fmgm.compare(
        FRAME, groups="group", contrast="control,stage1", permutations=99, all_pairs=True
    )
    both = edges.merge(alone.edges, on=["source", "target"])
    assert both["p_value_stage1"].equals(both["p_value"])
    gap = result.strengths["stage1"] - result.strengths["control"]
    assert gap == pytest.approx(alone.strengths["stage1"] - alone.strengths["control"])
    result.save(tmp_path / "model.json")
    again = fmgm.load(tmp_path / "model.json")
    for name in ("edges", "nodes", "modules"):
        pd.testing.assert_frame_equal(getattr(again, name), getattr(result, name))


@pytest.mark.parametrize(
    "command", [("fit", "--fuse", "adjacent", "--stability"), ("compare", "--permutations", 19)]
)
def test_shards_gather_to_the_same_bytes(cli, tmp_path, command):
    def run(*more):
        return cli(*command, "--groups", "group", *more, input=FRAME.to_csv(index=False))

    for shard in ("1/2", "2/2"):
        assert run("--checkpoint", tmp_path, "--shard", shard).exit_code == 0
    gathered = run("--checkpoint", tmp_path)
    assert gathered.stdout == run().stdout and "found" in gathered.stderr


def test_simulate_fit_and_score(cli, tmp_path):
    truth = ("--truth", tmp_path / "truth.csv")
    data = cli(
        "simulate",
        "--rows",
        "500,400,300",
        "--continuous",
        12,
        "--categorical",
        6,
        "--modules",
        3,
        *truth,
    ).stdout
    assert pd.read_csv(io.StringIO(data))["status"].value_counts().to_dict() == {
        "control": 500,
        "case1": 400,
        "case2": 300,
    }
    edges = cli("fit", "--groups", "status", input=data).stdout
    scores = pd.read_csv(io.StringIO(cli("score", *truth, input=edges).stdout)).query(
        "type == 'all'"
    )
    assert (scores["f1"] > 0.7).all() and len(scores) == 3
    turned = cli(
        "fit",
        "--groups",
        "status",
        "--contrast",
        "case1,control,case2",
        "--lambda",
        0.1,
        input=data,
    ).stdout
    assert "make that the reference" in cli("score", *truth, input=turned).stderr


def test_twins_and_power_keep_the_groups():
    twin = fmgm.simulate(like=FRAME, groups="group", rows=50)
    assert twin.data["group"].value_counts().to_dict() == dict.fromkeys(LABELS, 50)
    assert twin.truth["change"].str.startswith("only_").sum() == 3
    found = fmgm.power(FRAME, groups="group", rows=400, replicates=3, permutations=19)
    assert found["difference_power"].item() > 0.7


def test_describe_uses_welchs_test():
    parts = [own["x1"] for _, own in FRAME.groupby("group")]
    table = fmgm.describe(FRAME, groups="group").set_index("variable")
    assert table.loc["x1", "p_value"] == pytest.approx(
        stats.f_oneway(*parts, equal_var=False).pvalue
    )


def test_labels_that_are_no_groups():
    mistyped = FRAME.assign(group=FRAME["group"].mask(FRAME.index == 5, "contorl"))
    with pytest.raises(
        fmgm.InputError, match=r"contorl has only 1 row.*stage1 \(300\).*--contrast"
    ):
        fit(mistyped)
    with pytest.warns(
        fmgm.FmgmWarning, match="QC in group may be no group.*--contrast 'control,stage2'"
    ):
        fit(FRAME.replace({"stage1": "QC"}), lambda_=0.1)
    with pytest.raises(fmgm.InputError, match=r"has 13 labels.*up to 12"):
        fit(FRAME.assign(group=FRAME.index % 13))
    with pytest.raises(fmgm.InputError, match="--algorithm paper takes two groups"):
        fit(lambda_=0.1, algorithm="paper")


def test_labels_may_hold_commas():
    frame = FRAME.replace({"stage1": "stage 1, early", "stage2": "stage 2, late"})
    result = fit(frame, contrast="stage 2, late,control,stage 1, early", lambda_=0.1)
    assert result.groups == ("stage 2, late", "control", "stage 1, early")
