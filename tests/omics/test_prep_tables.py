"""`prep` filters and transforms as documented, and refuses what is not counts."""

import io
import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import fmgm
from fmgm import FmgmWarning, InputError

COUNTS = pd.DataFrame(
    {
        "sample": ["s1", "s2", "s3", "s4"],
        "common": [500, 100, 200, 100],
        "patchy": [0, 0, 0, 90],
        "scarce": [1, 2, 3, 4],
    }
)


def output(result):
    assert result.exit_code == 0, result.stderr
    return pd.read_csv(io.StringIO(result.stdout), index_col=0)


def two_platforms():
    counts = np.random.default_rng(0).poisson(np.repeat([[40] * 5, [900] * 5], 6, axis=0))
    counts[:5, 1] = 0  # rare on the first platform
    counts[6:, 3] = 0  # absent from the second
    table = pd.DataFrame(counts, [f"s{n}" for n in range(12)], list("abcde"))
    sheet = pd.DataFrame({"id": table.index, "run": ["x"] * 6 + ["y"] * 6, "arm": ["u", "v"] * 6})
    return table, sheet.sample(frac=1, random_state=0)


def test_log_cpm_is_edgers(shared, cli):
    counts = shared / "expected/edger_slice_counts.csv"
    ours = output(cli("prep", counts, "--features-in-rows", "--log-cpm"))
    theirs = pd.read_csv(shared / "expected/edger_slice_logcpm.csv", index_col=0).T
    pd.testing.assert_frame_equal(ours, theirs, check_names=False, rtol=0, atol=1e-6)


def test_log_cpm_uses_the_totals_of_the_filtered_table():
    ready = fmgm.prep(COUNTS, min_prevalence=0.5, log_cpm=True)
    prior = 2 * 501 / (910 / 4)
    assert ready.scarce[0] == pytest.approx(math.log2((1 + prior) / (501 + 2 * prior) * 1e6))


def test_clr_and_log2():
    shifted = COUNTS.iloc[:, 1:].to_numpy() + 1
    ratios = shifted / stats.gmean(shifted, axis=1, keepdims=True)
    assert np.allclose(np.exp(fmgm.prep(COUNTS, clr=True).iloc[:, 1:]), ratios)
    assert np.allclose(2 ** fmgm.prep(COUNTS, log2=True).iloc[:, 1:], shifted)
    gappy = pd.DataFrame({"id": list("abc"), "x": [0.25, np.nan, 0.5]})
    assert np.array_equal(
        fmgm.prep(gappy, log2=True, pseudocount=0).x, [-2, np.nan, -1], equal_nan=True
    )


@pytest.mark.parametrize(
    ("options", "kept"),
    [
        ({"min_prevalence": 0.25}, ["common", "patchy", "scarce"]),
        ({"min_prevalence": 0.26}, ["common", "scarce"]),
        ({"min_abundance": 0.01}, ["common", "patchy", "scarce"]),
        ({"min_abundance": 0.0105}, ["common", "patchy"]),
        ({"min_prevalence": 0.5, "min_abundance": 0.0105}, ["common"]),
        ({"top_variance": 1}, ["common"]),
        ({"top_variance": 1, "log2": True}, ["patchy"]),
        ({"exclude": "*c*e"}, ["common", "patchy"]),
    ],
)
def test_filters(options, kept):
    assert list(fmgm.prep(COUNTS, **options)) == ["sample", *kept]


def test_turning_a_table_keeps_names_and_digits(cli):
    text = "gene,007,1.10,taxon\n1.50,0.1234567890123456,2,a\nNA,3,,b\n"
    result = cli("prep", "--features-in-rows", "--header", "--exclude", "taxon", input=text)
    assert result.stdout == "sample,1.50,NA\n007,0.1234567890123456,3\n1.10,2,\n"


def test_what_was_removed_is_said(cli):
    result = cli("prep", "--min-prevalence", 0.5, input=COUNTS.to_csv(index=False))
    assert "removed 1 of 3 features below --min-prevalence 0.5: patchy" in result.stderr


def test_each_batch_is_prepared_by_itself():
    table, sheet = two_platforms()
    options = {"min_prevalence": 0.5, "log_cpm": True}
    ready = fmgm.prep(table, samples=sheet, batch="run", **options).set_index("sample")
    assert list(ready) == ["a", "c", "e"]
    for rows in (slice(0, 6), slice(6, 12)):
        alone = fmgm.prep(table[rows], **options)[list(ready)]
        assert np.allclose(ready[rows], stats.zscore(alone, ddof=1))


def test_a_feature_that_a_batch_never_shows_is_not_revived_by_clr():
    table, sheet = two_platforms()
    assert "d" not in fmgm.prep(table, samples=sheet, batch="run", clr=True)


def test_top_variance_is_blind_to_the_gap_between_batches():
    table, sheet = two_platforms()
    table["e"] = [0, 300] * 6
    assert list(fmgm.prep(table, samples=sheet, batch="run", top_variance=1)) == ["sample", "e"]


def test_a_batch_of_one_group_gets_a_warning():
    table, sheet = two_platforms()
    sheet.loc[sheet.run == "y", "arm"] = "v"
    with pytest.warns(FmgmWarning, match="^batch y holds only v:"):
        fmgm.prep(table, samples=sheet, batch="run", groups="arm")


@pytest.mark.parametrize(
    ("run", "message"), [(None, "--batch run is missing for 1 sample"), ("z", r"fewer in z \(1\)")]
)
def test_every_sample_needs_a_usable_batch(run, message):
    table, sheet = two_platforms()
    sheet.loc[0, "run"] = run
    with pytest.raises(InputError, match=message):
        fmgm.prep(table, samples=sheet, batch="run")


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("id,a,b\nx,1,-2\ny,3,4", "--log-cpm", "1 negative value, the first -2 for b in sample x"),
        ("id,a,b\nx,0,0\ny,3,4", "--clr", "1 empty sample, with no count above zero: x"),
        ("id,a,b\nx,0,1\ny,9,0\nz,8,0", "--log-cpm --min-prevalence .5", "are filtered: x"),
        ("id,a,b\nx,.2,.8\ny,.5,.5", "--log-cpm", "look like proportions"),
        ("id,a,b\nx,20.5,79.5\ny,50,50", "--clr", "look like proportions"),
        ("id,a,b\nx,1,\ny,3,4", "--log-cpm", "1 missing cell, the first for b in sample x"),
        ("id,a,b\nx,1,inf\ny,3,4", "", "infinite"),
        ("id,a,b\nx,1,<2\ny,3,4", "", "column b should hold numbers"),
        ("id,a,b\nx,1,0\ny,3,4", "--log2 --pseudocount 0", "Zero has no logarithm"),
        ("id,a,b\nx,1,0\ny,0,4", "--min-prevalence 1", "no feature is left"),
        ("a,b,c\n1,2,3\n4,5,6", "", "a holds numbers. Say which column names them with --id"),
        ("id,a\nx,1\nx,2", "", "1 repeated ID: x (line 2 and line 3)"),
        ("gene,x,y,x\ng,1,2,3", "--features-in-rows", "repeats the sample IDs x"),
        ("gene,x,y\ng,1,2\n,3,4", "--features-in-rows", "line 3: the feature has no name"),
        ("id,a\nx,1", "--min-prevalence 25", "from 0 to 1"),
        ("id,a\nx,1", "--clr --log2", "one transform"),
        ("id,a\nx,1", "--log-cpm --pseudocount 1", "goes with --clr or --log2"),
        ("id,a\nx,1", "--batch run", "go together"),
    ],
)
def test_bad_input_is_named(cli, text, options, message):
    result = cli("prep", *options.split(), input=text)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


def test_fractional_counts_are_accepted():
    per_kilobase = COUNTS.set_index("sample") * 1.37
    assert fmgm.prep(per_kilobase, log_cpm=True).shape == COUNTS.shape


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (COUNTS.rename(columns={"sample": "Gene ID"}), "give --features-in-rows"),
        (COUNTS.assign(Total=COUNTS.sum(axis=1, numeric_only=True)), "column Total sums up"),
    ],
)
def test_likely_slips_get_a_warning(frame, message):
    with pytest.warns(FmgmWarning, match=message):
        fmgm.prep(frame)
