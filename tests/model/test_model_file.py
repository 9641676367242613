import io
import json

import numpy as np
import pandas as pd
import pytest

import fmgm
from fmgm.api.results import model_of
from fmgm.io.formats import delimited
from fmgm.model import saving
from output_support import VERSION_1, fitted, methods_of, mixed_frame, oddly_named, single
from samples import STORED

TABLES = ("edges", "nodes", "coefficients", "steps")


def model_bytes(result):
    return saving.model_bytes(model_of(result))


DOCUMENT = json.loads((VERSION_1 / "model.json").read_bytes())
CHOSEN = {"lambda_": None, "lambda_diff": None}


def with_an_unseen_level():
    frame = mixed_frame()
    frame.loc[(frame["status"] == "case") & (frame["site"] == "east"), "site"] = "north"
    return fitted(frame)


RESULTS = {
    "two groups": fitted,
    "one group": single,
    "no edges": lambda: fitted(lambda_=9),
    "all pairs": lambda: fitted(all_pairs=True),
    "unseen level": with_an_unseen_level,
    "odd names": oddly_named,
    "stability": lambda: fitted(**CHOSEN, lambdas=[0.4, 0.2], subsamples=3, stability=True),
    "nothing stable": lambda: fitted(**CHOSEN, lambdas=[9, 8], subsamples=2, stability=True),
    "cv": lambda: fitted(**CHOSEN, select="cv", folds=2),
    "table": lambda: fitted(**CHOSEN, penalties=fmgm.read(VERSION_1 / "steps.csv")),
}


def loaded(document):
    return fmgm.load(io.BytesIO(json.dumps(document).encode()))


@pytest.mark.parametrize("case", RESULTS)
def test_load_rebuilds_everything(case, tmp_path):
    result = RESULTS[case]()
    result.save(tmp_path / "model.json.gz")
    again = fmgm.load(tmp_path / "model.json.gz")
    for name in TABLES[: 3 if result.steps is None else 4]:
        pd.testing.assert_frame_equal(getattr(again, name), getattr(result, name), check_exact=True)
    assert model_bytes(again) == model_bytes(result)
    assert (repr(again), methods_of(again)) == (repr(result), methods_of(result))
    np.testing.assert_array_equal(
        model_of(again).node_parameters.intercepts, model_of(result).node_parameters.intercepts
    )


def test_the_file_alone_gives_the_objective_as_documented():
    frame = mixed_frame()
    model = json.loads(model_bytes(fitted(frame)))
    loss = 0
    for g, rows in enumerate(model["rows_used"]):
        values, eta = {}, {}
        for variable in model["variables"]:
            name = variable["name"]
            column = frame[name].to_numpy()[rows, None]
            if variable["type"] == "continuous":
                values[name] = (column - variable["mean"][g]) / variable["scale"][g]
                eta[name] = variable["intercept"][g] + 0 * values[name]
            else:
                values[name] = 1.0 * (column == np.array(variable["levels"]))
                eta[name] = variable["intercepts"][g] + 0 * values[name]
        for block in model["blocks"]:
            weights = np.array(block["values"][g])
            eta[block["target"]] += values[block["source"]] @ weights
            eta[block["source"]] += values[block["target"]] @ weights.T
        for variable in model["variables"]:
            own, linear = values[variable["name"]], eta[variable["name"]]
            if variable["type"] == "continuous":
                precision = variable["precision"][g]
                loss += (precision * (own - linear / precision) ** 2 - np.log(precision)).sum() / 2
            else:
                loss += np.log(np.exp(linear).sum(axis=1)).sum() - (own * linear).sum()
    blocks = [np.array(block["values"]) for block in model["blocks"]]
    norm = np.linalg.norm
    penalty = sum(0.15 * (norm(a) + norm(b)) + 0.1 * norm(a - b) for a, b in blocks)
    assert loss / len(frame) + penalty == pytest.approx(model["objective"], abs=1e-10)


def test_any_further_column_of_a_penalty_table_can_be_saved():
    table = fmgm.read(VERSION_1 / "steps.csv").assign(day=pd.Timestamp("2020-01-02"), gap=pd.NA)
    again = fmgm.load(io.BytesIO(model_bytes(fitted(**CHOSEN, penalties=table))))
    assert again.steps["day"][0].startswith("2020-01-02")
    assert again.steps["gap"].isna().all()


@pytest.mark.parametrize("name", TABLES)
def test_version_1_still_gives_its_tables(name):
    table = getattr(fmgm.load(VERSION_1 / "model.json"), name)
    stored = VERSION_1 / f"{name}.csv"
    assert delimited(table.iloc[:, : pd.read_csv(stored).shape[1]], ",", 10) == stored.read_bytes()


@pytest.mark.parametrize("name", ["fit", "fit_of_three", "comparison", "comparison_of_three"])
def test_version_2_still_gives_its_tables_and_a_report(name, tmp_path):
    folder = STORED / "1cf312d" / name
    result = fmgm.load(folder / "model.json")
    for path in folder.glob("*.csv"):
        released = pd.read_csv(path)
        today = pd.read_csv(io.BytesIO(delimited(getattr(result, path.stem), ",", 10)))
        pd.testing.assert_frame_equal(today[list(released)], released, check_exact=True)
    result.report(tmp_path / "report.html")
    assert "<img" in (tmp_path / "report.html").read_text("utf-8")


def test_a_stored_steps_table_gives_the_released_weights():
    folder = STORED / "1cf312d"
    table, released = fmgm.read(folder / "steps.csv"), pd.read_csv(folder / "steps.edges.csv")
    groups = {"groups": "status", "contrast": "control,case1"}
    edges = fmgm.fit(fmgm.read(folder / "data.csv"), **groups, penalties=table).edges
    assert len(released)
    pd.testing.assert_frame_equal(edges[list(released)], released, atol=1e-6, check_dtype=False)


def test_a_newer_version_is_refused_before_it_is_read():
    with pytest.raises(fmgm.InputError, match=r"format version 3, from a newer fmgm.*upgrade"):
        loaded({"format_version": 3})


def test_unknown_keys_are_passed_over():
    assert loaded(DOCUMENT | {"comment": "mine"}).objective == DOCUMENT["objective"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "not a model file"),
        (b"source,target\n", "not a model file"),
        (b'{"name": 1}', "not a model file"),
        ((VERSION_1 / "model.json").read_bytes()[:3000], "cut short"),
        (b'{"a":' + b"[" * 10**5, "damaged"),
        (b'{"a": "\xff"}', "damaged"),
    ],
    ids=range(6),
)
def test_other_files_are_refused(content, message):
    with pytest.raises(fmgm.InputError, match=message):
        fmgm.load(io.BytesIO(content))


def changed(path, value):
    document = part = json.loads(json.dumps(DOCUMENT))
    for key in path[:-1]:
        part = part[key]
    part[path[-1]] = value
    return document


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        (("format_version",), "1", "whole number"),
        (("objective",), float("nan"), "objective must be a number"),
        (("groups",), ["case", "case"], "repeat"),
        (("groups",), [], "must hold 1 ×"),
        (("blocks", 0, "source"), "nobody", "unknown variable"),
        (("blocks", 1), DOCUMENT["blocks"][0], "repeated or out of order"),
        (("blocks", 0, "values", 0, 0, 0), "0.5", r"blocks\[0\].values"),
        (("blocks", 0, "values", 0, 0, 0), None, r"blocks\[0\].values"),
        (("blocks", 0, "values", 0, 0), [0.0] * 7, r"blocks\[0\].values"),
        (("variables", 1, "name"), "x1", "distinct names"),
        (("columns", "stability_case", "pairs", 0), [0, 99], "wrong pair"),
        (("steps", "lambda"), [0.1], "one length"),
        (("steps", "lambda", 0), 10**400, "too large"),
        (("options", "select"), "magic", "options.select"),
    ],
)
def test_damage_is_named(path, value, message):
    with pytest.raises(fmgm.InputError, match=f"damaged: .*{message}"):
        loaded(changed(path, value))


def places(part, path=()):
    keys = (
        part if isinstance(part, dict) else range(len(part))[-1:] if isinstance(part, list) else ()
    )
    for key in keys:
        yield (*path, key)
        yield from places(part[key], (*path, key))


def test_no_damage_ends_in_a_traceback():
    refused = []
    for path in places(DOCUMENT):
        for value in (None, [], 10**400):
            try:
                result = loaded(changed(path, value))
            except fmgm.InputError:
                refused.append(path[0])
            else:
                assert methods_of(result)
                assert len(result.edges) <= len(DOCUMENT["blocks"])
    assert set(refused) == set(DOCUMENT)
