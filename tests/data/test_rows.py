"""What a row is worth stays right when rows are taken apart."""

import numpy as np
import pandas as pd
import pytest

import fmgm
from fmgm.data.rows import Rows

ROWS = Rows(
    positions=np.arange(10, 19),
    group=np.repeat([0, 1, 2], 3).astype(np.int32),
    labels=("a", "b", "c"),
    strata=np.array([2, 2, 1, 0, 0, 0, 1, 2, 2], np.int32),
    subjects=np.array([0, 1, 2, 3, 3, 3, 4, 5, 6], np.int32),
    imputed={"x": np.arange(9) == 4, "y": np.arange(9) >= 7},
)


def test_a_subset_counts_only_its_own_subjects_strata_and_gaps():
    outer = ROWS.of_groups([0, 2])
    assert (outer.labels, outer.sizes) == (("a", "c"), [3, 3])
    assert outer.positions.tolist() == [10, 11, 12, 16, 17, 18]
    assert outer.subjects is None and outer.strata.tolist() == [1, 1, 0, 0, 1, 1]
    assert outer.imputed_shares(["x", "y"]) == {1: 2 / 6}
    assert outer.imputation_effects(["x", "y"]).tolist() == pytest.approx([1, 9 / 4])
    assert ROWS.of_groups([0, 1]).subjects.tolist() == [0, 1, 2, 3, 3, 3]


def test_copies_of_a_row_are_worth_one_and_independent_rows_their_number():
    rng, subjects = np.random.default_rng(0), np.arange(4000, dtype=np.int32) // 4
    rows = Rows(np.arange(4000), np.zeros(4000, np.int32), subjects=subjects)
    values = np.column_stack([rng.normal(size=1000)[subjects], rng.normal(size=4000)])
    assert rows.design_effects(values - values.mean(axis=0)) == pytest.approx([4, 1], abs=0.01)


def test_folds_and_subsamples_keep_subjects_whole():
    assert len(set(ROWS.folds(2, seed=1)[3:6])) == 1
    assert ROWS.subsample([2, 1, 2], np.random.default_rng(0))[1].tolist() == [3, 4, 5]


def three_groups(seed):
    """x0 and x1 are linked in b alone. Only c has subjects with several rows."""
    values = np.random.default_rng(seed).normal(size=(360, 5))
    values[120:240, 1] += values[120:240, 0]
    frame = pd.DataFrame(values).add_prefix("x").assign(group=np.repeat(list("abc"), 120))
    return frame.assign(who=np.r_[np.arange(240), 240 + np.arange(120) // 3])


def test_repeats_in_a_third_group_do_not_hide_a_difference():
    edges = fmgm.compare(three_groups(3), groups="group", subject="who", permutations=39).edges
    assert edges.query("difference_b != 0")[["source", "target"]].values.tolist() == [["x0", "x1"]]


@pytest.mark.filterwarnings("ignore::fmgm.FmgmWarning")
def test_gaps_in_a_third_group_do_not_widen_the_others_interval():
    whole = three_groups(4).drop(columns="who")
    holed = whole.assign(x0=whole["x0"].where(whole.index < 280))

    def interval(frame):
        edges = fmgm.compare(frame, groups="group", missing="impute", permutations=39).edges
        return edges.loc[0, ["difference_low_b", "difference_high_b"]].tolist()

    assert interval(holed) == pytest.approx(interval(whole))


def test_the_shared_case_of_three_groups_with_subjects(shared):
    frame = fmgm.read(shared / "cases/faults/three_groups_subject.csv")
    edges = fmgm.compare(frame, groups="g", subject="patient").edges.query("change != 'shared'")
    assert len(edges) == 2 and (edges["difference_b"] != 0).all()
    assert (edges[["source", "target"]] == "x3").any(axis=1).all()
