import json

import numpy as np
import pandas as pd
import pytest

import fmgm
from samples import weights_of

CASES = ["mini_sparse", "mini_dense", "heart", "full_sparse", "full_dense"]


def fit_case(shared, name, **options):
    cases = json.loads((shared / "expected" / "cases.json").read_text())
    case = next(case for case in cases if case["case"] == name)
    frame = fmgm.read(shared / "data" / case["data"])
    penalties = {"lambda_": case["lambda"], "lambda_diff": case["lambda_diff"]}
    return fmgm.fit(frame, groups=case["groups"], **penalties, **options), case["objective"]


@pytest.mark.parametrize("name", CASES)
def test_default_solver(shared, name):
    result, objective = fit_case(shared, name)
    expected = pd.read_csv(shared / "expected" / f"{name}.edges.csv")
    assert list(result.edges)[: expected.shape[1]] == list(expected)
    labels = ["source", "target", "type", "signed", "change"]
    assert result.edges[labels].to_numpy().tolist() == expected[labels].to_numpy().tolist()
    np.testing.assert_allclose(weights_of(result.edges), weights_of(expected), atol=1e-4)
    assert result.objective == pytest.approx(objective, abs=1e-6)


@pytest.mark.parametrize("name", CASES)
def test_the_papers_algorithm_reaches_the_same_objective(shared, name):
    result, objective = fit_case(shared, name, algorithm="paper", tol=1e-6)
    assert result.converged
    assert result.objective == pytest.approx(objective, abs=1e-6)
