import numpy as np
import pandas as pd
import pytest

import fmgm
from fmgm.core.calls import Stopping
from fmgm.model.prior import PairFactors
from fmgm.tuning.problem import Problem
from fmgm.tuning.subsamples import SubsampleJob, subsample_sizes
from samples import encoded, mixed_table

FRAME = mixed_table((0, 0, 3, 0, 2, 4, 0, 2, 0, 0), rows=(130, 70))
GRID = [0.4, 0.2, 0.1, 0.05]


@pytest.fixture(scope="module")
def subsample_edges():
    """Each subsample fitted on its own, as a table of its own."""
    dataset = encoded(FRAME)[0]
    job = SubsampleJob(
        Problem(dataset, PairFactors(), Stopping(), 0), (92, 49), tuple(GRID), np.inf
    )
    tables = []
    for subsample in range(6):
        part = FRAME.iloc[np.concatenate(job.rows(subsample))]
        for value in GRID:
            edges = fmgm.fit(part, groups="group", lambda_=value, all_pairs=True).edges
            tables.append(edges.assign(value=value))
    edges = pd.concat(tables).set_index(["type", "value", "source", "target"])
    return (edges[["weight_a", "weight_b", "difference"]] != 0).groupby(level=[0, 1, 2, 3]).mean()


def test_steps_table_follows_its_definition(subsample_edges):
    table = fmgm.steps(FRAME, groups="group", lambdas=GRID, subsamples=6).table
    assert len(table) == 6 * len(GRID)
    for (penalty, kind), rows in table.groupby(["penalty", "type"]):
        columns = ["difference"] if penalty == "difference" else ["weight_a", "weight_b"]
        shares = [subsample_edges.loc[kind, value][columns].to_numpy() for value in GRID]
        instability = [np.mean(2 * theta * (1 - theta)) for theta in shares]
        np.testing.assert_allclose(rows["instability"], instability, atol=1e-12)
        np.testing.assert_allclose(rows["monotone_instability"], np.maximum.accumulate(instability))
        np.testing.assert_allclose(rows["mean_edges"], [theta.sum(0).mean() for theta in shares])
        within = rows["lambda"][rows["monotone_instability"] <= 0.05]
        assert rows["lambda"][rows["selected"]].tolist() == [min(within, default=GRID[0])]


def test_stability_is_the_frequency_at_the_chosen_penalty(subsample_edges):
    options = {"lambdas": GRID, "subsamples": 6, "threshold": 0.1}
    result = fmgm.fit(FRAME, groups="group", stability=True, all_pairs=True, **options)
    for edge in result.edges.itertuples():
        network, difference = (
            subsample_edges.loc[edge.type, chosen[edge.type], edge.source, edge.target]
            for chosen in result.penalties.values()
        )
        assert (edge.stability_a, edge.stability_b) == (network["weight_a"], network["weight_b"])
        assert edge.stability_difference == difference["difference"]
    assert result.edges["stability_a"].between(0, 1, "neither").any()


@pytest.mark.parametrize(("rows", "sizes"), [((130, 70), (92, 49)), ((30, 20), (24, 16))])
def test_subsamples_keep_the_groups_in_proportion(rows, sizes):
    assert subsample_sizes(encoded(mixed_table(rows=rows))[0], None) == sizes


def test_a_derived_grid_runs_from_empty_until_every_term_has_crossed():
    table = fmgm.steps(FRAME, groups="group").table
    top, *_, before_last, last = table["lambda"].unique()
    assert fmgm.fit(FRAME, groups="group", lambda_=top).edges.empty
    assert not fmgm.fit(FRAME, groups="group", lambda_=0.98 * top).edges.empty
    crossed = (table["monotone_instability"] > 0.05).groupby(table["lambda"]).all()
    assert crossed[last] and not crossed[before_last]


def test_terms_without_pairs_are_left_out():
    table = fmgm.steps(mixed_table((0, 0, 0, 2), rows=(90,)), lambdas=GRID).table
    assert set(zip(table["penalty"], table["type"], strict=True)) == {
        ("network", "cc"),
        ("network", "cd"),
    }


@pytest.mark.parametrize(
    ("lambdas", "advice"),
    [("5,6", "reaches lower"), ("5,6", "network is empty"), ("0.02,0.03", "largest value")],
)
def test_a_choice_at_the_end_of_the_grid_says_what_to_try(lambdas, advice):
    with pytest.warns(fmgm.FmgmWarning, match=advice):
        fmgm.steps(FRAME, groups="group", lambdas=lambdas)


def test_on_wide_data_the_grid_ends_though_the_threshold_is_out_of_reach():
    with pytest.warns(fmgm.FmgmWarning, match="arbitrary"):
        table = fmgm.steps(mixed_table((0,) * 600, rows=(15, 15)), groups="group").table
    assert table["monotone_instability"].max() < 0.05


def test_subsamples_that_lose_a_level_or_all_variance_are_kept_and_named(cli):
    frame = FRAME.assign(spike=0.0)
    frame.loc[[0, 150, 151], "spike"] = [1.5, 2.5, 3.5]
    frame.loc[[3, 160], "v2"] = "rare"
    result = cli("steps", "--groups", "group", input=frame.to_csv(index=False))
    assert result.exit_code == 0
    assert "lost a level of v2" in result.stderr
    assert "lost all variation of spike" in result.stderr
    assert "nan" not in result.stdout.lower()


def test_adjusted_pairs_are_in_every_subsample():
    result = fmgm.fit(FRAME, groups="group", adjust="v0", stability=True)
    of_covariate = result.edges[result.edges["source"] == "v0"]
    assert len(of_covariate) == 9
    assert (of_covariate.filter(like="stability") == 1).all(axis=None)
    assert len(result.edges) > 9


@pytest.mark.parametrize("select", ["auto", "noise", "steps", "cv", "ebic"])
def test_each_method_recovers_a_clear_network(select):
    frame = mixed_table((0,) * 10, rows=(1500, 1500))  # a chain
    edges = fmgm.fit(frame, groups="group", select=select).edges
    gaps = edges["target"].str[1:].astype(int) - edges["source"].str[1:].astype(int)
    assert (gaps == 1).sum() == 9
    assert edges[gaps == 1]["weight_a"].min() > 2 * edges[gaps > 1]["weight_a"].abs().sum()


def test_ebic_keeps_nothing_of_noise_and_cv_little():
    noise = pd.DataFrame(np.random.default_rng(0).normal(size=(300, 20)))
    assert fmgm.fit(noise, select="ebic").edges.empty
    assert len(fmgm.fit(noise, select="cv").edges) < 19  # a tenth of the pairs


def test_the_types_penalties_follow_their_gradients_under_independence():
    frame = mixed_table((0, 0, 4, 4), rows=(200,))
    chosen = fmgm.fit(frame, select="ebic").penalties["network"]
    assert chosen["cd"] / chosen["cc"] == pytest.approx(np.sqrt(0.75))
    assert chosen["dd"] / chosen["cc"] == pytest.approx(0.75)
