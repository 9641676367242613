import itertools
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_hex

import fmgm
from fmgm.plots import style, view
from fmgm.plots.focus import thinned
from fmgm.plots.placement import place_nodes
from fmgm.plots.routing import route_edges
from fmgm.plots.text import LONGEST, shortened
from output_support import ODD_NAMES, TAXON, edge_frame, fitted, oddly_named, single, texts_in

EDGES = edge_frame(
    [
        ("up", "hub", "cc", True, 0.5, 0.5),
        ("down", "hub", "cc", True, -0.2, 0),
        ("hub", "kind", "cd", False, 0, 1.0),
    ]
)
ONE_PANEL = EDGES.iloc[:, :5].rename(columns={"weight_A": "weight"})


def places(axes):
    return {text.get_text(): text.get_position() for text in axes.texts[1:]}


def lines(axes):
    """The colour of each edge, from the thinnest to the thickest."""
    drawn = axes.collections[0]
    assert list(drawn.get_linewidths()) == sorted(set(drawn.get_linewidths()))
    return [to_hex(colour).upper() for colour in drawn.get_colors()]


def test_colour_is_sign_and_width_is_weight_on_one_layout():
    first, second, difference = fmgm.plot(EDGES).axes
    assert [axes.get_title() for axes in (first, second, difference)] == ["A", "B", "B − A"]
    assert places(first) == places(second) == places(difference)
    assert lines(first) == [style.BLUE, style.VERMILION]
    assert lines(second) == lines(difference) == [style.VERMILION, style.GREY]
    assert [len(shape.get_offsets()) for shape in first.collections[1:]] == [3, 0, 1, 0]


def test_reordered_columns_do_not_turn_the_difference_round():
    figure = fmgm.plot(EDGES[EDGES.columns[::-1]])
    assert figure.axes[2].get_title() == "B − A"
    assert lines(figure.axes[0]) == [style.BLUE, style.VERMILION]


def test_a_variables_type_is_deduced_and_never_guessed():
    rows = [("a", "b", "cd", False), ("b", "c", "cd", True), ("d", "e", "cd", True)]
    rows += [("f", "g", "dd", False), ("h", "g", "cd", False), ("h", "i", "cd", False)]
    seen = view.of_table(edge_frame([(*row, 1, 1) for row in rows]))
    assert "".join("cd?"[kind] for kind in seen.types) == "dcd??ddcd"


def test_a_model_and_its_edge_table_share_a_layout():
    result = fitted()
    of_model = places(fmgm.plot(result).axes[0])
    of_model["smoker"] = of_model.pop("smoker = yes")
    assert of_model == places(fmgm.plot(result.edges[::-1]).axes[0])


@pytest.mark.parametrize("kind", ["network", "heatmap"])
def test_a_picture_says_which_level_a_sign_refers_to(kind):
    result = fitted()
    assert "smoker = yes" in texts_in(fmgm.plot(result, kind=kind))
    assert "its later level" in " ".join(texts_in(fmgm.plot(result.edges, kind=kind)))


@pytest.mark.parametrize("kind", ["network", "heatmap"])
def test_covariates_are_not_drawn(kind):
    result = fitted(adjust=["d"])
    for data in (result, result.edges):
        texts = texts_in(fmgm.plot(data, kind=kind))
        assert "a" in texts
        assert "d" not in texts


def random_edges(names, count):
    random = np.random.default_rng(0)
    pairs = {tuple(np.sort(random.choice(len(names), 2, replace=False))) for _ in range(count)}
    return edge_frame([(names[u], names[v], "cc", True, *random.normal(size=2)) for u, v in pairs])


@pytest.mark.parametrize(("variables", "edges"), [(13, 60), (100, 160)])
def test_labels_touch_neither_each_other_nor_the_frame(variables, edges):
    names = [f"{'gene' * (index % 5)}{index}" for index in range(variables)]
    figure = fmgm.plot(random_edges(names, edges))
    with style.styled():
        renderer = FigureCanvasAgg(figure).get_renderer()
        boxes = [text.get_window_extent(renderer) for text in figure.axes[0].texts[1:]]
    frame = figure.axes[0].get_window_extent()
    assert len(boxes) > 0.9 * variables
    assert not any(one.overlaps(other) for one, other in itertools.combinations(boxes, 2))
    assert all(frame.contains(*corner) for box in boxes for corner in box.corners())


def test_an_edge_bends_only_around_a_node_in_its_way():
    nodes = np.array([[0.0, 0], [50, 0], [100, 0]])
    straight, bent = route_edges(nodes, np.array([[0, 1], [0, 2]]), 7)
    assert len(straight) == 2
    assert np.linalg.norm(bent - nodes[1], axis=1).min() >= 7
    np.testing.assert_allclose(bent[[0, -1]], nodes[[0, 2]])


@pytest.mark.parametrize("kind", ["network", "heatmap"])
def test_a_large_network_shows_what_differs_then_what_is_strong(kind):
    rows = [(f"u{i}", f"v{i}", "cc", True, i + 1.0, i + 1.0) for i in range(1000)]
    rows[3] = ("u3", "v3", "cc", True, 0.1, 0)
    words = texts_in(fmgm.plot(edge_frame(rows), kind=kind, highlight="u7"))
    assert {"u3", "v3", "u7", "v7", "u999", "u972"} <= set(words)
    assert "u971" not in words
    assert "Showing 60 of the 2,000 variables" in " ".join(words).replace("\n", " ")
    assert "30 of 1,000 edges" in words


def test_a_dense_network_keeps_its_differences_and_its_strongest_edges():
    pairs = itertools.combinations(range(22), 2)
    table = edge_frame([(*pair, "cc", True, i, i) for i, pair in enumerate(pairs, start=1)])
    table.loc[0, ["weight_B", "difference"]] = 0, -1
    seen, sentence = thinned(view.of_table(table))
    assert list(seen.values[:, 0]) == [1, *range(113, 232)]
    assert sentence.startswith("Of 231 edges, 120 are drawn")


def test_a_hub_with_many_wide_labels_stays_compact():
    pairs = np.column_stack([np.zeros(60, int), np.arange(1, 61)])
    across, up = np.ptp(place_nodes(pairs, np.tile([90.0, 20.0], (61, 1)), 28, seed=0), axis=0)
    assert up < 2 * across


@pytest.mark.parametrize("kind", ["network", "heatmap"])
def test_an_empty_network_says_so(kind):
    for result in (fitted(lambda_=9), single(lambda_=9), fitted(lambda_=9, all_pairs=True)):
        for data in (result, result.edges):
            assert "The network is empty" in texts_in(fmgm.plot(data, kind=kind))


def test_variables_without_edges_are_named_as_left_out():
    figure = fmgm.plot(single(lambda_=0.3))
    assert len(figure.axes) == 1
    assert any(word.startswith("Not drawn") and "alone" in word for word in texts_in(figure))


@pytest.mark.parametrize("kind", ["network", "heatmap"])
def test_odd_names_stay_text(kind, tmp_path):
    figure = fmgm.plot(oddly_named(), tmp_path / "odd.svg", kind=kind)
    elements = list(ElementTree.parse(tmp_path / "odd.svg").iter())
    words = {element.text for element in elements if element.tag.endswith("}text")}
    assert {ODD_NAMES[0], f"{ODD_NAMES[2]} = yes", "g__Blautia", "<i>status: <b>$a$"} <= words
    assert not any(element.tag.endswith("script") for element in elements)
    assert figure.get_figwidth() < 14
    figure.savefig(tmp_path / "mine.png", dpi=30)  # outside fmgm's style too


def test_short_labels_stay_distinct():
    names = [
        TAXON,
        "x" + TAXON,
        "g__Blautia [1]",
        "a" * 99 + "b" + "a" * 99,
        "a" * 199,
        "a b",
        "a\nb",
    ]
    labels = shortened(names)
    assert len(set(labels)) == len(names)
    assert max(map(len, labels)) <= LONGEST + len(" [1]")


def test_letters_that_the_font_lacks_get_one_warning(tmp_path):
    with pytest.warns(fmgm.FmgmWarning, match="write SVG") as caught:
        fmgm.plot(ONE_PANEL.replace("hub", "年龄"), tmp_path / "picture.pdf")
    assert len(caught) == 1


@pytest.mark.parametrize(
    ("name", "start"), [("a.png", b"\x89PNG"), ("a.svg", b"<?xml"), ("a.PDF", b"%PDF")]
)
def test_the_bytes_depend_on_neither_the_time_nor_the_users_settings(
    name, start, tmp_path, monkeypatch
):
    fmgm.plot(ONE_PANEL, tmp_path / name)
    first = (tmp_path / name).read_bytes()
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "86400")
    with matplotlib.rc_context({"font.size": 30, "text.usetex": True, "savefig.bbox": "tight"}):
        fmgm.plot(ONE_PANEL, tmp_path / name)
        assert matplotlib.rcParams["font.size"] == 30
    assert first.startswith(start)
    assert (tmp_path / name).read_bytes() == first


def test_the_seed_changes_the_layout():
    assert places(fmgm.plot(ONE_PANEL).axes[0]) != places(fmgm.plot(ONE_PANEL, seed=1).axes[0])


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (
            EDGES.assign(weight_A=["1", "high", "2"]),
            "weight_A must hold numbers, but row 2 has 'high'",
        ),
        (EDGES.assign(difference=np.nan), "row 1 is empty"),
        (EDGES.assign(signed="maybe"), "true or false"),
        (EDGES.assign(source=["up", None, "hub"]), "source must hold names"),
        (EDGES.drop(columns="type"), "column 'type'"),
        (EDGES.drop(columns="weight_B"), "weight_A"),
        (pd.concat([EDGES, EDGES]), "repeated"),
    ],
)
def test_a_damaged_edge_table_is_refused(table, message):
    with pytest.raises(fmgm.InputError, match=message):
        fmgm.plot(table)
