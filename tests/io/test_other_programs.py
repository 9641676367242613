"""The files of SPSS, Stata, SAS, old Excel, R and AnnData."""

import bz2
import datetime
import gzip
import io
import lzma
import signal
import struct
import sys
import zipfile
from pathlib import Path

import h5py
import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest
import rdata
import xlwt
from scipy import sparse

import fmgm
from fmgm import FmgmWarning, InputError
from fmgm.io.binary.isolation import isolated
from fmgm.io.reading import parse, read
from fmgm.io.writing import write_table
from fmgm.support import memory

TABLE = pd.DataFrame({"arm": [2.0, 1, 2, 1], "x": [0.1, 999, 2.5, -3], "who": list("abcd")})
ARMS = {"arm": {1: "treated", 2: "control"}}
MATRIX = np.array([[0, 1.5, 2], [3, 0, 0]])


def spss(path):
    pyreadstat.write_sav(TABLE, path, variable_value_labels=ARMS, missing_ranges={"x": [999]})


def stata(path):
    pyreadstat.write_dta(TABLE.astype({"arm": int}), path, variable_value_labels=ARMS)
    dot_a = struct.pack("<Q", 0x7FE0_0100_0000_0000)
    Path(path).write_bytes(Path(path).read_bytes().replace(struct.pack("<d", 999), dot_a))


def sas(path):
    pyreadstat.write_xport(TABLE, path, table_name="FIRST", file_format_version=5)


def old_excel(path):
    book = xlwt.Workbook()
    page = book.add_sheet("data")
    for row, cells in enumerate([["Title"], ["x", "ill", "seen"], [0.1, True], [2, False]]):
        for column, cell in enumerate(cells):
            page.write(row, column, cell)
    page.write(2, 2, datetime.date(2024, 1, 31), xlwt.easyxf(num_format_str="D-MMM-YY"))
    book.save(path)


def for_r():
    """rdata cannot write the text type of pandas 3."""
    columns = {
        "arm": pd.Categorical.from_codes([1, 0], pd.Index(["u", "v"], object)),
        "x": [0.5, 2],
    }
    frame = pd.DataFrame(columns, pd.Index(["a", "b"], object))
    return frame.set_axis(pd.Index(["arm", "x"], object), axis=1)


def r_data(path):
    rdata.write_rda(path, {"n": 3, "clinic": for_r(), "study": {"m": MATRIX}}, compression=None)


def anndata(path, kind="dense"):
    with h5py.File(path, "w") as file:
        for key, names in (("obs", ["s1", "s2"]), ("var", ["g1", "g2", "g3"])):
            file[f"{key}/_index"] = names
            file[key].attrs.update({"_index": "_index", "column-order": []})
        file["obs"].attrs["column-order"] = ["arm", "age"]
        file["obs/arm/codes"], file["obs/arm/categories"] = [1, 0], ["case", "control"]
        file["obs/age/values"], file["obs/age/mask"] = [40, 0], [False, True]
        file["layers/counts"] = MATRIX * 2
        if kind == "dense":
            file["X"] = MATRIX
            return
        for part in ("data", "indices", "indptr"):
            file[f"X/{part}"] = getattr(getattr(sparse, kind)(MATRIX), part)
        file["X"].attrs.update({"encoding-type": kind, "shape": MATRIX.shape})


@pytest.fixture
def saved(tmp_path):
    def save(writer, *options):
        writer(str(tmp_path / "file"), *options)
        return (tmp_path / "file").read_bytes()

    return save


@pytest.mark.parametrize("writer", [spss, stata])
def test_value_labels_and_declared_missing_codes(writer, saved):
    table = parse(saved(writer))
    assert table.arm.tolist() == ["control", "treated"] * 2
    assert table.arm.cat.categories.tolist() == ["treated", "control"]
    np.testing.assert_array_equal(table.x, [0.1, np.nan, 2.5, -3])
    assert parse(saved(writer), na=["arm=2"]).arm.isna().tolist() == [True, False] * 2


def test_a_column_with_some_labels_keeps_its_numbers(tmp_path):
    pyreadstat.write_sav(TABLE, tmp_path / "t", variable_value_labels={"x": {999: "refused"}})
    with pytest.warns(FmgmWarning, match=r"x \(999 = refused\).*--na COL=VALUE"):
        assert read(tmp_path / "t").x.tolist() == TABLE.x.tolist()


def test_sas_transport_with_one_table_or_two(saved):
    one = saved(sas)
    assert parse(one).to_dict("list") == TABLE.to_dict("list")
    two = one + one[240:].replace(b"FIRST", b"OTHER").replace(b"who ", b"whom")
    with pytest.raises(InputError, match="2 tables: FIRST, OTHER"):
        parse(two)
    assert parse(two, sheet="OTHER").whom.tolist() == list("abcd")


def test_old_excel(saved):
    assert parse(saved(old_excel)).fillna("").to_dict("list") == {
        "x": [0.1, 2],
        "ill": ["true", "false"],
        "seen": ["2024-01-31 00:00:00", ""],
    }


@pytest.mark.parametrize("pack", [bytes, gzip.compress, bz2.compress, lzma.compress])
def test_an_r_file_lists_its_tables(pack, saved):
    data = pack(saved(r_data))

    with pytest.raises(InputError, match=r"2 tables: clinic, study\$m\. Choose one with --sheet"):
        read(io.BytesIO(data))
    clinic = read(io.BytesIO(data), sheet="clinic")
    assert clinic.iloc[:, 0].tolist() == ["a", "b"] and clinic.arm.tolist() == ["v", "u"]
    np.testing.assert_array_equal(read(io.BytesIO(data), sheet=2), MATRIX)


def test_an_rds_file(tmp_path):
    rdata.write_rds(tmp_path / "t", for_r().reset_index(drop=True))
    assert read(tmp_path / "t").to_dict("list") == {"arm": ["v", "u"], "x": [0.5, 2]}
    rdata.write_rds(tmp_path / "t", [1, 2])
    with pytest.raises(InputError, match="no data frame or matrix"):
        read(tmp_path / "t")


@pytest.mark.parametrize("kind", ["dense", "csr_matrix", "csc_matrix"])
def test_anndata_has_obs_as_its_sample_sheet(kind, saved):
    data = saved(anndata, kind)
    ready = fmgm.prep(parse(data), groups="arm")
    assert ready.iloc[:, :2].to_dict("list") == {"sample": ["s1", "s2"], "arm": ["control", "case"]}
    np.testing.assert_array_equal(ready.iloc[:, 2:], MATRIX)
    np.testing.assert_array_equal(fmgm.prep(parse(data, sheet="counts")).iloc[:, 1:], 2 * MATRIX)
    sheet = fmgm.join([parse(data)])
    assert list(sheet) == ["sample", "arm", "age"] and sheet.age.isna().tolist() == [False, True]


FORMATS = [
    (spss, "SPSS", "pyreadstat", "stats"),
    (stata, "Stata", "pyreadstat", "stats"),
    (sas, "SAS", "pyreadstat", "stats"),
    (old_excel, "xls", "xlrd", "excel"),
    (r_data, "R file", "rdata", "r"),
    (anndata, "AnnData", "h5py", "anndata"),
]


@pytest.mark.parametrize(("writer", "title", "library", "extra"), FORMATS)
def test_a_cut_off_file_and_a_missing_extra(writer, title, library, extra, saved, monkeypatch):
    data = saved(writer)
    for length in (len(data) // 4, len(data) * 2 // 5 + 1):
        with pytest.raises(InputError, match=f"not a readable {title}"):
            parse(data[:length])
    monkeypatch.setitem(sys.modules, library, None)
    with pytest.raises(InputError, match=rf'{title}.* pip install "\.\[{extra}\]"'):
        parse(data)


def test_a_crash_of_a_library_is_an_error():
    with pytest.raises(RuntimeError, match="its reader stopped"):
        isolated(signal.raise_signal, signal.SIGKILL)


def test_what_unpacks_past_the_memory_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(memory, "memory_allowed", lambda: 2**24)
    anndata(tmp_path / "wide", "csr_matrix")
    with h5py.File(tmp_path / "wide", "r+") as file:
        for key in ("obs", "var"):
            del file[f"{key}/_index"]
            file[f"{key}/_index"], file[key].attrs["column-order"] = np.arange(2000), []
        file["X"].attrs["shape"] = (2000, 2000)
    with zipfile.ZipFile(tmp_path / "book", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", bytes(2**23))
    pd.DataFrame({"x": np.zeros(10**6)}).to_parquet(tmp_path / "long")
    (tmp_path / "packed").write_bytes(lzma.compress(bytes(2**23), preset=0))
    for name in ("wide", "book", "long", "packed"):
        with pytest.raises(InputError, match="MB of memory"):
            read(tmp_path / name)


def test_formulas_without_a_stored_value_are_named():
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in (["a", "b"], [1, "=A2*2"], [2, 4]):
        book.active.append(row)
    book.save(file)
    with pytest.warns(FmgmWarning, match="1 formula without a stored value, read as missing: B2"):
        parse(file.getvalue())


def test_a_workbook_keeps_every_digit_and_any_name(tmp_path):
    values = np.random.default_rng(0).normal(size=50) * 10.0 ** np.arange(-25, 25)
    write_table(pd.DataFrame({"a\uffff": values / 1e12}), tmp_path / "t.xlsx")
    assert read(tmp_path / "t.xlsx").to_dict("list") == {"a\ufffd": (values / 1e12).tolist()}


def test_markers_in_parquet_that_arrow_backs():
    data = TABLE.assign(ill=True).convert_dtypes(dtype_backend="pyarrow").to_parquet()
    gaps = parse(data, na=["999,b", "arm=2"]).isna().sum()
    assert gaps.to_dict() == {"arm": 2, "x": 1, "who": 1, "ill": 0}
