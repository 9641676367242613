import io
from itertools import product

import numpy as np
import pandas as pd
import pytest

import fmgm
import shapes
from fmgm.data.schema import Schema
from fmgm.evaluation.twin_sampler import sample_groups


def study():
    """A chain of eight with units of its own, in which two columns are cut into uneven levels."""
    frame = shapes.chain(0, (500, 300), 8).rename(columns={"group": "arm"})
    frame["x3"] = np.array(["none", "mild", "severe"])[np.digitize(frame["x3"], [0.5, 1.6])]
    return frame.assign(x4=(frame["x4"] > 1).astype(int), x6=70 + 12 * frame["x6"])


def test_a_twin_has_the_tables_names_levels_shares_and_edges():
    table = study()
    twin = fmgm.simulate(like=table, groups="arm", rows=4000)
    assert list(twin.data) == ["arm", *table.columns[:-1]]
    for (_, own), name in product(twin.data.groupby("arm"), ["x3", "x4"]):
        shares = [each[name].value_counts(normalize=True).sort_index() for each in (own, table)]
        pd.testing.assert_series_equal(*shares, atol=0.03)
    assert twin.data["x6"].agg(["mean", "std"]).tolist() == pytest.approx([70, 12], abs=1)
    true = twin.truth.query("change != 'absent'")
    assert (shapes.gaps(true) == 1).sum() == 7
    assert true["change"].value_counts()[["only_control", "only_case"]].tolist() == [1, 1]


@pytest.mark.parametrize("differences", ["scattered", "weights", "modules", "none"])
def test_the_truth_is_what_the_rows_were_drawn_from(differences):
    twin = fmgm.simulate(like=study(), groups="arm", rows=20_000, differences=differences)
    found = fmgm.compare(twin.data, groups="arm", permutations=19, all_pairs=True, transform="none")
    columns = ["weight_control", "weight_case"]
    errors = (found.edges[columns] - twin.truth[columns]).abs().max(axis=1)
    # The one pair of two categories has a cell with a handful of rows.
    assert (errors < np.where(twin.truth["type"] == "dd", 0.3, 0.08)).all()
    assert twin.truth["difference"].any() == (differences != "none")


def test_the_sampler_keeps_an_odds_ratio_while_it_sets_the_shares():
    schema, block = Schema.of(["a", "b"], [("0", "1")] * 2), np.array([[0.5, -0.5], [-0.5, 0.5]])
    shares, rng = np.array([0.9, 0.1, 0.3, 0.7]), np.random.default_rng(0)
    codes, _ = sample_groups(schema, [{(0, 1): block}], np.ones(2), shares, [40_000], rng)
    counts = pd.crosstab(*codes).to_numpy()
    assert np.log(counts[0, 0] * counts[1, 1] / (counts[0, 1] * counts[1, 0])) == pytest.approx(
        2, abs=0.2
    )
    assert codes.mean(axis=1) == pytest.approx([0.1, 0.7], abs=0.01)


def test_the_command_takes_columns_with_like_and_counts_without(cli, tmp_path):
    study().to_csv(path := tmp_path / "study.csv", index=False)
    command = (
        "simulate",
        "--like",
        path,
        "--groups",
        "arm",
        "--continuous",
        "x4",
        "--exclude",
        "x8",
    )
    twin = pd.read_csv(io.StringIO(cli(*command, "--truth", tmp_path / "truth.csv").stdout))
    assert twin["arm"].value_counts().to_dict() == {"control": 500, "case": 300}
    assert twin["x4"].nunique() > 100 and len(pd.read_csv(tmp_path / "truth.csv")) == 21
    assert cli(*command).stdout == cli(*command).stdout != cli(*command, "--seed", 1).stdout
    for wrong, message in (
        (("--continuous", "x4"), "a number of variables"),
        (("--groups", "arm"), "--groups needs --like"),
        (("--like", path, "--levels", 3), "--levels does not go with --like"),
    ):
        assert message in cli("simulate", *wrong).stderr
