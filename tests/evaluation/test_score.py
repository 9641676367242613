import io

import pandas as pd
import pytest
from sklearn import metrics

import fmgm

SIMULATION = fmgm.simulate(rows=150, continuous=10, categorical=10, modules=4)
TRUTH = SIMULATION.truth
EVERY_PAIR = fmgm.fit(SIMULATION.data, groups="status", lambda_=0.07, all_pairs=True).edges
EDGES = EVERY_PAIR[EVERY_PAIR["change"] != "absent"]
SCOPES = {"network": ["weight_control", "weight_case"], "difference": ["difference"]}
SCOPES["overall"] = SCOPES["network"] + SCOPES["difference"]


def test_measures_match_scikit_learn():
    table = fmgm.score(EDGES, TRUTH)
    assert len(table) == 12
    for row in table.itertuples():
        pairs = (TRUTH["type"] == row.type) | (row.type == "all")
        calls = [(t[pairs][SCOPES[row.scope]] != 0).to_numpy().ravel() for t in (TRUTH, EVERY_PAIR)]
        expected = metrics.precision_recall_fscore_support(
            *calls, average="binary", zero_division=0
        )
        assert (row.precision, row.recall, row.f1) == pytest.approx(expected[:3])
        assert row.accuracy == pytest.approx(metrics.accuracy_score(*calls))
        assert row.mcc == pytest.approx(metrics.matthews_corrcoef(*calls))


def test_order_of_rows_ends_and_groups_does_not_matter():
    turned = EDGES.rename(columns={"source": "target", "target": "source"}).iloc[::-1, ::-1]
    assert fmgm.score(turned, TRUTH).equals(fmgm.score(EVERY_PAIR, TRUTH))


def test_an_empty_network_from_a_pipe(cli, tmp_path):
    TRUTH.to_csv(tmp_path / "truth.csv", index=False)
    result = cli("score", "--truth", tmp_path / "truth.csv", input=EDGES[:0].to_csv(index=False))
    assert (pd.read_csv(io.StringIO(result.stdout))["recall"] == 0).all()


@pytest.mark.parametrize(
    ("edges", "truth", "message"),
    [
        (EDGES, TRUTH[TRUTH["change"] != "absent"], "must list all"),
        (EDGES.replace({"source": {"x1": "x0"}}), TRUTH, "no variable x0"),
        (EDGES.rename(columns={"weight_case": "weight_b"}), TRUTH, "same groups"),
        (pd.concat([EDGES, EDGES[:1]]), TRUTH, "repeated"),
        (EDGES.assign(difference="?"), TRUTH, "difference must hold a number"),
        (SIMULATION.data, TRUTH, "must be an edge table"),
    ],
)
def test_tables_that_do_not_match(edges, truth, message):
    with pytest.raises(fmgm.InputError, match=message):
        fmgm.score(edges, truth)
