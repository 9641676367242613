import numpy as np
import pandas as pd
import pytest
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_hex, to_rgb

import fmgm
import shapes
from fmgm.plots import style
from output_support import VERSION_1, edge_frame, fitted, mixed_frame, texts_in


def order(axes):
    return [text.get_text() for text in axes.texts if text.get_horizontalalignment() == "right"]


def cells(axes):
    """The colour of each filled cell, by the names on its row and column."""
    names = order(axes)
    return {
        tuple(names[round(place)] for place in path.vertices[:4].mean(axis=0)): to_hex(
            colour
        ).upper()
        for drawn in axes.collections
        if isinstance(drawn, PolyCollection)
        for path, colour in zip(drawn.get_paths(), drawn.get_facecolors(), strict=True)
    }


def test_a_heatmap_puts_each_weight_in_its_cell_and_each_module_together():
    rows = [
        ("a", "c", "cc", True, 1, -1e-9),
        ("c", "e", "cc", True, 1, 1),
        ("b", "d", "dd", False, 0, 1),
    ]
    panels = fmgm.plot(edge_frame(rows), kind="heatmap", highlight=["e"]).axes[:3]
    assert order(panels[0]) == order(panels[1]) == order(panels[2])
    assert "".join(order(panels[0])).strip("bd") in ("ace", "eca")
    assert set(cells(panels[0])) == {("a", "c"), ("c", "a"), ("c", "e"), ("e", "c")}
    second = {pair: to_rgb(colour) for pair, colour in cells(panels[1]).items()}
    assert second["a", "c"][0] < second["a", "c"][2] < 1  # the faintest edge is blue, not white
    assert second["c", "e"][0] > second["c", "e"][2]
    assert len(set(second["b", "d"])) == 1
    assert {text.get_text() for text in panels[0].texts if text.get_weight() == "bold"} == {"e"}


@pytest.mark.parametrize("step", [1, -1])
def test_the_truth_sorts_edges_into_true_false_and_missed(step):
    pairs = [(*pair, "cc", True) for pair in ("ab", "ac", "bc")]
    truth = edge_frame([(*p, *w) for p, w in zip(pairs, [(1, 1), (1, 0), (0, 0)], strict=True)])
    edges = edge_frame([("b", "a", "cc", True, 1, 1), (*pairs[2], 0, 1)])
    figure = fmgm.plot(edges, truth=truth[truth.columns[::step]])
    upper = [{"".join(p): c for p, c in cells(a).items() if p[0] < p[1]} for a in figure.axes]
    assert upper == [
        {"ab": style.INK, "ac": style.SKY},
        {"ab": style.INK, "bc": style.VERMILION},
        {"ac": style.SKY, "bc": style.VERMILION},
    ]
    assert "0 true, 1 false, 1 missed" in texts_in(figure)


@pytest.fixture(scope="module")
def curves():
    grid = "0.02:0.6:6"
    return fmgm.steps(mixed_frame(), groups="status", lambdas=grid, subsamples=6, threads=1)


def test_steps_shows_six_curves_their_choices_and_the_threshold(curves):
    figure = fmgm.plot(curves)
    for axes, penalty in zip(figure.axes, ("network", "difference"), strict=True):
        own = curves.table[curves.table["penalty"] == penalty]
        solid = [line for line in axes.lines if line.get_linestyle() == "-"]
        assert [y for line in solid for y in line.get_ydata()] == list(own["monotone_instability"])
        marks = [line.get_xdata()[0] for line in axes.lines if line.get_linestyle() == "None"]
        assert marks == list(curves.penalties[penalty].values())
        assert list(axes.lines[-1].get_ydata()) == [0.05, 0.05]


def test_a_threshold_that_was_not_used_is_not_drawn():
    table = fmgm.read(VERSION_1 / "steps.csv")  # chosen at 0.5
    assert not any("threshold" in word for word in texts_in(fmgm.plot(table)))
    assert "threshold 0.5" in texts_in(fmgm.plot(table, threshold=0.5))
    assert "threshold 0.5" in texts_in(fmgm.plot(fmgm.load(VERSION_1 / "model.json"), kind="steps"))


def test_choices_that_contradict_the_threshold_are_pointed_out(cli, tmp_path):
    run = cli("plot", VERSION_1 / "steps.csv", "--threshold", 0.001, "-o", tmp_path / "a.svg")
    assert "do not follow from the threshold, 0.001" in run.stderr


def test_score_bars_are_the_tables_numbers_or_their_means():
    scores = fmgm.score(fitted(lambda_=0.4).edges, fitted(all_pairs=True).edges)
    expected = scores.query("type == 'all'")[["precision", "recall", "f1"]].to_numpy().ravel()
    assert [bar.get_height() for bar in fmgm.plot(scores).axes[0].patches] == list(expected)
    both = pd.concat([scores, scores.assign(precision=0, recall=0, f1=0)])
    np.testing.assert_allclose(
        [b.get_height() for b in fmgm.plot(both).axes[0].patches], expected / 2
    )


@pytest.mark.parametrize(
    ("name", "word"),
    [("model.json", "status: case"), ("edges.csv", "case − control"), ("steps.csv", "instability")],
)
def test_the_command_tells_its_input_from_a_pipe(cli, tmp_path, name, word):
    run = cli("plot", "-o", tmp_path / "a.svg", input=(VERSION_1 / name).read_bytes())
    assert run.exit_code == 0
    assert f">{word}<" in (tmp_path / "a.svg").read_text("utf-8")


def test_without_a_name_a_png_goes_to_standard_output(cli):
    header = (VERSION_1 / "edges.csv").read_text().splitlines()[0]
    assert cli("plot", input=header + "\n").stdout_bytes.startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("edges.csv", ("-o", "picture.jpg"), ".png, .svg or .pdf"),
        ("edges.csv", ("--kind", "steps"), "an edge table is drawn as --kind network or heatmap"),
        ("edges.csv", ("--highlight", "x11"), "Did you mean 'x1'"),
        ("edges.csv", ("--top", 1), "--top must be"),
        ("edges.csv", ("--truth", VERSION_1 / "edges.csv"), "must list all"),
        (
            "edges.csv",
            ("--kind", "network", "--truth", VERSION_1 / "edges.csv"),
            "--truth does not",
        ),
        ("steps.csv", ("--highlight", "x1"), "--highlight does not go"),
        ("nodes.csv", (), "there are no centralities to draw"),
        ("coefficients.csv", (), "must be an edge table"),
    ],
)
def test_a_request_that_cannot_be_met_is_refused(cli, name, options, message):
    run = cli("plot", VERSION_1 / name, *options)
    assert (run.exit_code, run.stdout) == (2, "")
    assert message in run.stderr


def test_given_penalties_have_no_curves():
    with pytest.raises(fmgm.InputError, match="no instability curves"):
        fmgm.plot(fitted(), kind="steps")


def automatic(frame, **options):
    return fmgm.fit(frame, threads=1, **options)


def test_the_choices_of_auto_are_marked_at_the_penalties_used():
    result = automatic(mixed_frame(), groups="status")
    for data in (result, result.steps):
        figure = fmgm.plot(data, kind="steps")
        for axes, used in zip(figure.axes, result.penalties.values(), strict=True):
            points = [(line, *line.get_data()) for line in axes.lines]
            large = [x[0] for line, x, y in points if line.get_markersize() == 8 and y[0] >= 0]
            upright = [x[0] for _, x, _ in points if len(x) == 2 and x[0] == x[1]]
            assert sorted(large + upright) == sorted(used.values())


def test_a_lone_term_of_auto_is_not_blamed_on_the_threshold():
    curve = {"lambda": [0.4, 0.2, 0.1], "instability": [0.1, 0.2, 0.3]}
    table = pd.DataFrame(curve).assign(penalty="network", type="cc", selected=[False, True, False])
    figure = fmgm.plot(table.assign(monotone_instability=table["instability"]))
    assert "held near the noise level" in " ".join(texts_in(figure))


def test_choices_without_curves_are_drawn_alone(tmp_path):
    values = np.random.default_rng(0).normal(size=(20, 400))
    result = automatic(pd.DataFrame(values).add_prefix("g"))
    figure = fmgm.plot(result, kind="steps")
    assert "There are no curves" in " ".join(texts_in(figure))
    assert "threshold" not in " ".join(texts_in(figure))
    result.report(tmp_path / "report.html")
    assert 'id="steps"' not in (tmp_path / "report.html").read_text("utf-8")


def test_estimates_are_drawn_with_their_intervals_the_surest_difference_first():
    result = fmgm.compare(shapes.lost_neighbour(0, 400), groups="group", permutations=19)
    for data in (result, result.edges):
        (axes,) = fmgm.plot(data, kind="estimates", top=3).axes
        assert axes.get_title() == "The 3 surest of 4 differences"
        pairs = [tuple(label.get_text().split(" – ")) for label in axes.get_yticklabels()]
        rows = result.edges.set_index(["source", "target"]).loc[pairs]
        assert (rows["change"] != "shared").all()
        for label, bars in zip(result.groups, axes.collections, strict=True):
            low, high = np.array(bars.get_segments())[:, :, 0].T
            np.testing.assert_allclose((low + high) / 2, rows[f"estimate_{label}"])
            np.testing.assert_allclose(high - low, 3.92 * rows[f"std_error_{label}"], rtol=1e-4)
    with pytest.raises(fmgm.InputError, match="no estimates"):
        fmgm.plot(result.edges.iloc[:, :8], kind="estimates")
