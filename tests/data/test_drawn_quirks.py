"""The quirks of the published tables in test_real_tables.py, planted in drawn ones."""

import io

import numpy as np
import pandas as pd
import pytest

from fmgm import FmgmWarning, InputError
from fmgm.data.options import DataOptions
from fmgm.data.prepare import prepare
from fmgm.io.reading import read

ROWS = 90
GROUP = np.repeat(["ill", "well"], [50, 40])


@pytest.fixture
def rng():
    return np.random.default_rng(5)


def text_of(rows, sep=",", end="\n"):
    return "".join(sep.join(map(str, row)) + end for row in rows)


def read_text(text, **options):
    return read(io.BytesIO(text.encode()), **options)


@pytest.mark.parametrize("sep", [",", "\t"])
@pytest.mark.parametrize("form", [".3f", ".9g", ".17g", ".6e"])
def test_numbers_are_read_as_python_reads_them(rng, sep, form):
    values = rng.normal(size=(12, 300)) * 10.0 ** rng.integers(-3, 5, size=(12, 300))
    cells = [[format(value, form) for value in row] for row in values]
    names = ["Sample", *(f'"1,{n}-dilinoleoyl-GPC (18:2/18:2)*"' for n in range(300))]
    frame = read_text(text_of([names, *([f"s{n}", *row] for n, row in enumerate(cells))], sep))
    assert frame.iloc[:, 1:].to_numpy().tolist() == [list(map(float, row)) for row in cells]


def test_codes_written_as_decimals_without_a_header(rng):
    ages, pains, scans = rng.integers(30, 80, ROWS), rng.integers(1, 5, ROWS), [3, 6, 7] * 30
    rows = [[f"{value:.1f}" for value in row] for row in zip(ages, pains, scans, strict=True)]
    rows[4][2] = rows[70][1] = "?"
    dataset = prepare(read_text(text_of(rows), header=False), DataOptions())
    complete = np.delete(np.column_stack([ages, pains, scans]), [4, 70], axis=0)
    assert list(dataset.schema.levels) == [(), ("1", "2", "3", "4"), ("3", "6", "7")]
    assert np.array_equal(dataset.continuous[:, 0], complete[:, 0])
    assert np.array_equal(dataset.codes[:, 0], complete[:, 1] - 1)
    assert np.array_equal(np.array([3, 6, 7])[dataset.codes[:, 1]], complete[:, 2])


@pytest.fixture
def gappy(rng):
    """A clinical table in which most of the ill, and few of the well, lack a value."""
    frame = pd.DataFrame(rng.normal(50, 9, (ROWS, 5)).round(1)).add_prefix("lab")
    frame = frame.mask(rng.random(frame.shape) < np.where(GROUP == "ill", 0.35, 0.02)[:, None])
    return frame.assign(diabetes=rng.choice(["no", "yes"], ROWS), status=GROUP)


def test_stray_tabs_spaces_and_final_commas_change_nothing(rng, gappy):
    clean = gappy.astype(object).fillna("?").to_numpy().tolist()
    ragged = [[rng.choice(["", "\t", " "], p=[0.9, 0.05, 0.05]) + str(c) for c in r] for r in clean]
    for row in ragged[7::30]:
        row.append("")
    frame = read_text(text_of([gappy.columns, *ragged, []], end="\r\n"))
    assert frame.equals(read_text(text_of([gappy.columns, *clean])))
    np.testing.assert_array_equal(frame.iloc[:, :5], gappy.iloc[:, :5])


def test_a_table_that_cannot_drop_its_gaps_is_refused_but_described(cli, gappy):
    loss = f"{gappy[GROUP == 'ill'].isna().any(axis=1).sum()} of 50 in group ill"
    with pytest.raises(InputError, match=f"{loss}.*--missing impute"):
        prepare(gappy, DataOptions(groups="status"))

    text = gappy.to_csv(index=False, na_rep="?")
    result = cli("describe", "--groups", "status", input=text)
    assert result.exit_code == 0 and "fit would refuse" in result.stderr and loss in result.stderr
    table = pd.read_csv(io.StringIO(result.stdout)).drop_duplicates("variable")
    assert table.set_index("variable").missing[gappy.columns[:6]].tolist() == [
        gappy[name].isna().sum() for name in gappy.columns[:6]
    ]
    imputing = cli("describe", "--groups", "status", "--missing", "impute", input=text).stderr
    assert "fit would impute" in imputing and "refuse" not in imputing


def test_a_probe_printed_three_times_under_one_name(rng):
    values = rng.lognormal(size=(ROWS, 150)).round(4)
    names = [f"gene{n}" for n in range(150)]
    for copy in (41, 42):
        names[copy], values[:, copy] = names[40], values[:, 40]
    names[99] = names[3]  # the same name on other values
    with pytest.warns(FmgmWarning, match=r"columns: \(gene40, gene40.1, gene40.2\)\."):
        dataset = prepare(read_text(text_of([names, *values])), DataOptions())
    assert len(set(dataset.names)) == 150
    assert np.array_equal(dataset.continuous, values)


def test_a_sample_sheet_loses_its_ids_and_constants(rng):
    ids = [f"A{n:03}" for n in range(ROWS)]
    sheet = pd.DataFrame({"Dataset": "DRAWN_2020", "Sample": ids, "Subject": ids})
    sheet["Arm"] = rng.permutation(["Polyp", "Control", "Tumour"] * 30)
    sheet["Age"] = rng.choice(["50-59", "60-69", "70+"], ROWS)
    sheet["Title"] = "A Study of Stool, in Many Words"
    sheet["Fastq.Sample.ID"] = [f"RUN{n}xN70{n % 7}" for n in rng.permutation(ROWS)]
    sheet["Chem ID / Smoking history"] = rng.choice(["Smoke", "Non-smoke"], ROWS)
    options = DataOptions(groups="Arm", contrast="Control,Polyp")
    dataset = prepare(read_text(sheet.to_csv(sep="\t", index=False)), options)
    assert dataset.names == ("Age", "Chem ID / Smoking history")
    assert len(dataset.codes) == 60
