"""Every ordinary way of saving a table as text gives the same table."""

import gzip
import io
import os
import threading

import pytest

from fmgm import FmgmWarning, InputError
from fmgm.io.reading import parse, read
from fmgm.support.messages import transcript

CLEAN = "status,größe,n\ncase,1.5,10\ncontrol,-0.25,2000\ncase,3.0,30\n"
TABLE = {"status": ["case", "control", "case"], "größe": [1.5, -0.25, 3], "n": [10, 2000, 30]}
HEADER, *ROWS = CLEAN.splitlines()
BODY = "\n".join(ROWS) + "\n"
SEMICOLONS = CLEAN.replace(",", ";")


def cells(text, /, **options):
    frame = parse(text if isinstance(text, bytes) else text.encode(), "t.csv", **options)
    return frame.astype(object).where(frame.notna(), None).to_dict("list")


FORMS = {
    "commas": CLEAN,
    "semicolons": SEMICOLONS,
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "aligned with spaces": CLEAN.replace(",", "   ").replace("\n", " \n  "),
    "spaces around cells": CLEAN.replace(",", " , "),
    "tabs around cells": CLEAN.replace(",", ",\t"),
    "decimal commas": SEMICOLONS.replace(".", ","),
    "decimal commas and spaces": CLEAN.replace(",", " ").replace(".", ","),
    "thousands commas": CLEAN.replace("2000", '"2,000"'),
    "thousands points": SEMICOLONS.replace(".", ",").replace("2000", "2.000"),
    "thousands spaces": SEMICOLONS.replace(".", ",").replace("2000", "2\u202f000"),
    "thousands apostrophes": CLEAN.replace("2000", "2'000"),
    "typographic minus": CLEAN.replace("-", "−"),
    "quoted numbers": "\n".join('"' + line.replace(",", '","') + '"' for line in CLEAN.split()),
    "utf-8 mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.strip(),
    "title": "Pilot study\n\n" + CLEAN,
    "padded title": "Pilot study,,\n,,\n" + CLEAN,
    "title with commas": "Pilot, second wave, by site, cleaned\n" + CLEAN,
    "export details": "Exported:,today\nRows:,3\n" + CLEAN,
    "comments": f"# one, two, three\n# more\n{HEADER}\n# checked\n{BODY}# end\n",
    "many comments": "# setting\n" * 100 + CLEAN,
    "footnote": CLEAN + "\nSource: the registry,,\n",
    "empty rows": CLEAN.replace("\n", "\n\n,,\n  \n"),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "trailing separators in rows": HEADER + "\n" + BODY.replace("\n", ",\n"),
    "trailing separators in the header": HEADER + ",,\n" + BODY,
    "one trailing separator": CLEAN.replace("10\n", "10,\n"),
    "empty first column": "," + CLEAN.strip().replace("\n", "\n,"),
    "repeated header": "\n".join([HEADER, ROWS[0], HEADER, *ROWS[1:]]),
    "separator line": "sep=;\n" + SEMICOLONS,
    "numpy header": "# " + CLEAN,
}


@pytest.mark.parametrize("form", FORMS)
def test_form_reads_as_the_clean_file(form):
    assert cells(FORMS[form]) == TABLE


def test_skipped_lines_are_reported():
    with transcript() as said:
        cells("Pilot study\n" + CLEAN + "Source: the registry\n")
    assert said == ["t.csv: skipped a title, comment, footnote or repeated header at line 1, 6"]


def test_gzip_is_known_by_its_content():
    assert read(io.BytesIO(gzip.compress(CLEAN.encode()))).to_dict("list") == TABLE
    with pytest.raises(InputError, match="incomplete gzip"):
        read(io.BytesIO(gzip.compress(CLEAN.encode())[:-9]))


def test_pipes_need_no_seeking(tmp_path, monkeypatch):
    os.mkfifo(pipe := tmp_path / "pipe")
    threading.Thread(target=pipe.write_bytes, args=[CLEAN.encode()], daemon=True).start()
    assert read(pipe).to_dict("list") == TABLE
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(CLEAN.encode())))
    assert read("-").to_dict("list") == TABLE


def test_a_code_page_is_guessed_aloud_or_named():
    with pytest.warns(FmgmWarning, match="line 1.*Windows-1252.*--encoding"):
        assert cells(CLEAN.encode("cp1252")) == TABLE
    assert list(cells("рост,вес\n1,2\n".encode("cp1251"), encoding="cp1251")) == ["рост", "вес"]


def test_one_foreign_byte_leaves_the_rest_utf8():
    assert cells("größe,b\n".encode() + b"1,caf\xe9\n") == {"größe": [1], "b": ["café"]}


@pytest.mark.parametrize("header", ['"","a","b"', '"a","b"'])
def test_row_names_from_r(header):
    table = cells(header + '\n"s1","x",NA\n"s2","y",2\n"s3","x",3\n')
    assert table == {"Unnamed: 0": ["s1", "s2", "s3"], "a": ["x", "y", "x"], "b": [None, 2, 3]}


def test_a_short_header_over_commas_gets_a_warning():
    with pytest.warns(FmgmWarning, match="one name fewer.*decimal commas"):
        cells("id,dose\ns1,1,5\ns2,2,5\n")


def test_a_hash_can_start_a_header_or_a_row():
    table = cells("# from biom\n#OTU ID\ta\tb\n#1\t1\t2\n#N/A\t3\t4\n")
    assert table == {"#OTU ID": ["#1", None], "a": [1, 3], "b": [2, 4]}


def test_separators_inside_names_do_not_mislead():
    assert cells("taxon,n\nk__A;p__B;c__C,1\nk__A;p__B;c__D,2\n")["n"] == [1, 2]
    assert cells("arm,wait\n" + "arm 1,5 days\n" * 30)["arm"] == ["arm 1"] * 30
    assert list(cells("1,2-diol a\tb c\n1\t2\n3\t4\n")) == ["1,2-diol a", "b c"]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("weight\n1,5\n2,25\n7,5\n", [1.5, 2.25, 7.5]),
        ("body weight\n1,5\n2\nNA\n1,25\n", [1.5, 2, None, 1.25]),
        ("reads\n1 234\n2 345\n7 000\n", [1234, 2345, 7000]),
        ("price\n1 234,5\n2 345,1\n7,2\n", [1234.5, 2345.1, 7.2]),
        ("price\n1,234.5\n7,100.2\n", [1234.5, 7100.2]),
        ("tube\nSample 1\nSample 2\n", ["Sample 1", "Sample 2"]),
        ("food item\nrye\noat milk\nsoy milk\n", ["rye", "oat milk", "soy milk"]),
    ],
)
def test_one_column_is_not_cut_at_its_commas_or_spaces(text, expected):
    assert cells(text) == {text.partition("\n")[0]: expected}


def test_one_column_beside_row_names_is_still_split():
    assert cells("x\na 0.5\nb 0.7\n") == {"Unnamed: 0": ["a", "b"], "x": [0.5, 0.7]}
    assert cells("x y\n1 234\n5 345\n") == {"x": [1, 5], "y": [234, 345]}


def test_a_name_above_pairs_of_words_needs_a_separator():
    text = "food\noat milk\nrye bread\n"
    with pytest.raises(InputError, match=r"only column.*--sep tab"):
        cells(text)
    assert cells(text, sep="tab") == {"food": ["oat milk", "rye bread"]}


@pytest.mark.parametrize("title", ["", "Pilot, cleaned\n"])
def test_spaces_and_decimal_commas_that_also_make_a_csv_need_a_separator(title):
    text = title + "id weight,kg\na 1,5\nb 2,5\nc 3,25\n"
    with pytest.raises(InputError, match=r"'a 1,5' could be split.*--sep space"):
        cells(text)
    assert cells("Sample ID,batch\nSample 1,1\nSample 2,1\n")["batch"] == [1, 1]
    if not title:
        assert cells(text, sep="space") == {"id": ["a", "b", "c"], "weight,kg": [1.5, 2.5, 3.25]}


def test_a_file_without_a_header_is_refused_until_that_is_said():
    with pytest.raises(InputError, match=r"line 1 looks like data.*--no-header"):
        cells(BODY)
    assert cells(BODY, header=False) == dict(zip(["V1", "V2", "V3"], TABLE.values(), strict=True))
    assert cells("7157,672\n1,2\n", header=True) == {"7157": [1], "672": [2]}
    assert cells("1,,\n2,3,4\n5,6,7\n", header=False)["V1"] == [1, 2, 5]


def test_numbers_as_names_beside_an_id_get_a_warning():
    with pytest.warns(FmgmWarning, match="looks like data"):
        assert list(cells("sample,101.5,230.1\ns1,1,2\n")) == ["sample", "101.5", "230.1"]


def test_a_totals_row_gets_a_warning():
    with pytest.warns(FmgmWarning, match="line 5 is labelled 'Total'"):
        cells(CLEAN + "Total,4.25,2040\n")


def test_the_decimal_mark_settles_ambiguous_numbers():
    assert cells("a;b\n1,234;1\n2,500;2\n", decimal=",")["a"] == [1.234, 2.5]
    assert cells("a;b\n1,234;1\n2,500;2\n", decimal=".")["a"] == [1234, 2500]
    assert cells("a;b\n1.234;1\n2.500;2\n", decimal=",")["a"] == [1234, 2500]
    assert cells("a,b\n1.234,1\n2.500,2\n")["a"] == [1.234, 2.5]


def test_two_decimal_marks_in_one_file_get_a_warning():
    with pytest.warns(FmgmWarning, match="decimal commas in b"):
        assert cells("a;b\n0.5;1,5\n") == {"a": [0.5], "b": [1.5]}


def test_a_symbol_on_every_cell_is_dropped():
    assert cells("a,b\n12.5%,$3\n7%,$4\n") == {"a": [12.5, 7], "b": [3, 4]}


def test_missing_markers():
    markers = ["", "NA", "N/A", "NaN", "null", "?", ".", "#N/A", "-999.0", "nd"]
    text = "k,number,text\n0,1.5,None\n" + "".join(f"1,{m},{m}\n" for m in markers)
    table = cells(text, na="-999,nd")
    assert table["number"] == [1.5] + [None] * 10
    assert table["text"] == ["None"] + [None] * 10


@pytest.mark.parametrize("code", ["007", "1_2", "12345678901234567891"])
def test_codes_that_a_number_would_spoil_stay_text(code):
    assert cells(f"id,x\n{code},1\n12,2\n.,3\n")["id"] == [code, "12", None]


def test_text_columns_come_back_as_typed():
    text = "source,target,prior\n1.10,NA,inf\n1e3,'=x,0.5\n"
    expected = {"source": ["1.10", "1e3"], "target": ["NA", "=x"], "prior": [float("inf"), 0.5]}
    assert cells(text, text=("source", "target")) == cells(text, text=[0, 1]) == expected
    assert cells(text, text=True)["prior"] == ["inf", "0.5"]
    assert cells("source,target\n", text=["source"]) == {"source": [], "target": []}


def test_repeated_names_are_made_distinct():
    assert list(cells("a,a,a.1,a\n1,2,3,4\n")) == ["a", "a.2", "a.1", "a.3"]


def test_any_character_can_be_named_as_the_separator():
    assert cells(CLEAN.replace(",", ":"), sep=":") == TABLE
    assert cells(CLEAN.replace(",", "\t"), sep="tab") == TABLE


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("\n \n", {}, "t.csv is empty"),
        (CLEAN + "case,2\n", {}, "t.csv, line 5: 2 cells where the header .line 1. has 3"),
        (CLEAN + "case,2,5,7\n", {}, "line 5: 4 cells.*decimal comma"),
        ('a,b\n1,"x\n2,y\n3,z\n', {}, "line 2.*never closed"),
        ('a,b\n1,"x\n2,"y\n3,z\n', {}, "line 2.*never closed"),
        ("a,b\nx,1,2\nx,3,4\n", {}, "one name fewer"),
        ('a,b\n1,"1,234"\n', {}, "line 2: '1,234' in b could be 1.234 or 1234.*--decimal"),
        ("a;b\n1;1.234\n", {}, "'1.234' in b could be"),
        ("a;b\n1;1.234\n2;0,5\n3;0.5\n", {}, "'1.234' in b could be"),
        (b"a,b\n1,\x81\n", {}, "line 2: neither UTF-8 nor.*--encoding"),
        (b"a,b\n1,\xe9\n", {"encoding": "utf-8"}, "line 2: not utf-8"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + b"\xff" * 99, {}, "neither text nor a format"),
        (CLEAN, {"encoding": "klingon"}, "--encoding"),
        (CLEAN, {"sep": ",,"}, "--sep"),
        (CLEAN, {"decimal": "comma"}, "--decimal"),
    ],
)
def test_what_cannot_be_read_safely_is_refused(text, options, message):
    with pytest.raises(InputError, match=message):
        cells(text, **options)


def test_an_absent_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"cannot read .*absent\.csv: No such file"):
        read(tmp_path / "absent.csv")
