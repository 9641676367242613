"""Select, then test; and each edge's evidence."""

import io
import pickle
import re
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import fmgm
import shapes
from fmgm.api.results import model_of
from fmgm.inference.decisions import benjamini_hochberg
from samples import mixed_table, weights_of


def fit(frame, **options):
    return fmgm.fit(frame, **{"groups": "group", "threads": 1} | options)


def pairs_of(edges):
    return set(zip(edges["source"], edges["target"], strict=True))


def tree(seed, columns=200, rows=75):
    """Strongly correlated parents and children. The lasso joins siblings too."""
    rng = np.random.default_rng(seed)
    values, true = rng.normal(size=(2 * rows, columns)), set()
    for v in range(1, columns):
        parent, link = (v - 1) // 4, rng.uniform(0.7, 0.9)
        values[:, v] = link * values[:, parent] + np.sqrt(1 - link**2) * values[:, v]
        true.add((f"x{parent + 1}", f"x{v + 1}"))
    return shapes.table(values, np.repeat([False, True], rows)), true


def test_stand_ins_are_dropped_and_the_printed_bound_holds():
    counts = {"auto": np.zeros(3), "noise": np.zeros(3)}
    for seed in range(3):
        frame, true = tree(seed)
        for select, own in counts.items():
            result = fit(frame, select=select)
            (printed,) = re.findall(r"at most (\d+) of them", "\n".join(result.notes))
            assert int(printed) == np.ceil(model_of(result).expected_false_edges)
            found = pairs_of(result.edges)
            own += len(found - true), len(found & true), int(printed)
    for false, true, printed in counts.values():
        assert true > 0.95 * 3 * 199 and false <= 1.5 * printed
    assert counts["auto"][0] < 0.1 * 3 * 199 < 0.3 * 3 * 199 < counts["noise"][0]


@pytest.mark.parametrize("algorithm", ["default", "paper"])
def test_the_weights_are_the_optimum_with_the_other_pairs_forbidden(algorithm):
    frame, options = mixed_table((0, 0, 3, 0, 2, 4) * 2, rows=(90, 70)), {"lambda_": 0.05}
    tested = fit(frame, fdr=0.1, algorithm=algorithm, tol=1e-8, **options)
    others = set(combinations(frame.columns[1:], 2)) - pairs_of(tested.edges)
    prior = pd.DataFrame(sorted(others), columns=["source", "target"]).assign(factor=np.inf)
    forbidden = fit(frame, prior=prior, **options)
    assert tested.objective == pytest.approx(forbidden.objective, abs=1e-8)
    np.testing.assert_allclose(weights_of(tested.edges), weights_of(forbidden.edges), atol=1e-4)
    assert 8 < len(tested.edges) < len(fit(frame, **options).edges)


@pytest.mark.parametrize(
    "frame", [mixed_table((0, 3, 0, 2) * 3, (90, 70)), shapes.stages(0), shapes.likert(0)]
)
def test_the_printed_options_repeat_the_fit_at_any_seed(cli, frame):
    command, table = ("fit", "--groups", "group"), frame.to_csv(index=False)
    first = cli(*command, input=table)
    (options,) = re.findall(r"to repeat this fit, give (.*)", first.stderr)
    assert first.stdout.count("\n") > 5
    assert cli(*command, *options.split(), "--seed", 7, input=table).stdout == first.stdout


def test_a_rate_of_one_tests_nothing():
    frame, _ = tree(0, columns=40)
    assert fit(frame, fdr=1).edges.equals(fit(frame, select="noise").edges)
    assert fit(frame, select="noise", fdr=0.1).edges.equals(fit(frame).edges)
    for wrong in (0, 1.5):
        with pytest.raises(fmgm.InputError, match="--fdr"):
            fit(frame, fdr=wrong)


def test_free_pairs_stay_and_forbidden_ones_stay_out():
    prior = pd.DataFrame({"source": "x1", "target": ["x9", "x2"], "factor": [0, np.inf]})
    edges = fit(shapes.age_spread(0)[0], prior=prior, adjust="age").edges
    assert ("x1", "x9") in pairs_of(edges) and ("x1", "x2") not in pairs_of(edges)
    assert edges["covariate"].sum() == 10


def test_repeated_rows_of_a_subject_add_no_evidence():
    frame = shapes.chain(0, (80, 80))
    rng = np.random.default_rng(0)
    visits = pd.concat([frame.assign(patient=[f"p{n}" for n in frame.index])] * 4)
    visits.iloc[:, :10] += 0.02 * rng.normal(size=(640, 10))
    once, often = (
        fit(table, **options).edges.query("source == 'x1' and target == 'x2'")
        for table, options in ((frame, {}), (visits, {"subject": "patient"}))
    )
    assert often["std_error_case"].item() == pytest.approx(once["std_error_case"].item(), rel=0.1)


def test_an_option_of_steps_beside_auto_gets_a_note():
    frame = shapes.chain(0, (80, 80))
    said = "\n".join(fit(frame, select="auto", subsamples=4, threshold=0.1, stability=True).notes)
    assert "--threshold has no effect" in said and "--subsamples has no" not in said


@pytest.mark.parametrize("command", [fit, fmgm.compare])
def test_estimates_are_each_groups_own_partial_correlations(command):
    frame = shapes.stages(0, (3000, 3000, 3000), columns=5)
    few = {"permutations": 39} if command is fmgm.compare else {}
    edges = command(frame, groups="group", **few).edges.query("source == 'x4' and target == 'x5'")
    for label, rows in frame.groupby("group"):
        precision = np.linalg.inv(rows.iloc[:, :5].corr())
        partial = -precision[3, 4] / np.sqrt(precision[3, 3] * precision[4, 4])
        assert edges[f"estimate_{label}"].item() == pytest.approx(partial, abs=0.015)
        error = (1 - partial**2) / np.sqrt(3000)
        assert edges[f"std_error_{label}"].item() == pytest.approx(error, rel=0.15)


def test_estimates_have_the_weights_signs_and_unsigned_ones_no_error():
    edges = fit(mixed_table((0, 2, 2, 0, 3, 0) * 2, rows=(300, 300))).edges
    sure = edges[edges["edge_q_value"] < 1e-6]
    assert set(sure["type"]) == {"cc", "cd", "dd"} and (sure["weight_b"] < 0).any()
    assert (sure["estimate_a"] * sure["weight_a"] > 0).all()
    assert edges["std_error_a"].notna().equals(edges["signed"])


def test_a_lone_edges_q_value_is_that_of_its_correlation():
    frame = shapes.chain(3, (60, 0), columns=2).drop(columns="group")
    q_value = fmgm.fit(frame, lambda_=0.01).edges["edge_q_value"].item()
    exact = stats.pearsonr(frame["x1"], frame["x2"]).pvalue
    assert np.log(q_value) == pytest.approx(np.log(exact), rel=0.1)


def test_q_values_are_scipys_among_all_pairs():
    p_values = np.random.default_rng(0).random(30) ** 6
    expected = stats.false_discovery_control(np.concatenate([p_values, np.ones(70)]))
    np.testing.assert_allclose(benjamini_hochberg(p_values, 100), expected[:30])


def test_evidence_that_is_put_off_survives_pickling_and_the_model_file(tmp_path):
    result = fit(mixed_table(), lambda_=0.1)
    copy = pickle.loads(pickle.dumps(result))
    result.save(tmp_path / "model.json")
    assert result.edges["estimate_a"].notna().all()
    assert fmgm.load(tmp_path / "model.json").edges.equals(copy.edges)


def only_women(seed, levels):
    rng, frame = np.random.default_rng(seed), shapes.chain(seed, (150, 150), columns=4)
    is_woman = rng.random(300) < 0.5
    return frame.assign(
        sex=np.where(is_woman, "f", "m"), pill=rng.integers(levels, size=300) * is_woman
    )


@pytest.mark.parametrize(
    ("levels", "options"),
    [
        (2, {"adjust": "sex"}),
        (3, {"adjust": "sex", "lambda_": 0.1}),
        (4, {"adjust": "sex", "ordinal": "pill"}),
        (2, {"prior": pd.read_csv(io.StringIO("source,target,factor\nsex,pill,0"))}),
    ],
)
def test_a_separated_pair_is_finite_and_named(levels, options):
    results = [fit(only_women(0, levels), tol=tol, **options) for tol in (1e-6, 1e-10)]
    loose, tight = (
        weights_of(result.edges.query("source == 'sex' and target == 'pill'")) for result in results
    )
    assert loose.size == 3
    np.testing.assert_allclose(loose, tight, atol=0.01)
    assert "never occur together in sex with pill" in "\n".join(results[0].notes)


def test_an_empty_cell_does_not_separate_an_ordinal_variable():
    frame = only_women(0, 4)
    frame.loc[frame["sex"] == "m", "pill"] = np.resize([0, 1, 3], (frame["sex"] == "m").sum())
    assert "never occur" not in "\n".join(fit(frame, adjust="sex", ordinal="pill").notes)
    assert "never occur" in "\n".join(fit(frame, adjust="sex").notes)


def _behind_a_covariate(rng):
    subject, dose = np.repeat(np.arange(40), 8), rng.normal(size=(320, 1))
    values = 2 * dose + rng.normal(size=(40, 12))[subject] + rng.normal(size=(320, 12)) / 2
    return values, {"subject": subject, "adjust": dose[:, 0]}


def _time_courses(rng):
    courses = shapes.chain_values(rng, (240, 0), 30, 0.7)[0].reshape(20, 12, 30)
    return courses.transpose(0, 2, 1).reshape(600, 12), {"subject": np.repeat(np.arange(20), 30)}


def _noisy_site(rng):
    is_noisy = rng.random(600) < 0.15
    values = rng.normal(size=(600, 12)) * np.where(is_noisy, 3, 1)[:, None]
    return values, {"adjust": np.where(is_noisy, "b", "a")}


@pytest.mark.parametrize("draw", [_behind_a_covariate, _time_courses, _noisy_site])
def test_rows_that_are_worth_less_than_they_seem_make_no_edges(draw):
    found = []
    for seed in range(10):
        values, design = draw(np.random.default_rng(seed))
        frame = shapes.table(values, np.arange(len(values)) >= len(values) // 2, **design)
        edges = fmgm.fit(frame, groups="group", **{name: name for name in design}).edges
        found.append(edges["target"].str.startswith("x").sum())
    assert np.mean(found) < 1


def test_imputed_cells_do_not_inflate_an_estimate():
    frame, rng = shapes.chain(0, (1000, 1000), columns=2), np.random.default_rng(1)
    gappy = frame.assign(**{x: frame[x].mask(rng.random(2000) < 0.3) for x in ("x1", "x2")})
    edge = fmgm.fit(gappy, groups="group", missing="impute").edges.iloc[0]
    assert edge.filter(like="estimate_").mean() == pytest.approx(0.5, abs=0.05)
