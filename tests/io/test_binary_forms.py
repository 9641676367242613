"""Workbooks and Parquet files."""

import datetime
import sys

import openpyxl
import pandas as pd
import pytest

from fmgm import FmgmWarning, InputError
from fmgm.io.reading import parse, read


@pytest.fixture
def workbook(tmp_path):
    def save(**sheets):
        book = openpyxl.Workbook()  # its first sheet stays empty
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return save


def test_a_sheet_with_a_title_a_margin_and_typed_cells(workbook):
    rows = [
        ["Pilot study"],
        [],
        [None, "id", "x", "smoker", "seen"],
        [None, "007", 1.234, True, datetime.date(2024, 1, 31)],
        [None, "008", "2.5", False, datetime.date(2024, 2, 1)],
    ]
    assert read(workbook(data=rows)).to_dict("list") == {
        "id": ["007", "008"],
        "x": [1.234, 2.5],
        "smoker": ["true", "false"],
        "seen": ["2024-01-31 00:00:00", "2024-02-01 00:00:00"],
    }


def test_text_with_decimal_commas_leaves_real_numbers_alone(workbook):
    table = read(workbook(data=[["a", "b"], [1.234, "1.002,5"], [2.345, 1.234]]))
    assert table.to_dict("list") == {"a": [1.234, 2.345], "b": [1002.5, 1.234]}


def test_choosing_a_sheet(workbook):
    path = workbook(first=[["a"], [1]], second=[["b"], [2]])
    with pytest.warns(FmgmWarning, match="'first'; --sheet chooses another: second"):
        assert list(read(path)) == ["a"]
    assert list(read(path, sheet="second")) == list(read(path, sheet="3")) == ["b"]
    with pytest.raises(InputError, match="no sheet 'third'; --sheet can be Sheet, first, second"):
        read(path, sheet="third")


def test_parquet_keeps_its_index_and_takes_markers():
    frame = pd.DataFrame({"x": [1.5, -9], "y": ["NA", " b"]}, pd.Index(["s1", "s2"], name="id"))
    table = parse(frame.to_parquet(), na=[-9])
    assert table.fillna({"x": 0, "y": "gap"}).to_dict("list") == {
        "id": ["s1", "s2"],
        "x": [1.5, 0],
        "y": ["gap", "b"],
    }


@pytest.mark.parametrize(("start", "kind"), [(b"PK\x03\x04", "xlsx"), (b"PAR1", "Parquet")])
def test_a_damaged_file_is_named(start, kind):
    with pytest.raises(InputError, match=f"broken is not a readable {kind}"):
        parse(start + bytes(40), "broken")


def test_a_missing_extra_gives_the_install_command(workbook, monkeypatch):
    path = workbook(data=[["a"], [1]])
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(InputError, match=r'pip install "\.\[excel\]".*pip install openpyxl'):
        read(path)
