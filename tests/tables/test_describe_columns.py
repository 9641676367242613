"""`describe` gives the paper's Table 3, and agrees with what `fit` uses."""

import io

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import fmgm
from fmgm import FmgmWarning
from fmgm.data.options import DataOptions
from fmgm.data.prepare import prepare
from fmgm.support.messages import transcript


def cohort():
    """The counts of the paper's Table 3, and some awkward columns."""
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(
        {
            "id": range(84),
            "status": np.repeat(["control", "AD"], [46, 38]),
            "sex": np.repeat(["male", "female"] * 2, [23, 23, 27, 11]),
            "feeding": np.repeat([1, 2, 3] * 2, [13, 24, 9, 15, 17, 6]),
            "weight": rng.normal(8, np.repeat([1, 3], [46, 38])),
            "dose": np.r_[np.zeros(46), rng.random(38)],
            "flag": ["yes"] + ["no"] * 83,
            "blank": np.nan,
        }
    )
    frame.loc[0, "weight"] = np.nan
    return frame.assign(grams=frame.weight * 1000)


def test_counts_and_p_values_are_the_papers():
    table = fmgm.describe(cohort(), groups="status").set_index("variable")
    sex = table.loc["sex", ["level", "n_control", "n_AD"]]
    assert sex.to_numpy().tolist() == [["female", 23, 11], ["male", 23, 27]]
    assert table.p_value["sex"].round(4).tolist() == [0.0504] * 2
    assert table.p_value["feeding"].round(3).tolist() == [0.552] * 3


def test_continuous_columns_get_welchs_test():
    frame = cohort()
    row = fmgm.describe(frame, groups="status").set_index("variable").loc["weight"]
    control, case = frame.weight[1:46], frame.weight[46:]
    assert (row.missing, row.n_control, row.n_AD) == (1, 45, 38)
    assert [row.mean_control, row.sd_AD] == pytest.approx([control.mean(), case.std()])
    assert row.p_value == pytest.approx(stats.ttest_ind(control, case, equal_var=False).pvalue)


@pytest.mark.parametrize("options", [{"groups": "status"}, {"exclude": "sex"}])
def test_the_dry_run_says_and_uses_what_fit_does(options):
    with transcript() as described:
        table = fmgm.describe(cohort(), **options)
    with transcript() as prepared:
        dataset = prepare(cohort(), DataOptions(**options))
    assert described == prepared
    assert table.variable.unique().tolist() == list(cohort())
    assert tuple(table.variable[table.used & (table.type != "group")].unique()) == dataset.names


def test_notes_give_the_reasons():
    notes = fmgm.describe(cohort(), groups="status").groupby("variable").note.first()
    assert notes.dropna().to_dict() == {
        "id": "set aside: IDs",
        "feeding": "numbers taken as levels",
        "dose": "set aside: constant in group control",
        "flag": "set aside: constant; rough p-value: expected counts below 5",
        "blank": "set aside: empty",
        "grams": "repeats weight",
    }


def test_one_group_has_no_tests():
    columns = ["variable", "type", "used", "level", "missing", "n", "mean", "sd", "note"]
    assert list(fmgm.describe(cohort())) == columns


@pytest.mark.parametrize(
    ("rows", "options", "reason"),
    [(slice(None), {"missing": "error"}, "2 missing cells"), (slice(43, 52), {}, "only 3 rows")],
)
def test_a_table_that_fit_refuses_is_still_described(rows, options, reason):
    with pytest.warns(FmgmWarning, match=f"fit would refuse this table: .*{reason}"):
        table = fmgm.describe(cohort()[rows], groups="status", **options)
    assert table.mean_AD.notna().any()


def test_the_kidney_study(shared, cli):
    file = shared / "data/kidney/ckd.csv"
    result = cli("describe", file, "--groups", "class")
    assert result.exit_code == 0
    assert "fit would refuse" in result.stderr and "207 of 250 in group ckd" in result.stderr
    table = pd.read_csv(io.StringIO(result.stdout)).drop_duplicates("variable")
    assert (len(table), table.missing.sum()) == (25, 1012)
    imputing = cli("describe", file, "--groups", "class", "--missing", "impute").stderr
    assert "fit would impute" in imputing and "refuse" not in imputing
