import numpy as np
import pandas as pd
import pytest
from scipy import stats

import fmgm
import shapes
from fmgm.inference.decisions import combined_p, passes_step_up, pooled_q


def blocks_of_six(seed, rows=45):
    """Four blocks of correlated columns. The first falls apart in the cases."""
    rng, is_case = np.random.default_rng(seed), np.arange(2 * rows) >= rows
    factors = rng.normal(size=(2 * rows, 4))
    factors[is_case, 0] = 0
    return shapes.table(
        1.3 * np.repeat(factors, 6, axis=1) + rng.normal(size=(2 * rows, 24)), is_case
    )


FRAME = blocks_of_six(0)
SETS = {f"S{b}": [f"x{6 * b + v}" for v in range(1, 7)] for b in range(4)}


def test_the_changed_module_is_found_with_and_without_sets():
    for sets in (SETS, None):
        result = fmgm.compare(FRAME, groups="group", sets=sets)
        assert list(result.modules) == ["module", "size", "variables", "p_value", "q_value"]
        changed = next(result.modules.itertuples())
        assert changed.q_value == 1 / 200 < result.modules["q_value"][1:].min()
        assert set(changed.variables.split(";")) <= set(SETS["S0"]) and changed.size >= 4
        assert (result.nodes["module"] == changed.module).sum() == changed.size


@pytest.mark.parametrize(
    ("name", "text"),
    [
        (
            "sets.gmt",
            "S0\thttp://a b\tx1\tx2\tx3\tGONE\r\nS1\t\tx3\tx7\t\r\nlone\tna\tx9\tLOST\r\n",
        ),
        ("sets.txt", "S0\tna\tx1\tx2\tx3\tGONE\nS1\tna\tx3\tx7\nlone\tna\tx9\tLOST\n"),
        (
            "sets.csv",
            "variable,Set\nx1,S0\nx2,S0\nx3,S0\nGONE,S0\nx3,S1\nx7,S1\nx9,lone\nLOST,lone\n",
        ),
        ("bare.tsv", "S0\tx1\nS0\tx2\nS0\tx3\nS0\tGONE\nS1\tx3\nS1\tx7\nlone\tx9\nlone\tLOST\n"),
    ],
)
def test_sets_from_files_may_overlap_and_name_unknown_variables(cli, tmp_path, name, text):
    (tmp_path / name).write_text(text)
    files = ("--sets", tmp_path / name, "--modules", tmp_path / "out.csv")
    result = cli(
        "compare",
        "--groups",
        "group",
        "--permutations",
        19,
        *files,
        input=FRAME.to_csv(index=False),
    )
    found = pd.read_csv(tmp_path / "out.csv").set_index("module")["variables"].to_dict()
    assert found == {"S0": "x1;x2;x3", "S1": "x3;x7"}
    assert (
        "testing 2 sets; passed over 1 with fewer than two known variables; 2 names"
        in result.stderr
    )


def test_sets_without_known_variables_are_refused():
    with pytest.raises(fmgm.InputError, match="no set of --sets has two"):
        fmgm.compare(FRAME, groups="group", sets={"A": ["TP53", "MDM2"]})


def test_the_variables_whose_edge_changed_are_named_and_its_interval_holds_the_truth():
    result = fmgm.compare(shapes.chain(0, (600, 600), changed=True), groups="group")
    assert result.nodes.query("q_value == 0.005")["variable"].tolist() == ["x9", "x10"]
    edge = result.edges.iloc[-1]
    assert edge["difference_low"] < -0.5 / np.sqrt(1.25) < edge["difference_high"] < -0.3


def test_total_strength_tells_a_weaker_network():
    result = fmgm.compare(shapes.lost_neighbour(0, rows=400), groups="group")
    assert result.strengths == pytest.approx({"control": 4 * 0.87, "case": 4 * 0.45}, abs=0.4)
    assert result.strength_p_value == 1 / 200


def test_a_comparison_is_saved_whole(tmp_path):
    result = fmgm.compare(
        FRAME.assign(x24=list("abc") * 30), groups="group", permutations=19, all_pairs=True
    )
    result.save(tmp_path / "model.json")
    again = fmgm.load(tmp_path / "model.json")
    for name in ("edges", "nodes", "coefficients", "modules"):
        pd.testing.assert_frame_equal(getattr(again, name), getattr(result, name))
    assert (repr(again), again.strengths) == (repr(result), result.strengths)


def test_one_strong_set_among_thousands_passes_and_noise_seldom_does():
    rng, freedom = np.random.default_rng(0), np.arange(2000) % 50 + 1
    draws = [np.cbrt(rng.chisquare(freedom, (40, 2000))) for _ in range(60)]
    assert sum((pooled_q(each[0], each[1:]) <= 0.1).any() for each in draws) <= 12  # 99.5% bound
    draws[0][0, 7] = 6
    assert pooled_q(draws[0][0], draws[0][1:])[7] == 1 / 40


def test_the_combined_test_is_exact_and_one_statistic_suffices():
    every = np.random.default_rng(0).exponential(size=(20, 3)) * [1, 100, 1e-3]
    p_values = [combined_p(every[row], np.delete(every, row, axis=0)) for row in range(20)]
    np.testing.assert_allclose(sorted(p_values), np.arange(1, 21) / 20)
    assert combined_p(np.array([0, 0, 1.0]), every) == 1 / 21


def test_the_step_up_rule_is_benjamini_and_hochbergs_among_many_tests():
    p_values = np.random.default_rng(0).random(100_000)
    p_values[:30] *= 4e-5
    expected = stats.false_discovery_control(p_values) <= 0.1
    assert expected.any() and (passes_step_up(p_values, len(p_values), 0.1) == expected).all()
    assert passes_step_up(np.array([1e-9, 1e-9, 0.11]), 3, 0.1).tolist() == [True, True, False]
