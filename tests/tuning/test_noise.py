"""`--select noise` and `auto`."""

import io

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import fmgm
import shapes
from fmgm.core.moments import Moments
from fmgm.tuning.null_gradient import NullGradient
from samples import encoded, mixed_table


def fit(frame, **options):
    return fmgm.fit(frame, **{"groups": "group", "threads": 1} | options)


@pytest.mark.parametrize("kind", ["normal", "skewed", "mostly zero", "rare yes", "four levels"])
def test_the_null_gradient_is_that_of_independent_columns(kind):
    frame = shapes.independent(0, "normal" if kind == "four levels" else kind, (150, 150), 400)
    table = frame.drop(columns="group")
    if kind == "four levels":
        table = table.apply(np.digitize, bins=[-0.3, 0.8, 1.5])
    dataset, data = encoded(table.assign(group=frame["group"]))
    if dataset.schema.has_levels.all():
        features = (dataset.codes[:, :, None] == np.arange(4)).astype(float)
        for rows in dataset.rows.members:
            features[rows] -= features[rows].mean(axis=0)
    else:
        features = np.vstack([data.scaled_values(g) for g in (0, 1)])[:, :, None]
    flat, size = features.reshape(300, -1), features.shape[1]
    squares = ((flat.T @ flat) ** 2).reshape(size, -1, size, features.shape[2]).sum(axis=(1, 3))
    norms = 2 * np.sqrt(squares[np.triu_indices(size, 1)]) / 300
    null = NullGradient.of(dataset.schema, Moments.of(dataset, data), np.ones(size, bool), 300)
    tail = null.tails()[2 * int(dataset.schema.has_levels.all())]
    for share in (0.01, 0.001):
        assert (
            share / 3 < np.mean(norms > tail.norm(share)) < 3 * share
        )  # unequal shares are not quite χ²


def test_the_penalties_are_a_fixed_point_of_their_formula():
    result = fit(shapes.chain(0, (900, 300), 30, changed=True), select="noise")
    edges, differences = len(result.edges), max((result.edges["difference"] != 0).sum(), 1)
    absent = 435 - edges

    def size(share):
        return np.sqrt(stats.chi2.isf(share, 1) / 1200)

    network = size(0.1 * edges / absent)
    split = size(0.1 * differences / edges) * np.sqrt(3) / 2 + network / 2
    floor = size(0.1 * differences / (2 * absent)) * np.sqrt(3) - network
    assert result.penalties["network"]["cc"] == pytest.approx(network, rel=0.01)
    assert result.penalties["difference"]["cc"] == pytest.approx(max(split, floor), rel=0.01)


@pytest.mark.parametrize("shape", [shapes.chain, shapes.likert, shapes.unequal])
def test_the_default_finds_a_chain_and_invents_no_differences(shape):
    frames = [shape(seed) for seed in range(100, 104)]
    results = [fit(frame, seed=seed) for seed, frame in enumerate(frames)]
    for frame, result in zip(frames, results, strict=True):
        assert (shapes.gaps(result.edges) == 1).sum() == frame.shape[1] - 2
        assert not any(note.startswith("warning") for note in result.notes)
    assert sum(result.edges["difference"].any() for result in results) <= 1


@pytest.mark.parametrize("kind", ["normal", "skewed", "mostly zero", "rare yes"])
def test_independent_columns_have_hardly_an_edge(kind):
    results = [fit(shapes.independent(seed, kind)) for seed in range(100, 106)]
    assert sum(len(result.edges) > 1 for result in results) <= 1
    assert any("nearly all one value" in note for note in results[0].notes) == (
        kind not in ("normal", "skewed")
    )


@pytest.mark.parametrize("link", [0.3, 0.5])
def test_the_false_edges_are_within_their_bound(link):
    frame = shapes.table(*shapes.chain_values(np.random.default_rng(0), (150, 150), 1500, link))
    result = fit(frame, select="noise")
    (said,) = (note for note in result.notes if "of them to be false" in note)
    bound = int(said.split()[3].replace(",", ""))
    assert (shapes.gaps(result.edges) > 1).sum() <= bound < len(result.edges) / 2


@pytest.mark.parametrize("groups", ["group", None])
@pytest.mark.parametrize(
    "options", [{}, {"scale": "pooled"}, {"scale": "none"}, {"transform": "rank"}, {"adjust": "v3"}]
)
def test_auto_has_the_penalties_of_noise_and_its_table_repeats_the_fit(groups, options):
    frame = mixed_table((0, 0, 3, 0, 2, 4) * 2, rows=(130, 100) if groups else (200,))
    auto, noise = (
        fit(frame, groups=groups, select=select, **options) for select in (None, "noise")
    )
    assert auto.penalties == noise.penalties
    chosen = auto.steps[auto.steps["selected"]].set_index(["penalty", "type"])["lambda"]
    assert chosen.to_dict() == {
        (p, kind): x for p, own in auto.penalties.items() for kind, x in own.items()
    }
    stored = pd.read_csv(io.StringIO(auto.steps.to_csv(index=False)))
    assert len(auto.edges) > 5
    assert fit(frame, groups=groups, penalties=stored, fdr=0.1, **options).edges.equals(auto.edges)


def test_units_do_not_matter_without_scaling():
    frame = shapes.chain(0)
    wide = frame.assign(**{name: 30 * frame[name] for name in frame.columns[:-1]})
    plain, scaled = (fit(each, scale="none", select="noise").edges for each in (frame, wide))
    assert plain[["source", "target"]].equals(scaled[["source", "target"]])


def test_an_option_of_steps_implies_it():
    frame = mixed_table((0, 0, 3, 0, 2, 4) * 4, rows=(120, 100))
    assert (
        fit(frame, subsamples=5).penalties
        == fmgm.steps(frame, groups="group", subsamples=5).penalties
    )


def test_the_default_needs_no_subsamples_but_takes_the_cluster_options(cli, tmp_path):
    table = shapes.chain(0, (20, 20), 400).to_csv(index=False)
    command = ("fit", "--groups", "group", "--checkpoint", tmp_path)
    shard = cli(*command, "--shard", "1/2", input=table)
    assert (shard.exit_code, shard.stdout) == (0, "")
    assert "from the noise level" in cli(*command, input=table).stderr
    assert not list(tmp_path.rglob("*.npz"))
    assert "stability_case" in cli(*command, "--stability", input=table).stdout
    assert len(list(tmp_path.rglob("subsample-*.npz"))) == 20


def test_stability_is_measured_at_the_penalties_used():
    edges = fit(shapes.chain(0), stability=True).edges
    assert (edges.loc[shapes.gaps(edges) == 1, "stability_case"] == 1).all()


def test_covariates_are_marked_and_are_no_findings(tmp_path):
    frame, _ = shapes.age_spread(0)
    result = fit(frame, adjust="age")
    assert result.edges["covariate"].equals(result.edges["target"] == "age")
    own = result.edges[~result.edges["covariate"]]
    assert f"found {len(own)} edges: {len(own)} shared" in "\n".join(result.notes)
    assert not result.nodes["rewiring"].any() and result.nodes["degree_case"].sum() == 2 * len(own)
    result.save(tmp_path / "model.json")
    assert fmgm.load(tmp_path / "model.json").edges.equals(result.edges)
    assert "covariate" not in fit(frame).edges


@pytest.mark.parametrize(
    ("lambdas", "advice"),
    [
        ("0.0001:0.001:4", "try a higher grid"),
        ("0.9,0.06,0.006", "between 0.06 and 0.9"),
        ("2,0.0001", "between 0.0001 and 2"),
    ],
)
def test_advice_on_the_grid_points_the_right_way(lambdas, advice):
    notes = fit(shapes.chain(0, (100, 100), 20), lambdas=lambdas).notes
    (about_edges,) = (note for note in notes if note.startswith("warning") and "network cc" in note)
    assert advice in about_edges and "lower" not in about_edges


def test_no_advice_on_a_term_whose_pairs_are_all_of_covariates():
    frame = shapes.chain(0, (100, 100)).assign(sex=["f", "m"] * 100)
    assert not any(
        "cd" in note
        for note in fit(frame, adjust="sex", select="steps").notes
        if note.startswith("warning")
    )
