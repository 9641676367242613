"""A table written in any supported form reads back the same."""

import csv
import gzip
import io

import pandas as pd
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from fmgm.io.reading import read
from fmgm.io.writing import write_table

AWKWARD = ["a b", "x,y", "p;q", "u|v", 'say "hi"', "größe", "None", "=A1", "-x", "'@b", "it's"]
words = st.text("bcdgxyzé", min_size=1, max_size=5) | st.sampled_from(AWKWARD)
measures = st.integers(-(10**9), 10**9).map(lambda number: number / 1000)


@st.composite
def tables(draw, numbers):
    """Two to six columns. The first holds no gaps, since a wholly empty row is no row."""
    rows = draw(st.integers(2, 8))
    first, *names = draw(st.lists(words, min_size=2, max_size=6, unique=True))
    table = {first: [row + 0.5 for row in range(rows)]}
    for name in names:
        cell = draw(st.sampled_from([numbers, st.integers(-99_999, 99_999), words]))
        table[name] = draw(st.lists(cell | st.none(), min_size=rows, max_size=rows))
    return table


def cells(frame):
    return frame.astype(object).where(frame.notna(), None).to_dict("list")


@settings(max_examples=150)
@given(
    table=tables(measures),
    sep=st.sampled_from(",;\t| "),
    marks=st.sampled_from(
        [(".", ""), (".", ","), (".", "'"), (",", ""), (",", "."), (",", "\xa0")]
    ),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    gap=st.sampled_from(["", "NA", "?", ".", "#N/A"]),
    preamble=st.sampled_from(["", "\n\n", "# made by a script\n", "Results\n\n"]),
    trailing=st.booleans(),
    compressed=st.booleans(),
)
def test_as_other_programs_write_it(
    table, sep, marks, encoding, line_end, quoting, gap, preamble, trailing, compressed
):
    assume(gap or sep != " ")
    if (sep, marks[0]) == (" ", ","):  # "x,y z" over "0,5 w" is as good a comma-separated file
        assume("x,y" not in table)
    assume("'@b" not in str(table))  # only fmgm's own writer guards it

    def spelled(cell):
        if cell is None or isinstance(cell, str):
            return cell or gap
        return f"{cell:,}".translate({ord("."): marks[0], ord(","): marks[1]})

    text = io.StringIO()
    writer = csv.writer(text, delimiter=sep, quoting=quoting, lineterminator=sep * trailing + "\n")
    writer.writerow(table)
    writer.writerows(map(spelled, row) for row in zip(*table.values(), strict=True))
    data = (preamble + text.getvalue()).replace("\n", line_end).encode(encoding)
    assert cells(read(io.BytesIO(gzip.compress(data) if compressed else data))) == table


@settings(max_examples=60)
@given(tables(st.floats(allow_nan=False)), st.sampled_from(["csv", "tsv", "csv.gz", "parquet"]))
def test_as_fmgm_writes_it_with_every_digit(tmp_path_factory, table, extension):
    path = tmp_path_factory.getbasetemp() / f"round_trip.{extension}"
    write_table(pd.DataFrame(table), path, digits=None)
    assert cells(read(path)) == table


@settings(max_examples=30)
@given(tables(measures))
def test_as_a_workbook(tmp_path_factory, table):
    path = tmp_path_factory.getbasetemp() / "round_trip.xlsx"
    write_table(pd.DataFrame(table), path)
    assert cells(read(path)) == table
