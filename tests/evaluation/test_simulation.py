import io
from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import fmgm
from fmgm.evaluation.sampler import sample

SMALL = {"rows": 20, "continuous": 20, "categorical": 20, "modules": 4}


def test_sampler_matches_exact_probabilities():
    rho = np.array([[-0.8, 0.1, 0.7], [0.5, -0.5, 0.0]])
    phi = np.array([[0.8, -0.8], [-0.8, 0.8], [-0.3, 0.1]])
    blocks = {(0, 1): np.array([[0.7]]), (0, 2): rho[:1], (1, 3): rho[1:, :2], (2, 3): phi}
    values = sample(np.array([0, 0, 3, 2]), blocks, 1.5, 20_000, np.random.default_rng(0))

    covariance = np.linalg.inv([[1.5, -0.7], [-0.7, 1.5]])
    counts, weights = [], []
    for first, second in product(range(3), range(2)):
        field = np.array([rho[0, first], rho[1, second]])
        weights.append(np.exp(phi[first, second] + field @ covariance @ field / 2))
        x = values[:2, (values[2] == first + 1) & (values[3] == second + 1)]
        counts.append(x.shape[1])
        error = 4 / np.sqrt(x.shape[1])
        np.testing.assert_allclose(x.mean(axis=1), covariance @ field, atol=error)
        np.testing.assert_allclose(np.cov(x), covariance, atol=1.5 * error)
    expected = np.array(weights) / sum(weights) * sum(counts)
    assert stats.chisquare(counts, expected).pvalue > 0.001


@pytest.mark.parametrize(
    ("differences", "changes"),
    [
        ("modules", {"only_control", "only_case"}),
        ("scattered", {"only_control", "only_case"}),
        ("weights", {"changed"}),
        ("none", set()),
    ],
)
def test_kinds_of_difference(differences, changes):
    truth = fmgm.simulate(**SMALL, differences=differences).truth
    assert len(truth) == 40 * 39 // 2
    assert set(truth["change"]) == {"absent", "shared"} | changes
    edges = truth[truth["change"] != "absent"]
    if differences == "scattered":
        assert (edges["change"] == "only_case").sum() == round(len(edges) / 5)
    if differences == "modules":
        assert len(set(edges[edges["change"] == "only_case"][["source", "target"]].stack())) == 10


def test_the_truth_is_what_a_large_sample_shows():
    simulation = fmgm.simulate(rows=4000, continuous=6, categorical=6, modules=3, levels=2)
    found = fmgm.fit(simulation.data, groups="status", lambda_=1e-6, scale="none", all_pairs=True)
    weights = ["weight_control", "weight_case"]
    np.testing.assert_allclose(found.edges[weights], simulation.truth[weights], atol=0.25)


@pytest.mark.parametrize("levels", [2, 5, 7])
def test_simulated_columns_are_read_as_what_they_are(cli, tmp_path, levels):
    truth = tmp_path / "truth.csv"
    sizes = ("--rows", "60,40", "--continuous", 5, "--categorical", 7, "--levels", levels)
    data = cli("simulate", *sizes, "--modules", 3, "--truth", truth).stdout
    result = cli("fit", "--groups", "status", "--lambda", "0.2", "--all-pairs", input=data)
    assert "control (reference, 60 rows)" in result.stderr
    columns = ["source", "target", "type", "signed"]
    assert pd.read_csv(io.StringIO(result.stdout))[columns].equals(pd.read_csv(truth)[columns])


def test_the_seed_decides_the_data():
    first, again, other = (fmgm.simulate(**SMALL, seed=seed).data for seed in (1, 1, 2))
    assert first.equals(again) and not first.equals(other)


@pytest.mark.parametrize("kind", ["continuous", "categorical"])
def test_one_kind_of_variable(kind):
    assert fmgm.simulate(**SMALL | {kind: 0}).data.shape == (40, 21)


@pytest.mark.parametrize(
    "options", [{"rows": 0}, {"rows": (5,) * 13}, {"rows": "55"}, {"modules": 51}, {"levels": 1}]
)
def test_impossible_sizes(options):
    with pytest.raises(fmgm.InputError, match=f"--{next(iter(options))}"):
        fmgm.simulate(**options)
