import numpy as np
import pandas as pd
import pytest

import fmgm
from data.drawn_tables import chain, grouped, items, prepared, said


def clinic(rng, rows):
    frame = (50 + 8 * chain(rng, rows, 4)).round(1)
    return grouped(frame.assign(crp=np.exp(rng.normal(1, 0.8, rows)).round(2)))


@pytest.mark.parametrize("code", [999, -99, 9999, -9, -1, 999.9, 888])
@pytest.mark.parametrize("rows", [40, 5000])
def test_a_code_for_missing_is_named_with_its_count_and_left_as_it_is(code, rows):
    frame = clinic(np.random.default_rng(rows), rows)
    frame.loc[[3, 17, 31], "x2"] = code
    dataset, lines = prepared(frame, scale="none")
    [warning] = [line for line in lines if line.startswith("warning")]
    assert f"x2 has {code} in 3 rows" in warning
    assert f"--na x2={code}" in warning
    assert np.ptp(dataset.continuous[:, 1]) == pytest.approx(np.ptp(frame.x2))
    assert not said(frame, "", na=[code])


def test_codes_at_both_ends_and_beside_a_rating_scale():
    frame = 1 + items(np.random.default_rng(1), 200, 3)
    frame.loc[:2, "item0"], frame.loc[5:9, "item0"], frame.loc[:5, "item1"] = -99, 99, 9
    assert "--na item0=-99 --na item0=99 --na item1=9" in said(frame, "codes")


def test_real_values_that_look_like_codes_pass():
    rng = np.random.default_rng(2)
    frame = pd.DataFrame(
        {
            "age": rng.integers(60, 100, 400),
            "percentile": rng.normal(80, 15, 400).round().clip(1, 99),
            "change": rng.integers(-1, 6, 400),
            "sign": rng.choice([-1, 1], 400),
            "children": rng.poisson(3, 400).clip(max=9),
            "cosine": np.cos(rng.normal(0, 2, 400)).round(1),
        }
    )
    assert not said(frame, "codes")


@pytest.mark.parametrize(("rows", "factor"), [(30, 100), (400, 10), (200, 0.01), (20_000, 100)])
def test_wild_cells_are_shown_with_their_rows(rows, factor):
    frame = clinic(np.random.default_rng(rows), rows)
    frame["x3"] += 100
    frame.loc[[7, 21], "x3"] *= factor
    warning = said(frame, "wild")
    for row in (7, 21):
        assert f"{frame.x3[row]:g} (index {row})" in warning
    assert "--transform rank" in warning
    assert not said(frame, "wild", transform="rank")


@pytest.mark.parametrize("rows", [60, 1000])
def test_skew_is_not_wildness(rows):
    rng = np.random.default_rng(rows)
    columns = [
        *(np.exp(rng.normal(0, sigma, (rows, 10))) for sigma in (0.5, 1, 2)),
        rng.exponential(size=(rows, 10)),
        rng.negative_binomial(0.5, 0.01, (rows, 10)),
    ]
    assert not said(pd.DataFrame(np.hstack(columns)), "wild")


def test_a_wide_table_is_checked_in_part_and_says_so():
    frame = chain(np.random.default_rng(3), 30, 4000)
    frame.insert(1777, "weight", np.r_[999, 999, np.linspace(50, 90, 28) ** 1.01])
    lines = prepared(frame)[1]
    assert any("of the 4,001 variables" in line for line in lines)
    assert any("--na weight=999" in line for line in lines)


def test_stray_cells_of_all_columns_come_in_one_error():
    frame = chain(np.random.default_rng(4), 40, 14).astype(object)
    for column in range(13):
        frame.iloc[column, column] = f"bad{column}"
    with pytest.raises(fmgm.InputError, match="13 columns should hold numbers") as refusal:
        prepared(frame)
    assert "x2 has 1 other cell: 'bad1' (index 1)" in str(refusal.value)
    assert "x11, x12, x13 have 'bad10', 'bad11', 'bad12'" in str(refusal.value)


def test_describe_and_the_report_show_the_findings(cli, tmp_path):
    frame = clinic(np.random.default_rng(5), 80)
    frame.loc[:3, "x1"], frame.loc[9, "x2"] = 999, 5123.0
    with pytest.warns(fmgm.FmgmWarning):
        notes = fmgm.describe(frame, groups="group").set_index("variable").note
    assert notes["x1"] == "code for missing? 999 in 4 rows"
    assert notes["x2"] == "1 wild cell: 5123 (index 9)"
    table, report = tmp_path / "table.csv", tmp_path / "report.html"
    frame.to_csv(table, index=False)
    cli("fit", table, "--groups", "group", "--lambda", 0.2, "--report", report)
    assert "x1 has 999 in 4 rows" in report.read_text("utf-8")
    assert "x2 has 5123 (line 11)" in report.read_text("utf-8")
