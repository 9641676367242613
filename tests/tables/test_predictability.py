import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm
from sklearn.linear_model import LinearRegression, LogisticRegression, Ridge
from sklearn.metrics import r2_score
from sklearn.model_selection import PredefinedSplit, cross_val_predict

import fmgm
from fmgm.api.results import model_of
from fmgm.tables import predictability
from output_support import VERSION_1, compared, fitted, mixed_frame, single


def by_scikit_learn(frame, name, neighbours, fold):
    inputs, split = pd.get_dummies(frame[neighbours], dtype=float), PredefinedSplit(fold)
    if frame[name].dtype.kind == "f":
        return r2_score(frame[name], cross_val_predict(Ridge(1), inputs, frame[name], cv=split))
    # For two levels it has one slope where the multinomial has two halves.
    learner = LogisticRegression(C=2 if frame[name].nunique() == 2 else 1, tol=1e-8, max_iter=999)
    wrong = cross_val_predict(learner, inputs, frame[name].to_numpy(str), cv=split) != frame[name]
    return 1 - wrong.sum() / (len(frame) - frame[name].value_counts().max())


def standardised(frame, *, ranked):
    values = frame.select_dtypes(float)
    if ranked:
        values = (values.rank() / (len(values) + 1)).apply(norm.ppf)
    return frame.assign(**(values - values.mean()) / values.std(ddof=0))


@pytest.mark.parametrize(
    ("analyse", "ranked"), [(lambda frame: fitted(frame, lambda_=0.04), False), (compared, True)]
)
def test_it_agrees_with_scikit_learn(analyse, ranked):
    frame = mixed_frame(rows=120)
    result = analyse(frame)
    fold, nodes = model_of(result).dataset.rows.folds(5, 0), result.nodes.set_index("variable")
    for group in result.groups:
        rows = (frame["status"] == group).to_numpy()
        own = standardised(frame[rows], ranked=ranked)
        for name, weights in result.adjacency(group).items():
            neighbours = list(weights.index[weights != 0])
            expected = (
                max(by_scikit_learn(own, name, neighbours, fold[rows]), 0) if neighbours else 0
            )
            assert nodes.loc[name, f"predictability_{group}"] == pytest.approx(expected, abs=5e-4)
        assert (nodes.loc[["b", "smoker", "site"], f"predictability_{group}"] > 0.1).all()


def confounded(rows=400):
    """Age decides nearly all of x and y. Beyond it, x explains half of y."""
    age, own, noise = np.random.default_rng(1).normal(size=(3, rows))
    status = np.tile(["control", "case"], rows // 2)
    return pd.DataFrame(
        {"status": status, "age": age, "x": 5 * age + own, "y": 5 * age + own + noise}
    )


def test_it_is_of_the_variance_that_the_covariates_leave():
    frame = confounded()
    result = single(frame=frame, adjust=["age"], lambda_=0.001)
    split = PredefinedSplit(model_of(result).dataset.rows.folds(5, 0))
    before, after = (
        (
            (cross_val_predict(LinearRegression(), frame[own], frame["y"], cv=split) - frame["y"])
            ** 2
        )
        for own in (["age"], ["age", "x"])
    )
    found = result.nodes.set_index("variable")["predictability"]
    assert found["y"] == pytest.approx(1 - after.sum() / before.sum(), abs=0.005)
    assert np.isnan(found["age"])


@pytest.mark.parametrize("option", [{"adjust": ["age"]}, {"strata": "age"}])
def test_a_comparison_credits_no_neighbour_with_a_batch(option):
    frame = confounded()
    batch = np.sign(frame["age"])
    frame = frame.assign(**{name: frame[name] + 5 * (batch - frame["age"]) for name in "xy"})
    nodes = compared(frame.assign(age=batch), transform="none", **option).nodes
    assert nodes.filter(like="predictability").to_numpy() == pytest.approx(0.5, abs=0.15)


def test_a_subjects_other_rows_do_not_predict_it():
    values = np.random.default_rng(0).normal(size=(20, 16)).repeat(5, axis=0)
    values += np.random.default_rng(1).normal(0, 0.2, values.shape)
    frame = pd.DataFrame(values).add_prefix("v").assign(person=np.arange(100) // 5)
    means = [
        fmgm.fit(frame, lambda_=0.01, tol=1e-3, threads=1, **how).nodes["predictability"].mean()
        for how in ({"exclude": ["person"]}, {"subject": "person"})
    ]
    assert means[1] < means[0] / 2  # the variables are independent, and only the leak predicts


def test_it_is_computed_once_and_only_when_asked_for(cli, monkeypatch, tmp_path):
    calls = []
    table = predictability._Table
    monkeypatch.setattr(predictability, "_Table", lambda *a: calls.append(a) or table(*a))
    fit, data = ("fit", "--groups", "status", "--lambda", 0.15), mixed_frame().to_csv(index=False)
    cli(*fit, input=data)
    assert not calls
    cli(*fit, "-o", tmp_path / "e.graphml", "--model", tmp_path / "m.json", input=data)
    assert len(calls) == 1
    assert "predictability_case" in (tmp_path / "e.graphml").read_text()
    assert "predictability_case" in fmgm.load(tmp_path / "m.json").nodes


def test_neither_threads_nor_batches_change_it(monkeypatch):
    expected = fitted().nodes.to_csv()
    monkeypatch.setattr(predictability, "CELLS_AT_ONCE", 1)
    assert fitted(threads=3).nodes.to_csv() == expected


def test_a_file_of_format_1_has_none():
    nodes = fmgm.load(VERSION_1 / "model.json").nodes
    assert len(nodes) and nodes.filter(like="predictability").empty
