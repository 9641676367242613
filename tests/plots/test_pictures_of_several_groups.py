import itertools
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_rgb

import fmgm
import shapes

LABELS = ["low", "a+b, c", "high"]
RATINGS = shapes.likert(0, (100, 100), 4)


def fitted(labels, columns=5):
    """The last group lacks the chain's last edge."""
    frame = shapes.stages(0, (300,) * len(labels), columns)
    frame["group"] = np.repeat(labels, 300)
    penalties = {"lambda_": 0.3 / len(labels), "lambda_diff": 0.15 / len(labels)}
    return fmgm.fit(frame, groups="group", contrast=labels, threads=1, **penalties)


@pytest.mark.parametrize(("groups", "columns"), [(3, 5), (5, 5), (12, 4), (3, 40), (5, 40)])
def test_every_group_has_its_panels_on_one_layout_and_scale(groups, columns):
    labels = [*LABELS, *(f"g{g}" for g in range(3, groups))]
    result = fitted(labels, columns)
    figure = fmgm.plot(result.edges)
    titles = [*labels, *(f"{label} − low" for label in labels[1:])]
    assert [axes.get_title() for axes in figure.axes] == titles
    assert len({tuple(t.get_position() for t in axes.texts[1:]) for axes in figure.axes}) == 1

    values = result.edges.filter(regex="^(weight|difference)_").abs()
    sizes = np.concatenate([np.sort(own[own > 0]) for _, own in values.items()])
    widths = np.concatenate([axes.collections[0].get_linewidths() for axes in figure.axes])
    assert values.iloc[:, -1].any() and np.corrcoef(sizes, widths)[0, 1] == pytest.approx(1)

    figure.draw_without_rendering()
    boxes = [each.get_tightbbox() for each in (*figure.axes, *figure.legends)]
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes[: len(titles) + 1], 2))
    assert all(figure.bbox.contains(*corner) for box in boxes for corner in box.corners())


def test_a_table_tells_its_reference_by_the_differences():
    edges = fitted(LABELS).edges
    figure = fmgm.plot(edges[edges.columns[::-1]], kind="heatmap")
    titles = ["low", "high", "a+b, c", "high − low", "a+b, c − low"]
    assert [axes.get_title() for axes in figure.axes[:5]] == titles
    cells = [len(axes.collections[-1].get_paths()) for axes in figure.axes[3:5]]
    assert cells == [2 * np.count_nonzero(edges[f"difference_{g}"]) for g in ("high", "a+b, c")]
    for lost in ("weight_low", "difference_high"):
        with pytest.raises(fmgm.InputError, match="difference"):
            fmgm.plot(edges.drop(columns=lost))


def test_recovery_counts_each_group_and_each_difference():
    study = fmgm.simulate(rows=(150, 150, 150), continuous=9, categorical=3, modules=3)
    result = fmgm.fit(study.data, groups="status", lambda_=0.08, lambda_diff=0.04, all_pairs=True)
    found, true = (
        t.filter(regex="^(weight|difference)_") != 0 for t in (result.edges, study.truth)
    )
    counts = zip((found & true).sum(), (found & ~true).sum(), (~found & true).sum(), strict=True)
    shown = [axes.texts[-1].get_text() for axes in fmgm.plot(result, truth=study.truth).axes]
    assert shown == [f"{a} true, {b} false, {c} missed" for a, b, c in counts]


def test_a_model_marks_its_ordinal_variables():
    result = fmgm.fit(RATINGS, groups="group", ordinal="x1,x2,x3", lambda_=0.1)
    figure = fmgm.plot(result)
    assert [text.get_text() for text in figure.legends[0].texts] == ["ordinal", "categorical"]
    assert [len(shape.get_offsets()) for shape in figure.axes[0].collections[1:]] == [0, 3, 1, 0]


def test_the_rows_of_ratings_keep_their_order(cli, tmp_path):
    words = ["never", "rarely", "sometimes", "often", "always"]
    frame = RATINGS.assign(x1=np.array(words)[RATINGS["x1"] - 1])
    options = ("--pair", "x1,x2", "--ordinal", "x1,x2", "--order", f"x1={','.join(words)}")
    cli("plot", *options, "-o", tmp_path / "edge.svg", input=frame.to_csv(index=False))
    texts = list(ElementTree.parse(tmp_path / "edge.svg").getroot().itertext())
    assert [word for word in " ".join(texts).split() if word in words] == words
    correlation = RATINGS["x1"].corr(RATINGS["x2"], method="spearman")
    assert f"200 rows, rank correlation {correlation:.2f}" in texts

    key = fmgm.plot(RATINGS, pair="x1,x2", ordinal="x1,x2").legends[0].get_patches()
    lightness = pd.Series([np.dot(to_rgb(p.get_facecolor()), (0.2, 0.7, 0.1)) for p in key])
    assert lightness.is_monotonic_decreasing
