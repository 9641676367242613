import numpy as np
import pytest

import fmgm
import shapes
from fmgm.data.schema import Schema
from fmgm.inference.case_dropping import coefficient
from fmgm.model import centrality
from fmgm.model.network import Network
from output_support import texts_in


def test_a_small_signed_network_worked_out_by_hand():
    # a–b 0.5, a–c 0.1, b–c −0.4, and c–d unsigned, of norm √0.08.
    # The short way from a to c is by b.
    schema = Schema.of(list("abcde"), [(), (), (), ("x", "y", "z"), ()])
    pairs = np.array([[0, 1], [0, 2], [1, 2], [2, 3]], np.int32)
    network = Network(schema, (), pairs, np.array([[0.5, 0.1, -0.4, 0.2, 0, -0.2]]).T)
    unsigned = 0.08**0.5
    found = [
        centrality.strength(network),
        centrality.expected_influence(network),
        centrality.bridge_strength(network, ["M1", "M1", "M2", None, None]),
        centrality.betweenness(network),
    ]
    expected = [
        [0.6, 0.9, 0.5 + unsigned, unsigned, 0],
        [0.6, 0.1, -0.3, 0, 0],
        [0.1, 0.4, 0.5 + unsigned, unsigned, 0],
        [0, 2, 2, 0, 0],
    ]
    np.testing.assert_allclose(np.hstack(found).T, expected)


def test_the_coefficient_is_the_last_share_before_the_correlation_fails():
    whole = np.arange(10.0)
    parts = np.tile(whole, (6, 20, 1))
    parts[2, 0] = parts[3, :2] = whole[::-1]  # one subset in twenty may fail, and two may not
    assert coefficient(whole, parts) == 0.4
    assert coefficient(np.zeros(10), parts) == 0


def test_bridges_between_sets_with_intervals_survive_the_model_file(tmp_path):
    sets = {"left": ["x1", "x2", "x3"], "right": ["x4", "x5", "x6"]}
    result = fmgm.fit(shapes.chain(0, columns=6), groups="group", sets=sets, stability=True)
    nodes = result.nodes.set_index("variable")
    assert nodes["module"].tolist() == ["left"] * 3 + ["right"] * 3
    link = result.edges.query("source == 'x3' and target == 'x4'")["weight_case"].item()
    assert nodes.loc["x3", "bridge_strength_case"] == pytest.approx(link, abs=0.03)
    for measure in ("strength", "bridge_strength"):
        low, own, high = (nodes[f"{end}{measure}_case"] for end in ("low_", "", "high_"))
        assert (low <= own).all() and 0 < (high - own)["x3"] < 0.25
    assert min(result.centrality_stability["bridge_strength"]) >= 0.5
    result.save(tmp_path / "model.json")
    loaded = fmgm.load(tmp_path / "model.json")
    assert loaded.nodes.equals(result.nodes)
    assert loaded.centrality_stability == result.centrality_stability
    for picture in (fmgm.plot(loaded, kind="centrality"), fmgm.plot(result.nodes)):
        assert {"Betweenness", "x3", "case"} <= set(texts_in(picture))


def test_a_covariate_that_separates_only_in_subsets_does_not_stop_their_fits():
    frame = shapes.chain(0, (80, 20), columns=3)
    frame["dose"] = np.where(np.arange(100) % 4 == 0, 19.5, 21) + (np.arange(100) == 91)
    frame["pill"] = np.where((frame["dose"] < 21) ^ (np.arange(100) % 9 == 0), "yes", "no")
    options = {"adjust": "dose", "continuous": "dose", "stability": True, "subsamples": 10}
    assert fmgm.fit(frame, groups="group", lambda_=0.2, **options).converged


def test_noise_has_no_stable_centrality():
    result = fmgm.fit(shapes.independent(0), groups="group", lambda_=0.1, stability=True)
    assert max(result.centrality_stability["strength"]) < 0.5  # where the note draws the line
