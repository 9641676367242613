"""On drawn tables, `prep` and `select` agree with edgeR's and mixOmics' methods, restated."""

import io
import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import fmgm


def log_cpm(count, library, mean_library):
    """edgeR's prior count of 2 grows with the library, which is enlarged by twice as much."""
    prior = 2 * library / mean_library
    return math.log2(count + prior) - math.log2(library + 2 * prior) + math.log2(1e6)


@pytest.mark.parametrize(("genes", "samples"), [(60, 7), (9, 25)])
def test_log_cpm_of_libraries_of_very_different_sizes(cli, genes, samples):
    rng = np.random.default_rng(genes)
    means = np.outer(np.geomspace(2, 5000, genes), np.geomspace(0.05, 20, samples))
    counts = pd.DataFrame(rng.negative_binomial(2, 2 / (2 + means)))
    counts = counts.add_prefix("s").add_prefix("g", axis=0).rename_axis("gene")
    assert (counts == 0).any(axis=None)

    printed = cli("prep", "--features-in-rows", "--log-cpm", input=counts.to_csv()).stdout
    libraries = counts.sum()
    expected = counts.apply(lambda s: s.map(lambda n: log_cpm(n, s.sum(), libraries.mean())))
    ours = pd.read_csv(io.StringIO(printed), index_col=0)
    pd.testing.assert_frame_equal(ours, expected.T, check_names=False, rtol=0, atol=1e-7)


def block_splsda(tables, group, keeps, design):
    """Sparse generalised CCA, in which the outcome's indicators are one more block, kept whole."""
    blocks = [stats.zscore(x, ddof=1) for x in (*map(np.asarray, tables), np.eye(2)[group])]
    links = np.full((len(blocks), len(blocks)), float(design))
    links[-1] = links[:, -1] = 1
    np.fill_diagonal(links, 0)
    loadings = [np.linalg.svd(x.T @ blocks[-1])[0][:, 0] for x in blocks]
    # The signs are arbitrary. Start with every score higher in the second group.
    loadings = [a * np.sign(group @ x @ a) for x, a in zip(blocks, loadings, strict=True)]
    for _ in range(300):
        for j, keep in enumerate([*keeps, 2]):
            scores = np.column_stack([x @ a for x, a in zip(blocks, loadings, strict=True)])
            pull = blocks[j].T @ scores @ links[j]
            cut = [*sorted(abs(pull), reverse=True), 0][keep]
            pull -= pull.clip(-cut, cut)
            loadings[j] = pull / np.linalg.norm(pull)
    return [pd.Series(a, table.columns) for a, table in zip(loadings[:-1], tables, strict=True)]


@pytest.mark.parametrize("design", [0, 0.1, 1])
@pytest.mark.parametrize("reference", ["a", "b"])
def test_loadings_of_three_tables_that_share_more_than_the_outcome(design, reference):
    rng = np.random.default_rng(3)
    labels = rng.permutation(np.repeat(["a", "b", "c"], [22, 37, 11]))
    ids = [f"s{n}" for n in range(len(labels))]
    causes = np.column_stack([labels == "b", rng.normal(size=len(ids))])
    tables = {}
    for name, width in {"rna": 90, "mirna": 30, "protein": 12}.items():
        values = causes @ rng.normal(size=(2, width)) + rng.normal(size=(len(ids), width))
        tables[name] = pd.DataFrame(values * rng.uniform(1, 9, width) + 5, ids).add_prefix(name)
    keeps, contrast = [10, 4, 7], sorted("ab", key=lambda label: label != reference)

    sheet = pd.DataFrame({"id": ids, "kind": labels})
    ours = fmgm.select(
        tables, samples=sheet, groups="kind", contrast=contrast, keep=keeps, design=design
    ).loadings

    used = labels != "c"
    group = (labels[used] != reference).astype(int)
    theirs = block_splsda([table[used] for table in tables.values()], group, keeps, design)
    expected = pd.concat(each[each != 0].sort_values(key=abs, ascending=False) for each in theirs)
    assert ours.table.tolist() == np.repeat(list(tables), keeps).tolist()
    assert ours.feature.tolist() == expected.index.tolist()
    np.testing.assert_allclose(ours.loading, expected, atol=1e-8)
