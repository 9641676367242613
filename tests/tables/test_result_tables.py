import networkx as nx
import numpy as np
import pandas as pd
import pytest

from fmgm import ConvergenceWarning, InputError
from fmgm.tables.graph import graphml_bytes
from output_support import ODD_GROUPS, ODD_NAMES, as_comparison, fitted, oddly_named, single


@pytest.fixture(scope="module")
def result():
    return fitted()


def test_nodes_add_up_the_edge_table(result):
    assert list(result.nodes["variable"]) == ["a", "b", "smoker", "c", "site", "d", "alone"]
    for node in result.nodes.itertuples():
        own = result.edges[(result.edges[["source", "target"]] == node.variable).any(axis=1)]
        assert node.type == ("categorical" if node.variable in ("smoker", "site") else "continuous")
        for column, count, total in [
            ("weight_control", node.degree_control, node.strength_control),
            ("weight_case", node.degree_case, node.strength_case),
            ("difference", node.differences, node.rewiring),
        ]:
            assert count == (own[column] != 0).sum()
            assert total == pytest.approx(own[column].abs().sum())


def test_coefficients_name_the_level_that_goes_with_high_values(result):
    table = result.coefficients
    site = table.query("source == 'site' and target == 'd'").set_index("source_level")
    assert site["coefficient_case"].gt(0).to_dict() == {"east": False, "north": False, "west": True}
    assert site["target_level"].isna().all()
    smoker = table.query("source == 'smoker' and target == 'c'").set_index("source_level")
    assert smoker["coefficient_case"]["yes"] < 0 < smoker["coefficient_case"]["no"]
    assert result.adjacency("case").loc["smoker", "c"] < 0


def test_coefficients_of_two_categories_are_not_transposed():
    random = np.random.default_rng(0)
    first = random.choice(["p", "q", "r"], 400)
    second = np.where(
        (first == "q") & (random.random(400) < 0.7), "z", random.choice([*"wxyz"], 400)
    )
    frame = pd.DataFrame({"first": first, "second": second, "status": "one"})
    table = single(frame=frame, lambda_=0.02).coefficients
    assert len(table) == 12
    assert list(table.loc[table["coefficient"].idxmax()])[:4] == ["first", "second", "q", "z"]


def test_a_weight_is_the_norm_of_its_coefficients(result):
    blocks = result.coefficients.groupby(["source", "target"], sort=False)
    norms = blocks[["coefficient_control", "coefficient_case", "difference"]].agg(np.linalg.norm)
    expected = result.edges[["weight_control", "weight_case", "difference"]].abs()
    np.testing.assert_allclose(norms, expected, atol=1e-12)


def test_adjacency_holds_each_groups_signed_weights(result):
    for group in result.groups:
        matrix = result.adjacency(group)
        assert matrix.equals(matrix.T)
        weights = result.edges[f"weight_{group}"]
        ends = zip(result.edges["source"], result.edges["target"], strict=True)
        assert [matrix.loc[pair] for pair in ends] == list(weights)
        assert np.count_nonzero(matrix) == 2 * np.count_nonzero(weights)
    assert result.adjacency("case").loc["a", "b"] < 0 < result.adjacency("control").loc["a", "b"]


@pytest.mark.parametrize("group", [None, 0, "Case"])
def test_adjacency_never_guesses_the_group(result, group):
    with pytest.raises(InputError, match="'control' or 'case'"):
        result.adjacency(group)


def test_a_single_network_has_plain_columns():
    result = single()
    assert list(result.nodes) == [
        *("variable", "type", "degree", "strength", "predictability", "module"),
        *("expected_influence", "bridge_strength", "betweenness"),
    ]
    assert list(result.coefficients)[4:] == ["coefficient"]
    assert np.count_nonzero(result.adjacency()) == 2 * len(result.edges) > 0
    with pytest.raises(InputError, match="single network"):
        result.adjacency("case")


def test_the_graph_has_every_variable_and_no_absent_pair(result):
    graph = fitted(all_pairs=True).to_networkx()
    assert list(graph) == list(result.nodes["variable"])
    assert graph.number_of_edges() == len(result.edges)
    assert graph.edges["b", "a"] == result.edges.iloc[0, 2:].to_dict()
    assert graph.nodes["site"]["type"] == "categorical"


def test_graphml_keeps_odd_names():
    result = oddly_named()
    graph = nx.parse_graphml(graphml_bytes(result.nodes, result.edges))
    assert list(graph) == [name.replace("\x07", r"\x07") for name in ODD_NAMES]
    column = f"weight_{ODD_GROUPS[0]}"
    assert graph.edges[ODD_NAMES[:2]][column] == result.edges[column][0]


def test_repr_says_what_was_found(result):
    assert repr(result).startswith(
        "<fmgm Fit: 7 variables, control (150 rows) and case (150 rows); "
        f"{len(result.edges)} edges: "
    )
    assert repr(single(lambda_=9)) == "<fmgm Fit: 7 variables, 300 rows; 0 edges>"
    with pytest.warns(ConvergenceWarning):
        assert "not converged" in repr(fitted(max_iter=1))
    assert "p = 0.03" in repr(as_comparison(result, np.ones(len(result.edges))))
