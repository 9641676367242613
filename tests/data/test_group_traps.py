import numpy as np
import pytest

from data.drawn_tables import chain, grouped, items, prepared, said


def labelled(frame, is_case):
    return frame.assign(group=np.where(is_case, "case", "control"))


@pytest.mark.parametrize(
    ("rows", "count", "share"), [(120, 4, 0.5), (500, 9, 0.8), (3000, 20, 0.5)]
)
def test_groups_cut_on_the_sum_of_items(rows, count, share):
    rng = np.random.default_rng(rows)
    scale = items(rng, rows, count)
    total = scale.sum(axis=1)
    frame = chain(rng, rows, 5).join(scale).assign(related=total + rng.normal(0, 4, rows))
    warning = said(labelled(frame, total > total.quantile(share)), "are a cut")
    assert "the sum of item0, item1, item2, item3" in warning
    assert f"at most {total.quantile(share):g} in control" in warning
    assert "related" not in warning


def test_scattered_items_with_gaps():
    rng = np.random.default_rng(1)
    frame = chain(rng, 600, 8).join(items(rng, 600, 12))
    total = frame[["item1", "item4", "item5", "item9"]].sum(axis=1)
    frame = labelled(frame.mask(rng.random(frame.shape) < 0.01), total > 6)
    assert "the sum of item1, item4, item5, item9:" in said(frame, "are a cut")


@pytest.mark.parametrize("sign", [1, -1])
def test_groups_cut_on_one_variable(sign):
    frame = chain(np.random.default_rng(2), 150, 6)
    warning = said(labelled(frame, sign * frame.x3 > 0.4), "are a cut")
    assert "a cut on x3" in warning
    assert "--exclude x3" in warning


@pytest.mark.parametrize("shift", [0.5, 1.5, 3, 8])
@pytest.mark.parametrize("rows", [40, 300])
def test_groups_that_merely_differ_are_no_cut(rows, shift):
    frame = chain(np.random.default_rng(rows), rows, 30)
    is_case = np.arange(rows) % 2
    frame = frame.add(shift * is_case, axis=0)
    assert not said(labelled(frame, is_case), "are a cut")
    assert not said(labelled(np.exp(frame), is_case), "are a cut")


def test_a_column_that_restates_the_group_gets_one_warning():
    rng = np.random.default_rng(3)
    frame = grouped(chain(rng, 200, 3))
    stage = np.where(frame.group == "case", rng.choice(["I", "II", "III"], 200), "none")
    stage[1] = "none"
    [warning] = [line for line in prepared(frame.assign(stage=stage))[1] if "warning" in line]
    assert "stage restates the group: its level tells the group in 199 of 200 rows" in warning
    smoker = rng.random(200) < np.where(frame.group == "case", 0.85, 0.15)
    assert not said(frame.assign(smoker=smoker), "restates")


@pytest.mark.parametrize(
    ("early", "late"),
    [("pre", "post"), ("Before", "After"), ("baseline", "6m"), ("pretest", "posttest")],
)
def test_a_later_time_as_the_reference_is_named_and_kept(early, late):
    frame = chain(np.random.default_rng(4), 40, 3).assign(group=[early, late] * 20)
    assert f"--contrast {early},{late}" in said(frame, "reference")
    assert tuple(prepared(frame)[0].rows.labels) == (late, early)
    assert not said(frame, "reference", contrast=[late, early])


@pytest.mark.parametrize(
    "labels", [("baseline", "week 4"), ("control", "pre-eclampsia"), ("diabetes", "prediabetes")]
)
def test_other_labels_pass(labels):
    assert not said(chain(np.random.default_rng(4), 40, 3).assign(group=labels * 20), "reference")
