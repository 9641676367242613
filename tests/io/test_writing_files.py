"""Outputs are checked first, appear whole, and keep users' text as text."""

import io
import os
import sys
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

from fmgm import InputError
from fmgm.io.reading import read
from fmgm.io.writing import check_outputs, write_bytes, write_table

FORMULAS = ["=1+1", "+SUM(A1)", "-x", "@cmd", "'=quoted"]


def test_numbers_and_booleans(capsysbinary):
    frame = pd.DataFrame(
        {
            "x": [1 / 3, -0.0, np.nan, 123456789012.0, -np.inf],
            "on": [True, False, True, True, False],
            "n": pd.array([1, None, 3, 4, 5], "Int64"),
            "any": [1, True, None, 2 / 3, "-1"],
        }
    )
    write_table(frame, None)
    assert capsysbinary.readouterr().out.decode().split() == [
        "x,on,n,any",
        "0.3333333333,true,1,1",
        "0,false,,true",
        ",true,3,",
        "123456789012,true,4,0.6666666667",
        "-inf,false,5,-1",
    ]


def test_formulas_stay_text_and_come_back(tmp_path):
    frame = pd.DataFrame({"=name": FORMULAS, "x": -1.5})
    write_table(frame, tmp_path / "t.csv")
    assert all(line[0] == "'" for line in (tmp_path / "t.csv").read_text().split())
    write_table(frame, tmp_path / "t.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "t.xlsx").active
    assert {cell.data_type for cell in sheet["A"]} == {"s"}
    for name in ("t.csv", "t.xlsx"):
        assert read(tmp_path / name)["=name"].tolist() == FORMULAS


def test_archives_hold_no_time_of_writing(tmp_path):
    for name in ("t.xlsx", "t.csv.gz"):
        write_table(pd.DataFrame({"a": [1]}), tmp_path / name)
    assert (tmp_path / "t.csv.gz").read_bytes()[4:8] == bytes(4)
    with zipfile.ZipFile(tmp_path / "t.xlsx") as archive:
        assert {entry.date_time[0] for entry in archive.infolist()} == {2000}
        assert archive.read("docProps/core.xml").count(b">2000-01-01T") == 2


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    (path := tmp_path / "t.csv").write_bytes(b"old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="No space left"):
        write_bytes(b"new", path)
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [b"old"]


def test_permissions_and_links_are_kept(tmp_path):
    (usual := tmp_path / "usual").touch()
    write_bytes(b"1", path := tmp_path / "t.csv")
    assert path.stat().st_mode == usual.stat().st_mode
    path.chmod(0o600)
    (link := tmp_path / "link").symlink_to(path)
    write_bytes(b"2", link)
    assert (link.is_symlink(), path.read_bytes(), path.stat().st_mode & 0o777) == (
        True,
        b"2",
        0o600,
    )


def test_pipes_and_devices_are_written_in_place():
    reader, writer = os.pipe()
    check_outputs([f"/dev/fd/{writer}", os.devnull, os.devnull])
    write_bytes(b"rows", f"/dev/fd/{writer}")
    os.close(writer)
    with os.fdopen(reader, "rb") as pipe:
        assert pipe.read() == b"rows"


@pytest.mark.parametrize(
    ("outputs", "message"),
    [
        (["nowhere/out.csv"], "its folder does not exist"),
        (["."], "names a folder"),
        (["data.csv/out.csv"], "Not a directory"),
        (["./data.csv"], "also an input"),
        (["soft.csv"], "also an input"),
        (["hard.csv"], "also an input"),
        (["out.csv", "./out.csv"], "two results"),
        (["-", "-"], "two results would be written to standard output"),
        (["out.xls"], "cannot write .xls"),
        (["out.parquet"], r"pip install \"\.\[parquet\]\""),
    ],
)
def test_bad_outputs_fail_before_the_work(outputs, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    (data := tmp_path / "data.csv").touch()
    (tmp_path / "soft.csv").symlink_to(data)
    (tmp_path / "hard.csv").hardlink_to(data)
    with pytest.raises(InputError, match=message):
        check_outputs(outputs, ["data.csv"])
    assert len(list(tmp_path.iterdir())) == 3


def test_redirected_streams_count_as_their_files(tmp_path, monkeypatch):
    (data := tmp_path / "data.csv").touch()
    with data.open() as stream:
        monkeypatch.setattr("sys.stdin", stream)
        with pytest.raises(InputError, match="also an input"):
            check_outputs([data], ["-"])
        monkeypatch.setattr("sys.stdin", io.StringIO())
        monkeypatch.setattr("sys.stdout", stream)
        with pytest.raises(InputError, match="redirected to an input"):
            check_outputs([None], [data])
