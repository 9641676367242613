"""`select` is mixOmics' sparse DIABLO, and its tuning learns nothing from held-out rows."""

import io

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.metrics import balanced_accuracy_score
from sklearn.model_selection import RepeatedStratifiedKFold

import fmgm
from fmgm import ConvergenceWarning, InputError
from fmgm.omics import diablo, keep_search

ROWS = 40
IDS = [f"s{n:02}" for n in range(ROWS)]
GROUP = np.arange(ROWS, dtype=np.int32) % 2
SHEET = pd.DataFrame({"id": IDS, "status": np.where(GROUP, "case", "control"), "age": range(ROWS)})


def omics(prefix, features, shift=0.0, seed=0):
    """The first three features are shifted in the cases."""
    values = np.random.default_rng(seed).normal(size=(ROWS, features))
    values[:, :3] += shift * GROUP[:, None]
    return pd.DataFrame(values, IDS, [f"{prefix}{n}" for n in range(features)])


def select(tables, **options):
    return fmgm.select(tables, **{"samples": SHEET, "groups": "status"} | options)


@pytest.mark.parametrize("reference", ["Basal", "Her2"])
def test_loadings_are_those_of_mixomics(shared, cli, tmp_path, reference):
    breast = shared / "data/breast"
    result = cli(
        "select",
        *(breast / f"{name}.csv" for name in ("mrna", "mirna", "protein")),
        *("--samples", breast / "samples.csv", "--groups", "subtype", "--keep", 10),
        *("--contrast", f"{reference},LumA", "--loadings", tmp_path / "loadings.csv"),
    )
    ours = pd.read_csv(tmp_path / "loadings.csv")
    theirs = pd.read_csv(shared / f"expected/diablo_{reference}_LumA_loadings.csv")[:30]
    assert ours.table.tolist() == theirs.block.tolist()
    assert ours.feature.tolist() == theirs.variable.tolist()
    assert np.abs(ours.loading - theirs.loading).max() < 1e-4
    assert list(pd.read_csv(io.StringIO(result.stdout))) == ["sample", "subtype", *ours.feature]


def test_one_table_keeps_the_largest_t_statistics():
    table = omics("g", 30, 1)
    t = pd.Series(stats.ttest_ind(table[GROUP == 1], table[GROUP == 0]).statistic, table.columns)
    loadings = select(table, keep=6).loadings
    assert loadings.feature.tolist() == t.abs().nlargest(6).index.tolist()
    assert np.array_equal(np.sign(loadings.loading), np.sign(t[loadings.feature]))


def test_the_output_holds_the_values_as_given():
    rna, protein = omics("g", 9, 3), omics("p", 4, 3, seed=1)
    rna.iloc[5, 0], rna["flat"] = np.nan, 1.0
    result = select([rna[::-1], protein], keep=[3, 50], covariates="age")
    table = result.table.set_index("id")
    assert (table.columns[0], table.columns[-1]) == ("status", "age")
    assert sorted(table.columns[1:-1]) == ["g0", "g1", "g2", "p0", "p1", "p2", "p3"]
    assert table[["g0", "g1"]].equals(rna[["g0", "g1"]])
    assert result.converged and result.balanced_error is None


def test_the_group_column_is_never_a_feature():
    assert "status" not in set(select(omics("g", 5).assign(status=GROUP), keep=2).loadings.feature)


def test_copies_of_the_best_feature_leave_a_loading():
    table = omics("g", 5).assign(best=GROUP + 0.01 * np.arange(ROWS))
    loadings = select(table.assign(twin=table.best * 3), keep=1).loadings
    assert loadings.feature.tolist() == ["best"] and loadings.loading[0] > 0.7


def test_a_held_out_row_moves_no_other_prediction():
    tables, keeps = (
        [omics("g", 30, 1).to_numpy(), omics("p", 20, 1, 1).to_numpy()],
        np.array([[4, 2]]),
    )
    training, held = np.arange(30), np.arange(30, ROWS)

    def margins(changed_row):
        changed = [table + 50 * (np.arange(ROWS) == changed_row)[:, None] for table in tables]
        return keep_search.held_out_margins(changed, GROUP[training], keeps, 0.1, training, held)[
            0
        ][0]

    assert np.array_equal(margins(39)[:-1], margins(None)[:-1])
    assert not np.allclose(margins(0), margins(None))


def test_the_tuned_error_is_that_of_refitting_each_fold():
    table = omics("g", 12, 0.8)[:31]  # unequal groups
    group, errors = GROUP[:31], {}
    splits = list(
        RepeatedStratifiedKFold(n_splits=3, n_repeats=5, random_state=4).split(group, group)
    )
    for keep in (1, 2, 3, 4):
        truth, guesses = [], []
        for training, held in splits:
            known = table.iloc[training]
            sizes = known.corrwith(pd.Series(group[training], known.index))
            weights = np.sign(sizes) * (sizes.abs() - sizes.abs().nlargest(keep + 1).min()).clip(0)
            scores = (table / known.std() @ weights).to_numpy()
            low, high = (scores[training][group[training] == g].mean() for g in (0, 1))
            guesses += list(abs(scores[held] - high) < abs(scores[held] - low))
            truth += list(group[held] == 1)
        errors[keep] = 1 - balanced_accuracy_score(truth, guesses)
    result = select(table, keep="1:4", folds=3, seed=4)
    assert len(result.loadings) == min(errors, key=errors.get)
    assert result.balanced_error == pytest.approx(min(errors.values()))


def test_each_table_is_tuned_in_its_own_range():
    result = select({"rna": omics("g", 20, 1.5), "noise": omics("p", 20, seed=1)}, keep="1:3,4")
    chosen = result.loadings.groupby("table").feature.agg(set)
    assert len(chosen.noise) == 4
    assert len(chosen.rna) > 1 and chosen.rna <= {"g0", "g1", "g2"}


def test_loadings_that_do_not_settle_are_flagged(monkeypatch):
    monkeypatch.setattr(diablo, "MOST_SWEEPS", 2)
    with pytest.warns(ConvergenceWarning, match="did not settle"):
        assert not select([omics("g", 9), omics("p", 9, seed=1)], keep=3).converged


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"keep": 0}, "--keep takes"),
        ({"keep": "9:5"}, "--keep takes"),
        ({"keep": 2.5}, "--keep takes"),
        ({"keep": "1,2"}, "2 values for 1 table"),
        ({"design": 2}, "--design"),
        ({"keep": "1:2", "folds": 21}, "smaller group's 20 samples"),
        ({"groups": "age"}, "Choose two with --contrast"),
        ({"covariates": "agee"}, "Did you mean 'age'"),
        ({"samples": SHEET[:8]}, "only 4 rows"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(InputError, match=message):
        select(omics("g", 5), **options)
