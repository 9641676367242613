"""`prep --rarefy`, `--pqn` and `--groups`."""

import io
import statistics
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import fmgm
from fmgm import FmgmWarning, InputError


def reads(depths, seed=0):
    random = np.random.default_rng(seed)
    shares = random.dirichlet(np.geomspace(20, 0.2, 12), len(depths))
    counts = [random.multinomial(depth, own) for depth, own in zip(depths, shares, strict=True)]
    return pd.DataFrame(counts, [f"s{n}" for n in range(len(depths))]).add_prefix("taxon")


def test_rarefying_draws_without_replacement():
    same = pd.DataFrame([[30, 50, 20]] * 3000, [f"s{n}" for n in range(3000)], list("abc"))
    drawn = fmgm.prep(same, rarefy=60).set_index("sample")
    assert (drawn.sum(axis=1) == 60).all() and (drawn <= same).all(axis=None)
    law = stats.hypergeom(100, 30, 60)
    assert drawn.a.mean() == pytest.approx(law.mean(), abs=4 * law.std() / 3000**0.5)
    assert drawn.a.var() == pytest.approx(law.var(), rel=0.1)  # with replacement: 2.5 times that


def test_a_draw_follows_the_seed_and_not_the_order_of_the_rows():
    table = reads([900, 500, 700, 2000])
    drawn = fmgm.prep(table, rarefy="min", seed=3).set_index("sample")
    assert (drawn.sum(axis=1) == 500).all()
    assert drawn.equals(fmgm.prep(table[::-1], rarefy=500, seed=3).set_index("sample")[::-1])
    assert not drawn.equals(fmgm.prep(table, rarefy=500, seed=4).set_index("sample"))


def test_shallow_samples_are_left_out_and_named(cli):
    table = reads([900, 50, 700]).assign(arm=["x", "y", "z"])
    result = cli("prep", "--rarefy", 600, "--groups", "arm", input=table.to_csv())
    assert "left out 1 sample with fewer than 600 reads: s1 (50)" in result.stderr
    assert pd.read_csv(io.StringIO(result.stdout)).arm.tolist() == ["x", "z"]


@pytest.mark.parametrize(
    ("scale", "options", "message"),
    [
        (0.5, {"rarefy": 10}, "fractional"),
        (1, {"rarefy": 5000}, "no sample has the 5,000 reads"),
        (1, {"rarefy": "least"}, "a number of reads, or min"),
        (1, {"rarefy": 0}, "whole number from 1"),
        (1, {"rarefy": 10, "pqn": True}, "choose --rarefy"),
        (-1, {"pqn": True}, "--pqn is for counts or intensities"),
        (0, {"pqn": True}, "3 values above zero"),
        (1, {"groups": "arm"}, "--groups: no column matches 'arm'"),
    ],
)
def test_refusals(scale, options, message):
    with pytest.raises(InputError, match=message):
        fmgm.prep(reads([901, 501]) * scale, **options)


def test_pqn_is_the_median_quotient_of_the_observed_cells():
    random = np.random.default_rng(1)
    table = pd.DataFrame(random.lognormal(5, 1, (9, 11)), [f"s{n}" for n in range(9)])
    table = table.mask(random.random(table.shape) < 0.2).mask(random.random(table.shape) < 0.1, 0)
    medians = {name: statistics.median(x for x in table[name] if x > 0) for name in table}
    expected = [
        row / statistics.median(x / medians[name] for name, x in row.items() if x > 0)
        for _, row in table.iterrows()
    ]
    np.testing.assert_allclose(fmgm.prep(table, pqn=True).iloc[:, 1:], expected)


def test_pqn_removes_the_correlation_that_dilution_makes():
    random = np.random.default_rng(2)
    diluted = random.lognormal(5, 0.3, (200, 30)) * random.lognormal(0, 1, (200, 1))
    table = pd.DataFrame(diluted, [f"s{n}" for n in range(200)])
    pairs = np.triu_indices(30, 1)
    assert np.corrcoef(np.log(diluted).T)[pairs].mean() > 0.8
    ready = fmgm.prep(table, pqn=True, log2=True).iloc[:, 1:]
    assert abs(ready.corr().to_numpy()[pairs].mean()) < 0.05


def test_unequal_depth_is_told_from_either_table():
    depths = np.random.default_rng(3).lognormal(np.repeat([9, 8], 15), 0.3).astype(int)
    table = reads(depths)
    sheet = pd.DataFrame({"arm": np.repeat([0, 1], 15)}, table.index)
    with pytest.warns(FmgmWarning, match=r"depth differs by group.* in 1 and .* in 0.*--rarefy"):
        own = fmgm.prep(table.join(sheet), groups="arm", clr=True)
    with pytest.warns(FmgmWarning, match="--rarefy"):
        listed = fmgm.prep(table, samples=sheet[::-1], groups="arm", clr=True)
    assert own.pop("arm").tolist() == sheet.arm.tolist() and own.equals(listed)
    with warnings.catch_warnings(action="error"):
        fmgm.prep(table.join(sheet), groups="arm", rarefy="min")
        fmgm.prep(table.assign(arm=["x", "y"] * 15), groups="arm")
