import re

import numpy as np
import pandas as pd
import pytest

import fmgm
from fmgm.api.results import model_of
from fmgm.report import tables
from output_support import (
    VERSION_1,
    as_comparison,
    compared,
    fitted,
    methods_of,
    mixed_frame,
    single,
)

CHOSEN = {"lambda_": None, "lambda_diff": None}


def page(result, folder):
    result.report(folder / "report.html")
    return (folder / "report.html").read_text("utf-8")


def sections(html):
    return re.findall(r'<section id="(\w+)"', html)


def test_the_model_file_rebuilds_the_commands_report(cli, tmp_path):
    frame = mixed_frame()
    frame.loc[:2, "a"] = np.nan
    options = ("--lambdas", "0.1,0.2,0.4", "--subsamples", 3, "--threshold", 0.2, "--stability")
    files = ("--report", tmp_path / "first.html", "--model", tmp_path / "model.json")
    cli(
        "fit",
        "--groups",
        "status",
        *options,
        *files,
        "--threads",
        1,
        input=frame.to_csv(index=False),
    )
    html = (tmp_path / "first.html").read_text("utf-8")
    assert html == page(fmgm.load(tmp_path / "model.json"), tmp_path)
    assert (
        " ".join(sections(html)) == "findings differences pictures edges nodes steps notes methods"
    )
    assert "dropped 3 incomplete rows" in html
    assert "3 subsamples of 172 rows and an instability threshold of 0.2" in html
    assert all(
        link.startswith(("data:", "#")) for link in re.findall(r'(?:src|href)="([^"]*)', html)
    )


def test_one_empty_network_still_has_a_report(tmp_path):
    html = page(single(lambda_=9), tmp_path)
    assert sections(html) == ["findings", "pictures", "nodes", "notes", "methods"]
    assert "0 edges" in html


def test_a_table_of_choices_alone_has_no_curves(tmp_path):
    table = fmgm.read(VERSION_1 / "steps.csv")[["penalty", "type", "selected"]].assign(
        **{"lambda": 9}
    )
    html = page(fitted(**CHOSEN, penalties=table), tmp_path)
    assert "steps" not in sections(html)
    assert "No difference was found" in html


def test_a_comparison_leads_with_its_test_and_its_surest_difference(tmp_path):
    fit = fitted(lambda_diff=0)
    comparison = as_comparison(fit, np.linspace(0.1, 0.01, len(fit.edges)))
    html = page(comparison, tmp_path)
    assert "<b>p = 0.03</b>" in html
    assert re.search(r"<td>(\w+)</td><td>(\w+)</td>", html).groups() == tuple(
        fit.edges.iloc[-1, :2]
    )
    for words in ("own procedure", "rate of 0.2", "99 permutations", "of batch", "normal scores"):
        assert words in methods_of(comparison)


def test_a_cut_table_keeps_the_differences(monkeypatch):
    monkeypatch.setattr(tables, "MOST_EDGES", 1)
    result = fitted(mixed_frame().iloc[:, ::-1], all_pairs=True)
    edges = tables.tables(model_of(result))["edges"]
    assert [[text for text, _ in row[:2]] for row in edges.rows] == [["b", "a"]]
    assert edges.total == (result.edges["change"] != "absent").sum()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (
            {"lambda_": (0.3, 0.2, 0.1)},
            "network penalty was 0.3 for continuous pairs, 0.2 for mixed",
        ),
        ({**CHOSEN, "select": "cv", "folds": 3}, "3-fold cross-validation"),
        ({**CHOSEN, "select": "ebic"}, "extended Bayesian"),
        ({"scale": "pooled"}, "over all samples"),
        ({"adjust": ["d"]}, "covariates (d)"),
        ({"prior": pd.DataFrame({"source": ["a"], "target": ["b"]})}, "1 listed pair"),
        ({"seed": 7}, "seed 7"),
    ],
)
def test_the_methods_give_the_settings_in_force(options, words):
    assert words in methods_of(fitted(**options))
    assert words not in methods_of(fitted())


def test_the_methods_own_up_to_a_fit_that_stopped_short():
    with pytest.warns(fmgm.ConvergenceWarning):
        assert "Not every fit converged" in methods_of(fitted(max_iter=1))


def test_a_comparison_opens_with_its_findings_and_then_its_changed_sets(tmp_path):
    result = compared(sets={"flipped": ["a", "b"], "quiet": ["site", "alone"]}, adjust=["d"])
    html = page(result, tmp_path)
    assert sections(html)[:3] == ["findings", "modules", "differences"]
    assert "The networks differ" in html
    assert "Of 2 sets tested, 1 changed: flipped." in html
    assert f"{result.strengths['case']:.2f} in case (p = {result.strength_p_value:.3g}" in html
    assert re.findall("<tr><td>(flipped|quiet)<", html) == ["flipped"]
    assert "No single edge" not in html
    for words in ("residual standard deviation", "given set", "covariates (d)", "Predictability"):
        assert words in methods_of(result)
    result.save(tmp_path / "model.json")
    assert page(fmgm.load(tmp_path / "model.json"), tmp_path) == html
    assert "only a lead" not in html
    model_of(result).p_value = 0.3
    assert "only a lead" in page(result, tmp_path)


@pytest.mark.parametrize(("p_value", "differ"), [(0.03, True), (0.5, False)])
def test_a_difference_without_an_edge_is_told_from_no_difference(p_value, differ, tmp_path):
    fit = fitted(lambda_diff=9)
    comparison = as_comparison(fit, np.ones(len(fit.edges)))
    model_of(comparison).p_value = p_value
    html = page(comparison, tmp_path)
    assert ("No single edge can be named" in html) == differ
    assert ("no clear evidence" in html) != differ


def test_the_methods_of_a_comparison_tell_only_the_steps_taken():
    frame = mixed_frame().assign(batch=np.tile(["x", "y"], 150))
    plain = methods_of(compared(frame, exclude=["batch"]))
    frame.loc[:3, "alone"] = np.nan
    frame.loc[150:, "d"] = frame["d"].clip(lower=0)
    full = methods_of(compared(frame, strata="batch", missing="impute"))
    for words in ("each stratum of batch", "draws from regressions", "same quantile"):
        assert words in full
        assert words not in plain


def test_a_fit_tells_its_noise_and_leaves_out_its_covariates(tmp_path):
    html = page(fitted(**CHOSEN, select="noise", adjust=["d"]), tmp_path)
    assert "of these edges to be false" in html
    assert "6 variables;" in html
    assert "4 continuous and 2 categorical" in html
    assert "<tr><td>d</td><td>continuous" not in html


def test_individual_rows_appear_only_when_asked_for(cli, tmp_path):
    arguments = ("compare", "--groups", "status", "--permutations", 19, "--threads", 1, "--report")
    data = mixed_frame().to_csv(index=False)
    cli(*arguments, tmp_path / "plain.html", input=data)
    cli(*arguments, tmp_path / "rows.html", "--report-rows", input=data)
    plain, rows = ((tmp_path / f"{name}.html").read_text("utf-8") for name in ("plain", "rows"))
    for words in ("This page shows <a", 'alt="The rows of a and b"'):
        assert words in rows
        assert words not in plain
    assert plain.count("<img") == 4  # networks, heatmaps, estimates and centralities


def test_a_loaded_result_has_no_rows_to_report(tmp_path):
    with pytest.raises(fmgm.InputError, match="holds no rows"):
        fmgm.load(VERSION_1 / "model.json").report(tmp_path / "report.html", rows=True)
