import io
import multiprocessing
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd
import pytest

import fmgm
from fmgm.api.results import network_of
from fmgm.evaluation import power as power_module
from fmgm.evaluation.recovery import module_recovery
from output_support import mixed_frame

QUICK = {"groups": "status", "rows": [30, 60], "replicates": 2, "permutations": 9, "threads": 1}
COMMAND = ("power", "--groups", "status", "--rows", "60,30", "--replicates", 2, "--permutations", 9)


@pytest.fixture(scope="module")
def pilot():
    """A chain of strong edges, and a category at its end."""
    values = np.random.default_rng(0).normal(size=(400, 15))
    for v in range(1, 15):
        values[:, v] += 0.6 * values[:, v - 1]
    frame = pd.DataFrame(values).add_prefix("x")
    return frame.assign(x14=np.where(values[:, -1] > 0, "yes", "no"), status=["A", "B"] * 200)


@pytest.fixture(scope="module")
def table(pilot):
    return fmgm.power(pilot, **QUICK)


def test_a_twin_counts_as_simulate_compare_and_score_would(pilot, monkeypatch):
    monkeypatch.setattr("fmgm.api.power.power_table", lambda tasks, results: results[0]["measures"])
    first = fmgm.power(pilot, **QUICK | {"rows": 200, "permutations": 19}, seed=3)
    twin = fmgm.simulate(like=pilot, groups="status", rows=200, seed=3)
    result = fmgm.compare(twin.data, groups="status", permutations=19, seed=3, threads=1)
    scores = fmgm.score(result.edges, twin.truth).query("type == 'all'").set_index("scope")
    differing = twin.truth.loc[twin.truth["difference"] != 0, ["source", "target"]]
    changed = [
        differing.isin(own.split(";")).all(axis=1).any() for own in result.modules["variables"]
    ]
    assert scores.loc["difference", "recall"] > 0
    assert dict(zip(power_module.MEASURES, first, strict=True)) == pytest.approx(
        {
            "edge_power": scores.loc["network", "recall"],
            "difference_power": scores.loc["difference", "recall"],
            "module_power": (result.modules["q_value"][changed] <= 0.1).mean(),
            "any_difference_power": float(result.p_value <= 0.1),
            "false_share": 1 - scores.loc["difference", "precision"],
        }
    )


def test_a_module_has_changed_only_if_it_holds_both_ends_of_a_difference():
    simulation = fmgm.simulate(rows=5, continuous=10, categorical=0, modules=2)
    u, v = simulation.truth.query("difference != 0").iloc[0, :2]
    found = module_recovery([[u, v], [u, v], [u]], [True, False, True], network_of(simulation))
    assert found == {"module_power": 0.5, "false_module_share": 0.5}


def test_means_and_errors_are_over_the_twins_that_have_the_measure():
    results = [{"measures": np.array([x, 0, y, 1, 0])} for x, y in [(0, np.nan), (1, 0), (0.5, 1)]]
    row = power_module.power_table([(0, 9), (1, 9), (2, 9)], results).iloc[0]
    assert (row["rows"], row["edge_power"], row["module_power"]) == (9, 0.5, 0.5)
    assert (row["edge_power_se"], row["module_power_se"]) == pytest.approx((0.5 / 3**0.5, 0.5))


def test_the_command_says_what_differs_and_nothing_from_its_tasks(cli, pilot, table):
    run = cli(*COMMAND, "--threads", 2, input=pilot.to_csv(index=False))
    pd.testing.assert_frame_equal(pd.read_csv(io.StringIO(run.stdout)), table, check_dtype=False)
    assert "missing from one group" in run.stderr
    assert run.stderr.count("using ") == 1
    assert "candidate" not in run.stderr
    assert "warning" not in run.stderr


def test_shards_and_other_processes_give_the_same_table(pilot, table, tmp_path):
    with pytest.raises(fmgm.ShardDone):
        fmgm.power(pilot, **QUICK, checkpoint=tmp_path, shard="1/2")
    assert len(list(tmp_path.glob("twin-*"))) == 2
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as executor:
        assert fmgm.power(pilot, **QUICK, checkpoint=tmp_path, scheduler=executor).equals(table)
    with pytest.raises(fmgm.InputError, match="differences"):
        fmgm.power(pilot, **QUICK, checkpoint=tmp_path, differences="weights")


def test_where_nothing_differs_there_is_no_power_to_tell(pilot):
    table = fmgm.power(pilot, **QUICK, differences="none")
    assert table[["difference_power", "module_power"]].isna().all(axis=None)
    assert len(fmgm.plot(table).axes[0].containers) == 3


@pytest.mark.parametrize("columns", [["a", "c", "d"], ["a", "alone"]])
def test_a_pilot_with_few_edges_or_none_is_warned_of(columns):
    with pytest.warns(fmgm.FmgmWarning, match="too few to tell"):
        fmgm.power(mixed_frame()[["status", *columns]], **QUICK)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--rows", "50,many"), "whole numbers"),
        (("--rows", "2"), "--rows must be"),
        (("--replicates", 1), "--replicates must be"),
        (("--fdr", 0.01), "cannot give a p-value"),
    ],
)
def test_bad_options_are_refused(cli, options, message):
    run = cli(*COMMAND, *options, input=mixed_frame().to_csv(index=False))
    assert run.exit_code == 2
    assert message in run.stderr


def test_the_picture_has_a_curve_for_each_measure(cli, table, tmp_path):
    curves = {bars.get_label(): bars[0] for bars in fmgm.plot(table[::-1]).axes[0].containers}
    np.testing.assert_array_equal(curves["edges found"].get_xydata(), table[["rows", "edge_power"]])
    assert cli("plot", "-o", tmp_path / "p.svg", input=table.to_csv(index=False)).exit_code == 0
