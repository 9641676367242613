import re

import networkx
import numpy as np
import pytest

import fmgm
import shapes
from fmgm.api.results import model_of
from fmgm.report.findings import findings
from fmgm.report.tables import tables
from output_support import methods_of

LABELS = ["low", "a+b, c", "high"]
FRAME = shapes.stages(0, (400,) * 3, 5).assign(group=np.repeat(LABELS, 400))
FRAME.loc[FRAME["group"] == "a+b, c", "x1"] *= -1
OPTIONS = {"groups": "group", "contrast": LABELS, "threads": 1}


@pytest.fixture(scope="module")
def result():
    sets = {"start": ["x1", "x2"], "middle": ["x2", "x3"], "end": ["x4", "x5"]}
    return fmgm.compare(FRAME, permutations=99, sets=sets, **OPTIONS)


def test_the_opening_says_in_which_group(result):
    overall, edges, modules, _ = findings(model_of(result))
    assert "differs from that of low" in overall and "p = 0.02, the least possible" in overall
    assert "2 differ from low: 1 in a+b, c and 1 in high." in edges
    assert "start (in a+b, c)" in modules and "end (in high)" in modules


def test_the_differences_of_every_group_come_first(result, tmp_path):
    shown = tables(model_of(result))
    rows = [[text for text, _ in row] for row in shown["differences"].rows]
    assert [(*row[:2], row[4]) for row in rows] == [("x1", "x2", "a+b, c"), ("x4", "x5", "high")]
    assert [row[0][0] for row in shown["edges"].rows[:2]] == ["x1", "x4"]
    result.report(tmp_path / "report.html", rows=True)
    html = (tmp_path / "report.html").read_text("utf-8")
    assert "<h1>group: a+b, c and high against low</h1>" in html
    assert re.findall("<h3>(.+)</h3>", html) == ["x1 and x2", "x4 and x5"]
    assert "<code>difference_low_&lt;group&gt;</code>" in html


def test_the_methods_tell_how_the_groups_were_tied_or_tested(result):
    assert "2 comparisons shared the level" in methods_of(result)
    tied = {
        f: methods_of(fmgm.fit(FRAME, fuse=f, lambda_=0.1, **OPTIONS)) for f in ("all", "adjacent")
    }
    assert "in the order low → a+b, c → high" in tied["adjacent"]
    assert "every two groups" in tied["all"] and "adjacent" not in tied["all"]


def test_ratings_in_three_groups_reach_the_graph_and_the_methods(cli, tmp_path):
    frame = shapes.likert(0, (450, 450), 4).assign(group=LABELS * 300)
    result = fmgm.fit(frame, ordinal="x1,x2,x3", lambda_=0.1, **OPTIONS)
    assert "0 continuous, 3 ordinal and 1 categorical variable" in methods_of(result)
    options = ("--groups", "group", "--ordinal", "x1,x2,x3", "--contrast", ",".join(LABELS))
    file = tmp_path / "network.graphml"
    cli("fit", *options, "--lambda", 0.1, "-o", file, input=frame.to_csv(index=False))
    for graph in (result.to_networkx(), networkx.read_graphml(file)):
        assert graph.nodes["x1"]["type"] == "ordinal"
        assert graph.edges["x1", "x2"] == pytest.approx(result.edges.iloc[0, 2:].to_dict())


def test_a_ratings_predictability_is_a_share_of_its_variance():
    frame = shapes.likert(0, (1000, 1000), 2).drop(columns="group")
    found = fmgm.fit(frame, ordinal="x*", lambda_=0.05).nodes["predictability"]
    np.testing.assert_allclose(found, frame["x1"].corr(frame["x2"]) ** 2, atol=0.01)


def test_many_groups_have_a_short_repr():
    result = fmgm.fit(shapes.stages(0, (50,) * 12, 3), groups="group", lambda_=0.02)
    assert "12 groups: control (50 rows)" in repr(result) and len(repr(result)) < 140
