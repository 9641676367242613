"""Markers of one column, skipped rows, and what survey tools add to a table."""

import pandas as pd
import pytest

from fmgm import FmgmWarning, InputError
from fmgm.io.column_markers import without_marked_cells
from fmgm.io.layouts.exports import survey_columns
from fmgm.io.reading import parse

CODED = b'age,"dose, mg",q1,q2\n99,999.0,9,no\n999,-9,1,9\n-9,nd,2,yes\n'


@pytest.mark.parametrize(
    ("na", "gaps"),
    [
        (["age=999"], [1, 0, 0, 0]),
        (["nd,AGE=999,-9"], [2, 1, 0, 0]),
        (["dose, mg=999,nd", "-9"], [1, 3, 0, 0]),
        (["q*=9"], [0, 0, 1, 1]),
    ],
)
def test_a_marker_for_some_columns(na, gaps):
    assert parse(CODED, na=na).isna().sum().tolist() == gaps


def test_a_marker_for_one_column_of_a_dataframe():
    frame = pd.DataFrame({"a": [9, 1], "b": ["9", "x"], "c": [9.0, 2]})
    assert without_marked_cells(frame, ["a=9", "b=9"]).isna().sum().tolist() == [1, 1, 0]
    assert not frame.isna().any(axis=None)


def test_a_marker_must_name_a_column_of_some_file(cli, tmp_path):
    (tmp_path / "a.csv").write_text("id,x\ns1,9\ns2,<=1\ns3,n=0\n")
    (tmp_path / "b.csv").write_text("id,y\ns1,9\ns2,3\ns3,4\n")
    joined = cli("join", tmp_path / "a.csv", tmp_path / "b.csv", "--na", "<=1,n=0", "--na", "y=9")
    assert joined.stdout == "id,x,y\ns1,9,\ns2,,3\ns3,,4\n"
    for command in ("join", "describe"):
        assert "--na: no column matches 'z'" in cli(command, tmp_path / "b.csv", "--na=z=9").stderr


def test_the_markers_of_spss_and_stata():
    assert parse(b"a,b\n#NULL!,1.5\n2,.a\n3,.z\n").sum().tolist() == [5, 1.5]


def test_skipped_rows_keep_the_lines_numbers():
    text = b'x,y,z\n"1,2,3\na,b,c\n4,5,6\n'
    assert parse(text, skip_rows=2).to_dict("list") == {"a": [4], "b": [5], "c": [6]}
    with pytest.raises(InputError, match="line 5: 2 cells"):
        parse(text + b"7,8\n", skip_rows=2)


def test_a_row_of_units_is_skipped_but_not_a_row_of_strays():
    rows = "s1,50,5.5\ns2,60,6.5\n"
    assert parse(f"id,age,ldl\n,years,mmol/L\n{rows}".encode()).age.tolist() == [50, 60]
    for first in ("s0,n,d", ",<LOD,<LOD", "s0,-,-"):
        assert len(parse(f"id,age,ldl\n{first}\n{rows}".encode())) == 3


def test_ticked_choices_are_not_decimals():
    def column(cells, other="1.5"):
        return parse("".join(["x,y\n", *(f'{other},"{c}"\n' for c in cells)]).encode()).y.tolist()

    for cells in (["2", "1,3", "2,4"], ["1", "2,1", "2"]):
        assert column(cells) == cells
    assert column(["1,2,4", "1,3,4", "2,1"], other="7") == ["1,2,4", "1,3,4", "2,1"]
    assert column(["2", "1,3", "2,4"], other="7") == [2, 1.3, 2.4]
    with pytest.warns(FmgmWarning, match="decimal commas"):
        assert column(["2", "1,3", "5,2"]) == [2, 1.3, 5.2]


@pytest.mark.parametrize("identifiers", ['"{""ImportId"":""x""}",' * 4 + "{}\n", ""])
def test_a_qualtrics_export(identifiers):
    text = "StartDate,Status,Duration (in seconds),ResponseId,Q1\n"
    text += f"Start Date,Response Type,Duration (in seconds),Response ID,Your age?\n{identifiers}"
    data = (text + "2024-01-01,0,300,R_1,40\n2024-01-02,0,200,R_2,50\n").encode()
    table = parse(data)
    assert table.Q1.tolist() == [40, 50] and list(survey_columns(table)) == [0, 1, 2, 3]
    plain = parse(data, layout="plain")
    assert len(plain) > 2 and not survey_columns(plain)


def test_a_clinical_table_is_no_survey():
    assert not survey_columns(pd.DataFrame(columns=["StartDate", "EndDate", "Status", "Progress"]))


def test_qiime_declares_numbers_to_be_categories():
    table = parse(b"#SampleID\tcage\tage\n#q2:types\tcategorical\tnumeric\na\t7\t1\nb\t9\t2\n")
    assert table.dtypes.astype(str).tolist()[1:] == ["category", "int64"]
