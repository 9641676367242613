"""Named pairs, differences by stratum, and the rows of `--where`."""

import io

import numpy as np
import pandas as pd
import pytest

import fmgm
import shapes
from output_support import texts_in


def compare(frame, **options):
    return fmgm.compare(frame, **{"groups": "group", "permutations": 99, "threads": 1} | options)


def pairs(*names):
    return pd.DataFrame([own.split() for own in names], columns=["source", "target"])


def test_every_named_pair_gets_a_row_and_an_absent_variable_is_named(tmp_path):
    with pytest.warns(fmgm.FmgmWarning, match="1 pair of --pairs cannot be tested.*lacks x99"):
        result = compare(
            shapes.chain(0, changed=True), pairs=pairs("x10 x9", "x1 x7", "x2 x3", "x1 x99")
        )
    edges = result.edges
    assert edges["change"].tolist() == ["absent", "shared", "only_control"]
    assert edges.filter(regex="^estimate|^difference_").notna().all(axis=None)
    assert (edges["difference_low"] < 0).all() and (edges["difference_high"] > 0).sum() == 2
    assert result.notes[-1].endswith("1 of 3 named pairs differed; 1 more could not be tested")
    result.save(tmp_path / "model.json")
    assert fmgm.load(tmp_path / "model.json").edges.equals(edges)


def test_a_named_pair_does_not_wait_for_the_overall_test(monkeypatch):
    monkeypatch.setattr("fmgm.inference.comparison.combined_p", lambda *_: 0.9)
    result = compare(shapes.chain(0, changed=True), pairs=pairs("x9 x10"))
    assert result.edges["q_value"].item() == result.edges["p_value"].item() == 0.01


def test_a_difference_replicates_only_in_its_direction(cli, tmp_path):
    compare(shapes.chain(0, changed=True)).edges.to_csv(
        first := tmp_path / "first.csv", index=False
    )
    second = shapes.chain(1, changed=True)
    turned = second.assign(group=second["group"].map({"case": "control", "control": "case"}))
    command = ("compare", "--groups", "group", "--permutations", 39, "--pairs", first)
    for frame, more, holds in (
        (second, (), True),
        (second, ("--contrast", "case,control"), True),
        (turned, (), False),
    ):
        run = cli(*command, *more, input=frame.to_csv(index=False))
        assert run.stderr.endswith(f"{holds:d} of 1 difference replicated\n")
        assert pd.read_csv(io.StringIO(run.stdout))["replicated"].tolist() == [holds]


def test_an_unsigned_difference_has_no_direction_and_reversed_levels_are_questioned():
    frame = shapes.chain(0, changed=True)
    frame["x10"] = np.where(frame["x10"] > 0, "yes", "no")
    earlier = compare(frame).edges.query("source == 'x9'")
    frame["x10"] = frame["x10"].map({"yes": "current", "no": "never"})
    with pytest.warns(fmgm.FmgmWarning, match="x9 with x10: the difference runs the other way"):
        assert not compare(frame, pairs=earlier).edges["replicated"].item()
    assert compare(frame, pairs=earlier.assign(signed=False)).edges["replicated"].item()


def test_the_interval_allows_for_sites_that_differ_in_an_edge_and_in_their_cases():
    rng, covered = np.random.default_rng(7), []
    is_case = np.repeat([False, True, False, True], [240, 60, 60, 240])
    for _ in range(10):
        values = np.vstack([shapes.chain_values(rng, (300, 0), 4, link)[0] for link in (0.7, 0.0)])
        frame = shapes.table(values, is_case, site=np.repeat(["a", "b"], 300))
        row = compare(frame, strata="site", pairs=pairs("x1 x2")).edges.iloc[0]
        assert row["estimate_case"] < row["estimate_control"] - 0.15
        covered.append(row["difference_low"] < 0 < row["difference_high"])
    assert sum(covered) >= 8


def test_with_three_groups_a_difference_replicates_in_its_own_group():
    found = compare(shapes.stages(1, (400,) * 3), pairs=compare(shapes.stages(0, (400,) * 3))).edges
    assert found[["source", "replicated_stage1", "replicated_stage2"]].to_numpy().tolist() == [
        ["x7", False, True]
    ]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (pd.DataFrame({"a": ["x1"], "b": ["x2"]}), "needs the columns source and target"),
        (pairs("x1 x1"), "beside itself"),
        (pairs("a b"), "no pair of --pairs is in the network"),
    ],
)
def test_bad_lists(table, message):
    with pytest.raises(fmgm.InputError, match=message):
        compare(shapes.chain(0, (30, 30)), pairs=table)


def test_a_difference_of_one_cohort_is_seen_as_such(tmp_path):
    frame = shapes.cohorts(0)
    result = compare(frame, strata="cohort", by_stratum=True)
    p_values = result.edges.set_index("source")["heterogeneity_p_value"]
    assert p_values["x9"] == 0.01 and p_values.drop("x9").median() > 0.2
    rows = result.by_stratum.query("source == 'x9' and target == 'x10'").set_index("stratum")
    for cohort, own in frame.groupby("cohort"):
        alone = compare(own.drop(columns="cohort"), pairs=pairs("x9 x10"), permutations=9).edges
        width = (alone["difference_high"] - alone["difference_low"]).item()
        assert rows.loc[cohort, "estimate_case"] == pytest.approx(
            alone["estimate_case"].item(), abs=0.02
        )
        assert rows.loc[cohort, "std_error"] == pytest.approx(width / 3.92, rel=0.05)
    assert rows["difference"].equals(rows["estimate_case"] - rows["estimate_control"])
    result.save(tmp_path / "model.json")
    loaded = fmgm.load(tmp_path / "model.json")
    assert loaded.by_stratum.equals(result.by_stratum) and loaded.edges.equals(result.edges)
    for picture in (fmgm.plot(loaded, kind="strata"), fmgm.plot(result.by_stratum)):
        assert picture.axes[0].get_yticklabels()[0].get_text() == "x9 – x10"
        assert {"north", "south"} <= set(texts_in(picture))


def test_by_stratum_needs_strata_that_are_large_enough():
    frame = shapes.chain(0, (40, 40)).assign(pair=list(range(40)) * 2)
    for options, message in (({}, "needs --strata"), ({"strata": "pair"}, "needs two strata")):
        with pytest.raises(fmgm.InputError, match=message):
            compare(frame, by_stratum=True, **options)


def test_several_columns_make_one_subject_or_stratum():
    frame = shapes.cohorts(0, (60, 60)).assign(number=np.tile(np.arange(30).repeat(2), 4))
    frame["sex"] = np.tile(["f", "f", "m", "m"], 60)
    result = compare(
        frame, subject="cohort,group,number", strata=["cohort", "sex"], by_stratum=True
    )
    assert "240 rows of 120 subjects" in "\n".join(result.notes)
    assert result.by_stratum["stratum"].tolist()[:4] == [
        "north / f",
        "north / m",
        "south / f",
        "south / m",
    ]


def test_ids_are_text(cli):
    ids = [f"1.{n}" for n in range(1, 31)] * 2
    table = shapes.chain(0, (30, 30)).assign(pat=ids).to_csv(index=False)
    assert (
        "60 rows of 30 subjects"
        in cli("fit", "--groups", "group", "--subject", "pat", input=table).stderr
    )


@pytest.mark.parametrize(
    "command",
    [
        "fit --stability --subsamples 3",
        "compare --permutations 19",
        "describe",
        "steps --subsamples 3",
    ],
)
def test_where_gives_the_bytes_of_a_file_filtered_beforehand(cli, command):
    frame = shapes.cohorts(0, (80, 80)).assign(age=np.resize([15, 30, 44, 52, 61, 70, 19], 320))
    frame["dose"] = np.where(frame["age"] < 20, "none yet", (frame["x1"] + frame["x5"]).round(2))
    frame.loc[frame["cohort"] == "south", "group"] = "other"
    options = (*command.split(), "--groups", "group")
    filtered = frame.query("age >= 20 and cohort != 'south'")
    found = cli(
        *options, "--where", "age>=20", "--where", "Cohort!=South", input=frame.to_csv(index=False)
    )
    assert f"left {len(filtered)} of 320 rows" in found.stderr and found.exit_code == 0
    assert found.stdout == cli(*options, input=filtered.to_csv(index=False)).stdout


def test_where_in_prep_and_join():
    ids = [f"s{n}" for n in range(8)]
    table = pd.DataFrame({"sample": ids, "a": np.arange(8) + 0.5, "b": np.arange(8.0) ** 2 + 3})
    sheet = pd.DataFrame({"sample": ids[::-1], "site": ["x, y", "z"] * 4})
    wanted = table.iloc[1::2].reset_index(drop=True)
    assert fmgm.prep(table, samples=sheet, where="site=x, y", clr=True).equals(
        fmgm.prep(wanted, clr=True)
    )
    assert fmgm.join([table, sheet], where="site=x, y").iloc[:, :3].equals(wanted)


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ("place=north", "no column matches 'place'. There are: x1"),
        ("cohort=north,east", "cohort is never 'east'. It has north, south"),
        ("cohort>2", "compares numbers.*has north, south"),
        ("x1>99", "leaves none of the 40 rows"),
        ("__import__('os')", "takes COL=A,B"),
    ],
)
def test_a_wrong_condition_lists_what_is_right(where, message):
    with pytest.raises(fmgm.InputError, match=message):
        fmgm.fit(shapes.cohorts(0, (10, 10)), where=where)


def test_a_set_may_name_the_columns_that_became_one_category():
    frame = shapes.chain(0, (100, 100), columns=3)
    frame = frame.join(pd.get_dummies(pd.qcut(frame.pop("x3"), 3, labels=False), "job", dtype=int))
    result = compare(frame, sets={"S": ["job_1", "x2"]}, permutations=19)
    assert result.nodes.set_index("variable")["module"].dropna().index.tolist() == ["x2", "job"]
