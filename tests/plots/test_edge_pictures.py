import numpy as np
import pandas as pd
import pytest

import fmgm
from output_support import ODD_NAMES, VERSION_1, fitted, mixed_frame, oddly_named, texts_in

GROUPS = ("control", "case")


def panels(frame, pair):
    figure = fmgm.plot(frame, kind="edge", pair=pair, groups="status")
    assert [axes.get_title() for axes in figure.axes] == [f"status: {label}" for label in GROUPS]
    return zip(figure.axes, (frame[frame["status"] == label] for label in GROUPS), strict=True)


def test_points_are_the_rows_with_both_values():
    frame = mixed_frame()
    frame.loc[:4, "a"] = frame.loc[10:20, "c"] = np.nan
    for axes, rows in panels(frame, "b,a"):
        both = rows[["b", "a"]].dropna()
        np.testing.assert_array_equal(axes.collections[0].get_offsets(), both)
        rho = f"{both.corr('spearman').iloc[0, 1]:.2f}".replace("-", "−")
        assert axes.texts[0].get_text() == f"{len(both)} rows, rank correlation {rho}"


def test_boxes_stand_at_their_levels():
    for axes, rows in panels(mixed_frame(), ["d", "site"]):
        by_site = rows.groupby("site")["d"]
        medians = [line.get_ydata()[0] for line in axes.lines if line.get_linewidth() > 1.5]
        assert medians == pytest.approx(by_site.median().tolist())
        labels = [label.get_text() for label in axes.get_xticklabels()]
        assert labels == [f"{site}\n({count})" for site, count in by_site.size().items()]


def test_shares_are_within_each_level_of_the_first():
    for axes, rows in panels(mixed_frame(), "site,smoker"):
        heights = [[bar.get_height() for bar in bars] for bars in axes.containers]
        expected = pd.crosstab(rows["smoker"], rows["site"], normalize="columns")
        np.testing.assert_allclose(heights, expected)


def test_the_command_reads_a_table_whose_names_hold_commas(cli, tmp_path):
    frame = mixed_frame().rename(columns={"a": "1,2-diol", "b": "acid, free"})
    frame.loc[0, "1,2-diol"] = -999
    options = ("--pair", "1,2-diol,acid, free", "--groups", "status", "--sep", "|", "--na", "-999")
    run = cli("plot", *options, "-o", tmp_path / "e.svg", input=frame.to_csv(index=False, sep="|"))
    assert "left out 1 row" in run.stderr
    assert ">acid, free<" in (tmp_path / "e.svg").read_text("utf-8")


def test_a_fresh_result_has_its_rows_and_names_stay_text():
    texts = texts_in(fmgm.plot(oddly_named(), pair=[ODD_NAMES[0], ODD_NAMES[2]]))
    assert {ODD_NAMES[0], "<i>status: <b>$a$"} <= set(texts)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"kind": "edge"}, "names of two variables"),
        ({"pair": "a,smokr"}, "Did you mean 'smoker'"),
        ({"pair": "a,a"}, "names a twice"),
        ({"pair": "a,status", "groups": "status"}, "the group column"),
        ({"pair": "a,b,c"}, "split in two ways"),
        ({"pair": "a,b", "top": 5}, "--top does not go with"),
    ],
)
def test_a_bad_pair_is_refused(options, message):
    frame = mixed_frame().rename(columns={"d": "a,b", "alone": "b,c"})
    with pytest.raises(fmgm.InputError, match=message):
        fmgm.plot(frame, **options)


def test_what_holds_no_rows_is_refused():
    with pytest.raises(fmgm.InputError, match="holds no rows"):
        fmgm.plot(fmgm.load(VERSION_1 / "model.json"), pair="a,b")
    with pytest.raises(fmgm.InputError, match="table of samples"):
        fmgm.plot(fitted().edges, pair="a,b")
    with pytest.raises(fmgm.InputError, match="--groups does not go with"):
        fmgm.plot(fitted(), groups="status")
