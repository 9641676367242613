"""The quick way through a long table gives what the careful way gives, to the last bit."""

import io
import warnings
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fmgm.io import locating, regular_rows
from fmgm.io.reading import read
from fmgm.support.errors import InputError
from fmgm.support.messages import transcript

ODD_CELLS = [
    *("", " ", "NA", "NA ", ".", ".a", "nan", "-nan", "nan(1)", "None", "nd", "-999", "-999.0"),
    *(
        "007",
        "00",
        "-07",
        "0.5",
        "00.5",
        "-0",
        "-00",
        "-0.0",
        "-0e0",
        "+0",
        "+5",
        " 5",
        "5 ",
        "\t5",
    ),
    *("1e3", "1E-3", "1e", "1e+", "1e 3", "1d3", "1e400", "1e-400", "5e-324", "5.", ".5", "-", "+"),
    *("inf", "-Infinity", "1_2", "0x1F", "1.2.3", "--1", "+-1", "1 2", "−3", "٣", "5\xa0", "5\x0c"),
    *("9007199254740993", "-9007199254740993", "18446744073709551616", "1" * 25, "0." + "3" * 40),
    *("True", "false", "1.234", '"1,234"', '"1,5"', "1,5", "5%", "<0.1", "é", "😀 x", "Total"),
    *('"5"', '"007"', '""', '"a ""b"", c"', '"a;b"', ' "a"', '"a" ', 'a"b', 'a"b"', '"a"b', '"'),
    *('"a\nb"', "# note", "see the note", "'=1", "a", "b"),
]
KINDS = [
    st.integers(-999, 999).map(str),
    st.floats(-1e15, 1e15).map(repr),
    st.integers(1000, 9999).map(lambda number: f"{number / 1000:.3f}"),
    st.sampled_from(["1.5", "", "NA", "2"]),
    st.sampled_from(["ill", "well", '"ill"', "größe"]),
]


@st.composite
def files(draw):
    """A regular table, with a few odd cells and perhaps an odd row."""
    sep, width = draw(st.sampled_from(",,\t;|")), draw(st.integers(3, 5))
    header = draw(st.sampled_from(["abcde", "abcde", "12345", ["", *"bcde"], [*"ab", "", *"de"]]))
    kinds = [draw(st.sampled_from(KINDS)) for _ in range(width)]
    rows = [[draw(kind) for kind in kinds] for _ in range(draw(st.integers(3, 14)))]
    for cell in draw(st.lists(st.sampled_from(ODD_CELLS), max_size=3)):
        draw(st.sampled_from(rows))[draw(st.integers(0, width - 1))] = cell
    blanks, names = [""] * (width - 1), list(header[:width])
    odd = [
        [],
        ["", *blanks],
        ["# x", *blanks],
        ["a note", *blanks],
        names,
        rows[0][1:],
        rows[0] * 2,
    ]
    if draw(st.integers(0, 3)) == 0:
        rows.insert(draw(st.integers(0, len(rows))), draw(st.sampled_from(odd)))
    top = draw(st.sampled_from([[names], [names], [names[1:]], [["Title"], [], names]]))
    return "\n".join(map(sep.join, top + rows)) + draw(st.sampled_from(["", "\n", "\n\n"]))


def outcome(text, /, **options):
    """The table, or the error, and all that was said."""
    with transcript() as said, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            frame = read(io.BytesIO(text.encode()), **options)
        except InputError as error:
            return str(error), said
    return repr(frame.to_dict("list")), frame.dtypes.tolist(), frame.attrs, said


def assert_same_both_ways(text, /, **options):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(regular_rows, "_FEWEST_ROWS", 10**9)
        careful = outcome(text, **options)
        patch.setattr(regular_rows, "_FEWEST_ROWS", 1)
        patch.setattr(regular_rows, "_CHUNK_BYTES", 150)
        assert outcome(text, **options) == careful


@settings(max_examples=300)
@given(
    text=files(),
    options=st.sampled_from(
        [
            *({}, {}, {"header": False}, {"header": True}, {"decimal": ","}, {"text": [1]}),
            *({"na": ["nd,-999"]}, {"na": ["b=2,1.5"]}),
        ]
    ),
)
def test_any_table(text, options):
    assert_same_both_ways(text, **options)


@pytest.mark.parametrize("usual", ["3", "2.5", "NA"])
def test_each_odd_cell_below_the_leading_rows(usual):
    for cell in ODD_CELLS:
        assert_same_both_ways("a,b,c\n" + f"1.5,{usual},x\n" * 64 + f"2.5,{cell},y\n1,2,z\n")


def test_a_long_table_is_read_the_quick_way_and_rounded_correctly(monkeypatch):
    monkeypatch.delattr(locating, "_pack")
    values = np.random.default_rng(0).normal(size=1000) * np.logspace(-300, 12, 1000)
    # Close to half-way between two floats, where a quick converter errs.
    halves = [f"{(Decimal(x) + Decimal(np.nextafter(x, 1))) / 2}" for x in values.tolist()]
    table = {"id": [f"é, {row}" for row in range(1000)], "x": values, "n": range(1000)}
    frame = read(io.BytesIO(pd.DataFrame(table | {"half": halves}).to_csv(index=False).encode()))
    assert frame.equals(pd.DataFrame(table | {"half": list(map(float, halves))}))
