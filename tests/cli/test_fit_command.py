import io
import json

import numpy as np
import pandas as pd
import pytest

import fmgm
from samples import mixed_table

FRAME = mixed_table(rows=(120, 100))
CSV = FRAME.to_csv(index=False)
# Among six variables, one wavering pair is over the threshold, and StEPS keeps nothing.
WIDER = mixed_table((0, 0, 3, 0, 2, 4) * 4, rows=(120, 100)).to_csv(index=False)
FIT = ("fit", "--groups", "group")


def table(result):
    return pd.read_csv(io.StringIO(result.stdout))


def test_edges_go_to_stdout_and_the_story_to_stderr(cli):
    result = cli(*FIT, "--lambda", "0.2,0.15,0.1", input=CSV)
    assert result.exit_code == 0
    header = "source,target,type,signed,weight_a,weight_b,difference,change"
    evidence = ",edge_q_value,estimate_a,estimate_b,std_error_a,std_error_b"
    assert result.stdout.splitlines()[0] == header + evidence
    for said in ("220 rows", "3 continuous and 3 categorical", "cd 0.15", "optimality", "found"):
        assert said in result.stderr
    assert cli(*FIT, "--lambda", "0.2", "--quiet", input=CSV).stderr == ""


def test_one_group_has_a_single_weight(cli):
    result = cli("fit", "--exclude", "group", "--lambda", "0.2", input=CSV)
    assert list(table(result))[4:] == ["weight", "edge_q_value", "estimate", "std_error"]


def test_all_pairs_adds_the_absent_ones_in_column_order(cli):
    edges = table(cli(*FIT, "--lambda", "0.2", input=CSV))
    every = table(cli(*FIT, "--lambda", "0.2", "--all-pairs", input=CSV))
    pairs = [[f"v{u}", f"v{v}"] for u in range(6) for v in range(u + 1, 6)]
    assert every[["source", "target"]].to_numpy().tolist() == pairs
    pd.testing.assert_frame_equal(every[every["change"] != "absent"].reset_index(drop=True), edges)


def test_an_empty_network_is_a_header_and_a_warning(cli):
    result = cli(*FIT, "--lambda", "5", input=CSV)
    assert (result.exit_code, len(table(result))) == (0, 0)
    assert "warning: the network is empty" in result.stderr


@pytest.mark.parametrize(
    "how", [("--lambda", "0.05"), (), ("--select", "cv"), ("--select", "ebic")]
)
def test_not_converging_is_status_3_with_results(cli, tmp_path, how):
    model = tmp_path / "model.json"
    result = cli(*FIT, *how, "--max-iter", "2", "--model", model, "--quiet", input=WIDER)
    assert result.exit_code == 3
    assert "did not converge" in result.stderr
    assert len(table(result)) > 0
    assert json.loads(model.read_text())["converged"] is False


def test_a_problem_without_a_minimum_does_not_claim_one():
    frame = mixed_table((0,) * 12, rows=(8,))
    with pytest.warns(fmgm.ConvergenceWarning):
        assert not fmgm.fit(frame, lambda_=0).converged


def test_copied_columns_still_converge():
    assert fmgm.fit(FRAME.assign(copy=FRAME["v0"]), groups="group", lambda_=0.02).converged


def test_steps_piped_into_fit_equals_fit(cli, tmp_path):
    (data := tmp_path / "data.csv").write_text(WIDER)
    for grid in ((), ("--lambdas", "0.08:0.64:10")):
        steps = cli("steps", "--groups", "group", *grid, input=WIDER).stdout
        piped = cli(*FIT, data, "--penalties", "-", input=steps)
        assert piped.stdout == cli(*FIT, data, "--select", "steps", *grid).stdout
        assert len(table(piped)) > 0


@pytest.mark.parametrize(
    "command", [FIT, (*FIT, "--select", "cv"), ("steps",), ("compare", *FIT[1:])]
)
def test_same_bytes_at_any_threads(cli, command):
    one, three = (cli(*command, "--threads", threads, input=WIDER).stdout for threads in (1, 3))
    assert one == three
    assert one.count("\n") > 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--lambda -1", "--lambda must be"),
        ("--lambda nan", "--lambda must be"),
        ("--lambda 0.1,0.2", "one value, or three"),
        ("--lambda big", "not 'big'"),
        ("--lambda-diff 0.1", "needs --lambda"),
        ("--lambda 0.1 --select cv", "--select does not go with --lambda"),
        ("--lambda 0.1 --subsamples 5", "--subsamples does not go with --lambda"),
        ("--select ebic --threshold 0.1", "--threshold does not go with --select ebic"),
        ("--lambdas 0.1:0.2", "LO:HI:K"),
        ("--lambdas 0:1:5", "above 0"),
        ("--subsamples 1", "--subsamples must be"),
        ("--subsample-size 220", "--subsample-size must be"),
        ("--threshold 0.7", "--threshold must be"),
        ("--select cv --folds 101", "lower --folds"),
        ("--tol 0", "--tol must be"),
        ("--threads 0", "--threads must be"),
        ("--seed -1", "--seed must be"),
        ("--penalties -", "only one input"),
        ("--adjust v11", "Did you mean 'v1'?"),
    ],
)
def test_bad_options_are_named(cli, options, message):
    result = cli(*FIT, *options.split(), input=CSV)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr.splitlines()[-1]


def test_penalties_for_other_data_are_refused():
    steps = fmgm.steps(FRAME.drop(columns="group"))
    with pytest.raises(fmgm.InputError, match="difference penalty of cc"):
        fmgm.fit(FRAME, groups="group", penalties=steps)
    with pytest.raises(fmgm.InputError, match="chosen for two groups"):
        fmgm.fit(FRAME, penalties=fmgm.steps(FRAME, groups="group"))
    with pytest.raises(fmgm.InputError, match="no column 'penalty'"):
        fmgm.fit(FRAME, groups="group", penalties=FRAME)


def test_prior_file_with_unknown_names(cli, tmp_path):
    (prior := tmp_path / "prior.csv").write_text(
        "source,target,factor\nv1,v0,inf\nv0,NA,0\nv0,v5,0\n"
    )
    result = cli(*FIT, "--lambda", "0.2", "--prior", prior, input=CSV)
    pairs = table(result)[["source", "target"]].to_numpy().tolist()
    assert ["v0", "v5"] in pairs and ["v0", "v1"] not in pairs
    assert "not in the model, passed over: NA" in result.stderr


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([("v0", "v1", -1)], "0 or more"),
        ([("v0", "v1", "half")], "not 'half'"),
        ([("v0", "v1", 1), ("v1", "v0", 2)], "two different factors"),
        ([("x", "y", 1)], "no pair in --prior"),
    ],
)
def test_bad_priors(rows, message):
    prior = pd.DataFrame(rows, columns=["source", "target", "factor"])
    with pytest.raises(fmgm.InputError, match=message):
        fmgm.fit(FRAME, groups="group", lambda_=0.2, prior=prior)


def test_the_papers_algorithm_agrees_and_owns_up_to_a_loose_stop():
    def fit(**options):
        return fmgm.fit(FRAME, groups="group", lambda_=0.1, **options)

    exact = fit().objective
    assert np.isclose(fit(algorithm="paper", tol=1e-8).objective, exact, rtol=0, atol=1e-6)
    with pytest.warns(fmgm.FmgmWarning, match="short of the minimum"):
        assert fit(algorithm="paper", tol=1e-2).objective > exact + 1e-6


@pytest.mark.parametrize("select", ["auto", "noise", "steps", "cv", "ebic"])
def test_one_tiny_prior_factor_does_not_lift_the_grid(select):
    def edges(factor):
        prior = pd.DataFrame({"source": ["v0"], "target": ["v1"], "factor": [factor]})
        frame = pd.read_csv(io.StringIO(WIDER))
        return len(fmgm.fit(frame, groups="group", prior=prior, select=select).edges)

    assert edges(0.001) == pytest.approx(edges(0), rel=0.5)


def test_there_is_nothing_to_choose_when_no_pair_is_penalised():
    with pytest.raises(fmgm.InputError, match="no penalty to choose"):
        fmgm.fit(FRAME, groups="group", adjust="v*")


def test_penalties_without_an_order_are_refused():
    with pytest.raises(fmgm.InputError, match="in the order cc,cd,dd, not a set"):
        fmgm.fit(FRAME, groups="group", lambda_={0.3, 0.2, 0.1})


def test_a_declared_order_of_levels_sets_the_sign():
    dose = np.where(FRAME["v1"] > FRAME["v1"].median(), "high", "low")
    for ordered, sign in ((True, 1), (False, -1)):
        frame = FRAME[["v0"]].assign(dose=pd.Categorical(dose, ["low", "high"], ordered))
        assert np.sign(fmgm.fit(frame, lambda_=0.05).edges["weight"].item()) == sign
