"""On each shape `compare` must call what differs, and nothing else."""

import numpy as np
import pandas as pd
import pytest

import fmgm
import shapes
from fmgm.data.options import DataOptions, StudyDesign
from fmgm.data.prepare import prepare
from fmgm.inference.comparison import REMEDIES
from fmgm.inference.relabelling import Relabelling


def compare(frame, **options):
    return fmgm.compare(frame, **{"groups": "group", "permutations": 39, "threads": 1} | options)


def calls(result):
    return result.edges.query("change != 'shared'")[["source", "target"]].to_numpy().tolist()


def said(result):
    return "\n".join(result.notes)


@pytest.mark.parametrize(
    ("shape", "rows"),
    [
        (shapes.lopsided_site, 800),
        (shapes.age_spread, 600),
        (shapes.detection_limit, 1000),
        (shapes.repeated, 800),
        (shapes.replicate_suffix, 594),
        (shapes.derived, 450),
        (shapes.impute_one_group, 1000),
    ],
)
def test_a_shape_alone_is_no_difference_and_hides_none(shape, rows):
    tables = [shape(seed, rows=rows) for seed in range(100, 112)]
    assert sum(bool(calls(compare(frame, **options))) for frame, options in tables) <= 3
    frame, options = shape(112, changed=True, rows=rows)
    assert list(frame.filter(regex=r"^x\d").columns[-2:]) in calls(compare(frame, **options))


@pytest.mark.parametrize("shape", [shapes.lopsided_site, shapes.age_spread, shapes.repeated])
def test_without_its_option_a_shape_does_mislead(shape):
    tables = [shape(seed, rows=800)[0].sample(frac=1, random_state=0) for seed in range(4)]
    results = [compare(frame, include="x*", shuffle="plain") for frame in tables]
    assert sum(bool(calls(result)) for result in results) >= 2


def test_an_edge_does_not_change_with_its_neighbour():
    frame = shapes.lost_neighbour(100)
    assert calls(compare(frame)) == [["x1", f"x{v}"] for v in (2, 3, 4, 5)]
    assert len(calls(compare(frame, scale="within", shuffle="plain"))) > 4
    with pytest.raises(fmgm.InputError, match="only compare has --scale conditional"):
        fmgm.fit(frame, scale="conditional")


def test_many_small_changes_are_seen_and_put_in_words():
    result = compare(shapes.dense(100, rows=50))
    assert result.p_value == 1 / 40 and not calls(result)
    assert "no single edge can be named" in said(result)


@pytest.mark.parametrize("columns", [10, 100])
def test_one_large_change_is_called(columns):
    assert calls(compare(shapes.one_strong_difference(100, columns))) == [["x1", "x2"]]


def test_a_sure_pair_that_is_not_called_has_both_weights_in_a_note(monkeypatch):
    monkeypatch.setattr("fmgm.inference.comparison.combined_p", lambda *_: 0.5)
    result = compare(shapes.one_strong_difference(100))
    assert not calls(result)
    assert "x1 and x2 may differ, though that does not pass --fdr: their weight is 0.9" in said(
        result
    )


def test_strongly_correlated_columns_keep_a_network():
    rng = np.random.default_rng(0)
    values = np.repeat(rng.normal(size=(50, 20)), 10, axis=1) + 0.35 * rng.normal(size=(50, 200))
    edges = compare(shapes.table(values, np.arange(50) % 2 == 0), permutations=9).edges
    assert len(edges) > 150 and (shapes.gaps(edges) < 10).mean() > 0.9


@pytest.mark.parametrize("kind", ["mostly zero", "rare yes"])
def test_independent_sparse_columns_have_hardly_an_edge(kind):
    results = [compare(shapes.independent(seed, kind), permutations=9) for seed in range(100, 110)]
    assert sum(len(result.edges) for result in results) <= 4
    assert "nearly all one value" in said(results[0])


def test_covariates_and_strata_reach_the_categories():
    rng = np.random.default_rng(0)
    is_case = np.arange(1200) < 600
    age = np.where(is_case, 0.3, 2) * rng.normal(size=1200)
    site = rng.random(1200) < np.where(is_case, 0.95, 0.5)
    driver = np.column_stack([age, age, 3 * site - 1.5, 3 * site - 1.5])
    frame = shapes.table(driver + rng.logistic(size=(1200, 4)) > 0, is_case, age=age, site=site)
    unadjusted = compare(frame, exclude="age,site").edges
    assert {"x1x2", "x3x4"} <= set(unadjusted["source"] + unadjusted["target"])
    result = compare(frame, adjust="age", strata="site")
    assert result.edges.empty and result.nodes["variable"].tolist() == ["x1", "x2", "x3", "x4"]


def test_copies_of_rows_are_no_evidence():
    copied = shapes.independent(0, rows=(30, 30)).rename_axis("who").reset_index()
    copied = copied.loc[copied.index.repeat(5)]
    for analyse in (compare, fmgm.fit):
        assert len(analyse(copied, groups="group", exclude="who").edges) > 20
        assert len(analyse(copied, groups="group", subject="who").edges) <= 1


def labellings(frame, **design):
    dataset = prepare(frame, DataOptions(groups="group"), StudyDesign(**design))
    scheme = Relabelling.of(dataset.rows)
    return [pd.Series(scheme.draw(0, number).group == 1) for number in range(30)]


def test_strata_keep_their_numbers_of_each_label():
    frame = shapes.chain(0, (20, 20)).assign(pair=list(range(20)) * 2)
    found = labellings(frame, strata="pair")
    assert len({tuple(each) for each in found}) == 30
    assert all((each.groupby(frame["pair"]).sum() == 1).all() for each in found)


def test_subjects_move_whole_and_those_in_both_groups_swap():
    who = np.concatenate([np.arange(20) // 2, np.arange(20) // 2 + 6])  # 6 to 9 are in both
    frame = shapes.chain(0, (20, 20)).assign(who=who)
    moved = [
        (each != (frame["group"] == "case")).groupby(who).mean()
        for each in labellings(frame, subject="who")
    ]
    assert all(each.isin([0, 1]).all() and each[:6].sum() == each[10:].sum() for each in moved)
    assert pd.concat(moved, axis=1).mean(axis=1).between(0.1, 0.9).all()


def test_matched_pairs_keep_their_difference():
    frame = shapes.chain(0, (300, 300), changed=True).assign(pair=list(range(300)) * 2)
    for option in ("strata", "subject"):
        assert calls(compare(frame, **{option: "pair"})) == [["x9", "x10"]]


@pytest.mark.parametrize("option", ["adjust", "strata"])
def test_a_covariate_that_nearly_decides_the_group_is_named(option):
    frame = shapes.chain(0, (100, 100))
    ward = np.where((frame["group"] == "case") ^ (frame.index % 25 == 0), "east", "west")
    with pytest.warns(fmgm.FmgmWarning, match=f"--{option} ward nearly decides the group"):
        compare(frame.assign(ward=ward), **{option: "ward"})
    assert "decides" not in said(
        compare(frame.assign(ward=["east", "west"] * 100), **{option: "ward"})
    )


def test_shuffled_groups_keep_a_shift_of_shares():
    """The odds ratios are the same, but cases have more of every level 1."""
    rng, levels = np.random.default_rng(0), np.array(list(np.ndindex((2,) * 4)))
    pairs = 2.5 * (levels[:, 0] * levels[:, 1] + levels[:, 2] * levels[:, 3])
    chances = [np.exp(pairs + shift * levels.sum(axis=1)) for shift in (-3, -1.25)]
    results = []
    for _ in range(10):
        rows = np.concatenate([rng.choice(16, 600, p=each / each.sum()) for each in chances])
        results.append(compare(shapes.table(levels[rows], np.arange(1200) >= 600), permutations=19))
    assert sum(result.p_value <= 0.1 for result in results) <= 3
    assert "held alike" in said(results[0])


def test_unequal_gaps_are_a_warning_in_fit():
    frame, options = shapes.impute_one_group(0, rows=60)
    with pytest.warns(
        fmgm.FmgmWarning, match=r"missing cells in x5 \(\d\d% in control, 0% in case"
    ):
        fmgm.fit(frame, groups="group", lambda_=0.2, **options)


def test_drawn_cells_keep_correlations_shares_and_what_was_seen():
    whole = shapes.chain(0, (3000, 3000), 4).assign(x4=lambda frame: frame["x4"] > 0.5)
    holed = whole.astype({"x4": object})
    holed.loc[:2999:2, "x2"], holed.loc[1:2999:3, "x4"] = np.nan, None
    drawn, true = (
        prepare(each, DataOptions(groups="group", missing="impute"), remedies=REMEDIES)
        for each in (holed, whole)
    )
    values = [np.hstack([each.continuous, each.codes]) for each in (drawn, true)]
    np.testing.assert_allclose(*(np.cov(each[:3000].T) for each in values), atol=0.05)
    np.testing.assert_array_equal(*(each[3000:] for each in values))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"subject": "group"}, "--subject and --groups both name group"),
        ({"subject": "site"}, "only 2 subjects"),
        ({"adjust": "x*"}, "at least two variables"),
    ],
)
def test_bad_designs(options, message):
    with pytest.raises(fmgm.InputError, match=message):
        compare(shapes.lopsided_site(0, rows=30)[0], **options)
