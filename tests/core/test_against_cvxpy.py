import json

import numpy as np
import pandas as pd
import pytest
from restated import objective_of, solve

import fmgm
from samples import groups_of, mixed_table, weights_of

NETWORK, DIFFERENCE = (0.08, 0.05, 0.03), (0.05, 0.03, 0.02)


def without_a_level_in_one_group():
    frame = mixed_table((0, 4, 0, 3))
    frame.loc[(frame["group"] == "b") & (frame["v1"] == "l00"), "v1"] = "l01"
    return frame


TABLES = {
    "mixed": mixed_table(),
    "continuous": mixed_table((0,) * 6),
    "categorical": mixed_table((2, 3, 2, 4)),
    "one group": mixed_table(rows=(70,)),
    "more variables than rows": mixed_table((0,) * 14, rows=(6, 5)),
    "many levels": mixed_table((0, 26, 3), rows=(90, 80)),
    "unequal groups": mixed_table(rows=(90, 15)),
    "a level that a group never shows": without_a_level_in_one_group(),
}


def fit(frame, difference=DIFFERENCE, **options):
    if groups_of(frame):
        options["lambda_diff"] = difference
    return fmgm.fit(frame, groups=groups_of(frame), lambda_=NETWORK, all_pairs=True, **options)


def assert_agree(result, objective, norms):
    assert result.converged
    assert result.objective == pytest.approx(objective, abs=1e-7)
    np.testing.assert_allclose(np.abs(weights_of(result.edges)), norms, atol=1e-4)
    assert norms.max() > 0.05


@pytest.mark.parametrize("name", TABLES)
def test_fit_is_the_minimum(name):
    assert_agree(fit(TABLES[name]), *solve(TABLES[name], NETWORK, DIFFERENCE))


@pytest.mark.parametrize("scale", ["pooled", "none"])
def test_other_scalings(scale):
    frame = TABLES["mixed"]
    assert_agree(fit(frame, scale=scale), *solve(frame, NETWORK, DIFFERENCE, scale=scale))


def test_no_difference_penalty_gives_separate_networks():
    frame = TABLES["mixed"]
    result = fit(frame, difference=0)
    assert_agree(result, *solve(frame, NETWORK, (0, 0, 0)))
    assert "shared" not in set(result.edges["change"])


def test_prior_factors():
    frame = TABLES["mixed"]
    listed = {("v0", "v1"): np.inf, ("v0", "v5"): 0, ("v1", "v3"): 0.5, ("v2", "v3"): 3}
    prior = pd.DataFrame(
        {"source": ["v1", "v0", "v3", "v2"], "target": ["v0", "v5", "v1", "v3"]}
    ).assign(factor=[np.inf, 0, np.nan, 3])
    factors = {pair: (factor, 1) for pair, factor in listed.items()}
    assert_agree(fit(frame, prior=prior), *solve(frame, NETWORK, DIFFERENCE, factors))


def test_adjusted_covariates_are_neither_penalised_nor_fused():
    frame = TABLES["mixed"]
    factors = {tuple(sorted(("v3", other))): (0, 0) for other in frame.columns[1:]}
    assert_agree(fit(frame, adjust="v3"), *solve(frame, NETWORK, DIFFERENCE, factors))


@pytest.mark.parametrize("scale", ["within", "pooled"])
@pytest.mark.parametrize("name", ["mixed", "a level that a group never shows"])
def test_the_model_file_holds_the_parameters_that_give_its_objective(name, scale, tmp_path):
    result = fit(TABLES[name], scale=scale)
    result.save(tmp_path / "model.json")
    model = json.loads((tmp_path / "model.json").read_text())
    assert objective_of(model, TABLES[name]) == pytest.approx(result.objective, abs=1e-10)
