"""From a DataFrame to a dataset: groups, types, set-aside columns, missing cells."""

import sys

import numpy as np
import pandas as pd
import pytest

from fmgm import FmgmWarning, InputError
from fmgm.data.options import DataOptions, StudyDesign
from fmgm.data.prepare import prepare
from fmgm.io.reading import parse
from fmgm.support import memory
from fmgm.support.messages import transcript

ROWS = 60
NOISE = np.random.default_rng(0).normal(size=(3, ROWS))


def cycle(*values):
    return [values[row % len(values)] for row in range(ROWS)]


def table(**columns):
    status = ["case"] * 30 + ["control"] * 30
    return pd.DataFrame({"status": status, "x": NOISE[0], "y": NOISE[1]} | columns)


def run(frame, seed=0, threads=1, strata=None, **options):
    """The dataset, and all that was said."""
    options = DataOptions(**{"groups": "status"} | options)
    with transcript() as said:
        dataset = prepare(frame, options, StudyDesign(strata), seed=seed, threads=threads)
    return dataset, "\n".join(said)


def test_the_dataset_holds_the_table_and_the_table_is_untouched():
    frame = table(stage=cycle(10, 2, 3), site=cycle("b", "A"))[
        ["stage", "x", "status", "site", "y"]
    ]
    before = frame.copy()
    dataset, said = run(frame)
    assert dataset.names == ("stage", "x", "site", "y")
    assert dataset.schema.levels == (("2", "3", "10"), (), ("A", "b"), ())
    assert dataset.codes.T.tolist() == [cycle(2, 0, 1), cycle(1, 0)]
    assert np.array_equal(dataset.continuous, NOISE[:2].T)
    assert dataset.continuous.flags.f_contiguous and dataset.codes.flags.f_contiguous
    assert (dataset.rows.labels, dataset.rows.group.tolist()) == (
        ("control", "case"),
        [1] * 30 + [0] * 30,
    )
    assert "numbers taken as categorical (--continuous overrides): stage" in said
    pd.testing.assert_frame_equal(frame, before)


@pytest.mark.parametrize("stretches", [1, 12])
def test_numbers_of_any_dtype_arrive_whole_between_columns_of_text(stretches):
    numbers = {"n": np.arange(ROWS) ** 2, "small": NOISE[2].astype("float32")}
    frame = pd.DataFrame(numbers).astype({"n": "Int64"})
    for stretch in range(stretches):
        frame[f"text{stretch}"], frame[f"x{stretch}"] = cycle("a", "b"), NOISE[0] ** (stretch + 1)
    expected = frame.select_dtypes("number").to_numpy(float)
    assert np.array_equal(prepare(frame, DataOptions(continuous="n")).continuous, expected)


@pytest.mark.parametrize(
    ("column", "levels"),
    [
        (cycle(1, 2, 3, 4, 5), ("1", "2", "3", "4", "5")),
        (cycle(1, 2, 3, 4, 5, 6), ()),
        (cycle(0.5, 1.5), ("0.5", "1.5")),
        (cycle(0.5, 1, 2), ()),
        ([*cycle(0, 1)[:-4], 2, 3, 4, 5], ()),
        (cycle(True, False), ("false", "true")),
        (pd.array(cycle(True, False, None), "boolean"), ("false", "true")),
        (pd.array(cycle(True, False, None), "bool[pyarrow]"), ("false", "true")),
        (pd.array(cycle(1, 2, 2, None), "Int64"), ("1", "2")),
        (pd.Categorical(cycle(*range(6)), range(9)), tuple("012345")),
        (pd.Series(cycle(1, 1.0, "1", " 1.0", 2), dtype=object), ("1", "2")),
        ([f"{value:.3f}" for value in NOISE[2]], ()),
        (cycle("None", "mild", "NA"), ("mild", "None")),
        (cycle("Yes", "Yes", "yes ", "NO T", "not"), ("NO T", "Yes")),
        (cycle("AA", "Aa", "aa"), ("AA", "Aa", "aa")),
        (cycle("case", "case", "ｃａｓｅ", "x"), ("case", "x")),
        (cycle("10", "2", "3a"), ("2", "10", "3a")),
    ],
)
def test_types(column, levels):
    assert run(table(z=column))[0].schema.levels[2] == levels


def test_merged_labels_are_reported():
    assert "read 'yes' as 'Yes' in z" in run(table(z=cycle("Yes", "Yes", "yes", "no")))[1]


def test_options_name_columns_by_list_glob_or_exact_name():
    frame = table(**{"g1": cycle(1, 2, 3), "g2": cycle(1, 1, 2, 3), "a,b": 0.5, "c[1]": NOISE[2]})
    frame[7] = cycle(*range(6))
    dataset, _ = run(
        frame, groups="Status", continuous="g*", exclude=["a,b", "c[1],y"], categorical=7
    )
    assert dict(zip(dataset.names, dataset.schema.n_levels, strict=True)) == {
        "x": 0,
        "g1": 0,
        "g2": 0,
        "7": 6,
    }


@pytest.mark.parametrize(
    ("name", "column", "reason"),
    [
        ("code", [f"S{row}" for row in range(ROWS)], "IDs or other"),
        ("Sample ID", range(100, 100 + ROWS), "IDs"),
        ("patientId", cycle(*range(30)), "IDs"),
        ("subject", cycle(*(f"p{k}" for k in range(15))), "IDs"),
        ("seen", pd.date_range("2024-01-01", periods=ROWS), "dates"),
        ("seen", cycle("31/01/2024", "1 Feb 2024", "2024-02-02T10:00"), "dates"),
        ("visit_date", range(45_000, 45_000 + ROWS), "dates"),
        ("remark", [f"came back on day {row}" for row in range(ROWS)], "free text"),
        ("remark", ["moved away"] + [None] * (ROWS - 1), "IDs or other"),
        ("z", np.nan, "empty"),
        ("z", None, "empty"),
        ("z", "same", "constant"),
        ("z", cycle(0.3, 0.1 + 0.2), "constant"),
        ("z", [*NOISE[2, :30], *[1] * 30], "constant in group control"),
        ("z", [*NOISE[2, :30], *[np.nan] * 30], "empty in group control"),
    ],
)
def test_columns_set_aside_cost_no_rows(name, column, reason):
    dataset, said = run(table(**{name: column}))
    assert (dataset.names, len(dataset.rows)) == (("x", "y"), ROWS)
    assert f"set aside ({reason}" in said


@pytest.mark.parametrize("name", ["BID", "ID1", "lipid", "sample_weight", "visits"])
def test_names_that_only_resemble_ids(name):
    assert run(table(**{name: np.arange(ROWS) ** 2 % 97}))[0].names == ("x", "y", name)


def test_row_names_and_named_ids():
    frame = parse(table(tube=range(ROWS)).to_csv().encode())
    assert run(frame, id="tube")[0].names == ("x", "y")
    assert run(frame, continuous="Unnamed: 0")[0].names[0] == "Unnamed: 0"


@pytest.mark.parametrize("stray", ["<0.3", "12a", "inf", "1e200", "#DIV/0!"])
@pytest.mark.parametrize("rest", [NOISE[2], cycle(0, 1)])
def test_a_stray_cell_is_shown_with_its_line(stray, rest):
    text = "Pilot\n\n" + table(z=[*rest[:5], stray, *rest[6:]]).to_csv(index=False)
    frame = parse(text.encode(), "t.csv")
    with pytest.raises(InputError, match=r"t\.csv: .*\(line 9\).*--na") as error:
        run(frame)
    assert stray in str(error.value).replace("e+", "e")
    assert len(run(frame, na=stray)[0].rows) == ROWS - 1
    with pytest.raises(InputError, match="index 5"):
        run(frame.iloc[2:])


@pytest.mark.parametrize(
    "column",
    [
        ["<0.3"] * 56 + ["0.4", "0.7", "1.2", "1.3"],
        [f"{row} mg" for row in range(ROWS)],
        cycle(*(f"{k},5" for k in range(8))),
    ],
)
def test_measurements_never_become_levels(column):
    with pytest.raises(InputError, match="column z should hold numbers"):
        run(table(z=column))


def test_copies_are_named_and_kept():
    frame = table(f=32 - 1.8 * NOISE[0], near=NOISE[0] + 1e-3 * NOISE[2])
    frame = frame.assign(a=cycle(1, 2, 3), b=cycle("q", "r", "p"), c=cycle(1, 1, 2, 3))
    with pytest.warns(FmgmWarning, match=r"columns: \(x, f\), \(a, b\)\. "):
        assert len(run(frame)[0].names) == 7


def test_rare_levels_keep_their_rows():
    dataset, said = run(table(z=["odd", "odd", *cycle("a", "b")[2:]]))
    assert len(dataset.rows) == ROWS
    assert "z = odd (0 rows in group control), z = odd (2 rows in group case)" in said


@pytest.mark.parametrize(
    ("labels", "contrast", "expected"),
    [
        (("AD", "Healthy control"), None, ("Healthy control", "AD")),
        (("abnormal", "normal"), None, ("normal", "abnormal")),
        (("b", "not normal"), None, ("b", "not normal")),
        (("ckd", "notckd"), None, ("notckd", "ckd")),
        (("Non-smoker", "smoker"), None, ("Non-smoker", "smoker")),
        (("Diabetic", "non diabetic"), None, ("non diabetic", "Diabetic")),
        (("exposed", "unexposed"), None, ("unexposed", "exposed")),
        (("healthy", "not healthy"), None, ("healthy", "not healthy")),
        (("ckd", "nothing"), None, ("ckd", "nothing")),
        ((10, 9), None, ("9", "10")),
        ((1.0, 2.0, 3.0), (3, "1.0"), ("3", "1")),
        (("a,1", "b", "c"), "a,1,B", ("a,1", "b")),
    ],
)
def test_the_reference_group(labels, contrast, expected):
    assert run(table(status=cycle(*labels)), contrast=contrast)[0].rows.labels == expected


def test_rows_outside_the_contrast_play_no_part():
    frame = table(status=cycle("a", "b", "c", None), z=cycle("0", "1", "junk", "7"))
    dataset, said = run(frame, contrast="a,b")
    assert dataset.schema.levels[2] == ("0", "1")
    assert dataset.rows.positions.tolist() == [row for row in range(ROWS) if row % 4 < 2]
    assert "15 rows with no group label and 15 rows outside --contrast" in said


def test_dropping_reports_the_loss_and_forgets_lost_levels():
    frame = table(z=["gone", *cycle("a", "b")[1:]], batch=cycle("u", "v", "w"))
    frame.loc[[0, 1, 40], "x"] = np.nan
    dataset, said = run(frame, strata="batch")
    assert "2 of 30 in group case" in said and "1 of 30 in group control" in said
    assert "in x (3)" in said
    assert dataset.schema.levels == ((), (), ("a", "b"))
    assert np.array_equal(dataset.rows.strata, dataset.rows.positions % 3)


def test_imputation_learns_from_other_columns_and_repeats(monkeypatch):
    monkeypatch.setattr("fmgm.data.missing.forests._THREADED_ROWS", 0)
    truth = 1e9 + NOISE[0] + 0.1 * NOISE[2]
    frame = table(z=truth, sign=np.where(NOISE[0] > 0, "up", "down"))
    gaps = np.argsort(NOISE[0])[[5, 10, 50, 55]]
    frame.loc[gaps, "z"] = np.nan
    dataset, _ = run(frame, missing="impute")
    errors = dataset.continuous[:, 2] - truth
    assert not np.delete(errors, gaps).any()
    assert np.abs(errors[gaps]).mean() < np.abs(truth[gaps] - truth.mean()).mean() / 2
    assert np.array_equal(run(frame, missing="impute", threads=2)[0].continuous, dataset.continuous)
    frame.loc[gaps, ["z", "sign"]] = np.array([truth[gaps], [None] * 4], dtype=object).T
    assert run(frame, missing="impute")[0].codes[gaps, 0].tolist() == [0, 0, 1, 1]


@pytest.mark.parametrize(
    ("frame", "options", "message"),
    [
        (table(), {"groups": "stauts"}, "Did you mean 'status'"),
        (table(), {"exclude": "q*"}, "--exclude: no column matches 'q\\*'"),
        (table(), {"categorical": "x", "continuous": "?"}, "both .* name x"),
        (table(), {"exclude": "x"}, "needs two variables"),
        (table(), {"contrast": "case,ill"}, r"'ill' is none of them: case \(30\), control \(30\)"),
        (table(), {"contrast": "case,Case"}, "twice"),
        (table(), {"contrast": "case"}, "two labels"),
        (table(), {"contrast": "a,b", "groups": None}, "needs --groups"),
        (table(), {"missing": float("nan")}, "--missing must be"),
        (table(), {"groups": ["status"]}, "name of one column"),
        (table(status=cycle(*"abcdefghijklmno")), {}, r"15 labels: a \(4\), b .*--contrast"),
        (table(status="a"), {}, "leave out --groups"),
        (table()[:34], {}, "group control has only 4 rows"),
        (table()[:0], {}, "no rows"),
        (
            table(z=cycle(1, 2, None)),
            {"missing": "error"},
            "20 missing cells, the first at index 2",
        ),
        (table(z=cycle(1, 2, *[None] * 3)), {}, r"18 of 30.*z \(36\).*--missing impute.*--exclude"),
        (table(z=1e-8 * NOISE[2]), {"scale": "none"}, "rules out z"),
        (table(z=cycle(1, None)), {"strata": "z"}, "--strata z is missing in 30 rows"),
        (pd.concat([table()] * 2).assign(z=range(120)), {"categorical": "z"}, r"z \(120\)"),
        (NOISE, {}, "expected a pandas DataFrame"),
    ],
)
def test_refusals(frame, options, message):
    with pytest.raises(InputError, match=message):
        run(frame, **options)


def test_imputation_without_its_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "sklearn.tree", None)
    with pytest.raises(InputError, match="pip install scikit-learn"):
        run(table(z=cycle(1, 2, None)), missing="impute")


def test_a_table_too_large_for_the_job_is_refused(monkeypatch):
    monkeypatch.setenv("SLURM_MEM_PER_NODE", "20")
    with pytest.raises(InputError, match="needs about 24 MB of memory and this job may use 21 MB"):
        run(pd.DataFrame(np.random.default_rng(0).random((1000, 1000))), groups=None)


def test_cgroup_limits_include_those_of_parents(tmp_path):
    (tmp_path / "membership").write_text("0::/job/step\n4:memory:/old\n3:cpu:/other\n")
    for file, limit in (
        ("job/step/memory.max", "max"),
        ("job/memory.max", "500"),
        ("job/memory.high", "400"),
        ("memory/old/memory.limit_in_bytes", "700"),
    ):
        (tmp_path / file).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / file).write_text(limit + "\n")
    assert list(memory._cgroup_limits(tmp_path / "membership", tmp_path)) == [500, 400, 700]
