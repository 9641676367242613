"""The modified CLR, the mending of other CLRs, single cells, and the names of taxa."""

import gzip
import io
import math

import numpy as np
import pandas as pd
import pytest
from scipy.io import mmwrite
from scipy.sparse import coo_array

import fmgm
import shapes
from data.drawn_tables import prepared, said
from fmgm.support.messages import last_rank, transcript
from output_support import texts_in


def counts(seed=0, rows=160, taxa=40):
    """Independent taxa, the first two and the last two of which are never absent."""
    rng = np.random.default_rng(seed)
    prevalence = np.concatenate([[1, 1], rng.uniform(0.2, 0.9, taxa - 4), [1, 1]])
    shares = rng.lognormal(0, 1, (rows, taxa)) * (rng.random((rows, taxa)) < prevalence)
    shares[:, prevalence == 1] += 1
    depths = rng.lognormal(9, 0.7, rows).astype(int)
    table = pd.DataFrame(rng.multinomial(depths, shares / shares.sum(axis=1, keepdims=True)))
    design = {"sample": [f"s{n}" for n in range(rows)], "group": ["case", "control"] * (rows // 2)}
    return pd.DataFrame(design).join(table.add_prefix("t"))


def prep(frame, **options):
    return fmgm.prep(frame, groups="group", **options)


def test_the_modified_clr_is_its_definition_for_counts_and_for_shares():
    frame = counts(rows=6, taxa=8)
    rows = frame.iloc[:, 2:].to_numpy().tolist()
    means = [np.mean([math.log(x) for x in row if x]) for row in rows]
    logs = [
        [math.log(x) - m if x else np.nan for x in row] for row, m in zip(rows, means, strict=True)
    ]
    expected = np.nan_to_num(np.array(logs) - np.nanmin(logs) + 1)
    shares = frame.iloc[:, :2].join(frame.iloc[:, 2:].div(np.sum(rows, axis=1), axis=0))
    for table in (frame, shares):
        np.testing.assert_allclose(prep(table, mclr=True).iloc[:, 2:], expected, atol=1e-12)


def test_batches_share_one_zero_and_lose_their_shift():
    frame = counts().assign(plate=["a"] * 80 + ["b"] * 80)
    frame.loc[80:, "t5"] *= 50
    found = prep(frame, mclr=True, batch="plate")
    values, are_zero = found.filter(regex=r"^t\d"), frame.filter(regex=r"^t\d") == 0
    assert (values == 0).equals(are_zero) and values.mask(are_zero).min(axis=None) == 1
    assert np.ptp(values["t5"].mask(are_zero["t5"]).groupby(frame["plate"]).mean()) < 1e-9


@pytest.mark.parametrize("transform", ["clr", "log_cpm"])
def test_zeros_make_the_other_transforms_warn(transform):
    with pytest.warns(fmgm.FmgmWarning, match="of the cells are zero.*--mclr"):
        prep(counts(), **{transform: True})


@pytest.mark.parametrize(
    ("options", "digits"),
    [({}, 15), ({}, 3), ({"pseudocount": 0.3}, 15), ({"top_variance": 25}, 15)],
)
def test_a_clr_is_mended_beside_clinical_columns_which_stay(options, digits):
    rng, frame = np.random.default_rng(1), counts()
    table = prep(frame, clr=True, **options).round(digits)
    taxa = list(table.columns[2:])
    table.insert(2, "score", rng.normal(size=160))
    table["bmi"] = rng.normal(25, 3, 160).round(1)
    dataset, lines = prepared(table)
    values = pd.DataFrame(dataset.continuous, columns=dataset.names)
    assert any(line.startswith(f"{len(taxa)} columns") and "tied the" in line for line in lines)
    assert values[["score", "bmi"]].equals(table[["score", "bmi"]])
    assert (values[taxa] == 0).equals(frame[taxa] == 0)
    assert len(fmgm.fit(table, groups="group", transform="rank").edges) <= 2


def test_two_blocks_are_mended_apart():
    first, second = (prep(counts(seed), clr=True) for seed in (0, 1))
    table = first.join(second.iloc[:, 2:].add_prefix("other_"))
    dataset, lines = prepared(table)
    assert sum(line.startswith("40 columns") for line in lines) == 2
    np.testing.assert_array_equal(dataset.continuous[:, 40:], prepared(second)[0].continuous)


def test_other_ties_are_not_mended():
    rng = np.random.default_rng(0)
    normal = rng.normal(size=(100, 400))
    for values in (
        normal.round(1),
        normal.round(2),
        np.maximum(normal, -0.5),
        normal[:, :6].repeat(2, 1),
    ):
        dataset, _ = prepared(pd.DataFrame(values).add_prefix("x"))
        np.testing.assert_array_equal(dataset.continuous, values)


def test_shares_and_raw_counts_get_advice_and_ratings_do_not():
    frame = counts()
    taxa = frame.iloc[:, 2:]
    shares = (100 * taxa.div(taxa.sum(axis=1), axis=0)).round(3)
    clinical = pd.DataFrame({"age": np.linspace(20, 70, 160)[::-1]}).sample(
        frac=1, ignore_index=True, random_state=0
    )
    assert "40 columns (t0, t1 and 38 more) sum to 100" in said(clinical.join(shares), "--mclr")
    assert "raw counts" in said(frame, "prep --mclr")
    assert not said(shapes.likert(0, columns=40), "prep")


def test_intensities_are_not_told_to_rarefy():
    frame = counts()
    frame.iloc[:, 2:] *= np.where(frame["group"] == "case", 5000, 1000)[:, None]
    with transcript() as lines:
        prep(frame, log2=True)
    assert "rarefy" not in "\n".join(lines)


def test_humann_gives_the_communitys_totals():
    rows = ["UNMAPPED", "UNINTEGRATED|g__A", "P1: one", "P1: one|g__A.s__a", "P2: two"]
    text = "# Pathway\tS1_Abundance-RPKs\tS2_Abundance-RPKs\n"
    text += "".join(f"{name}\t{n}.5\t{n}.25\n" for n, name in enumerate(rows))
    found = fmgm.prep(fmgm.read(io.BytesIO(text.encode())))
    assert found.to_dict("list") == {
        "sample": ["S1", "S2"],
        "P1: one": [2.5, 2.25],
        "P2: two": [4.5, 4.25],
    }


@pytest.fixture
def cells(tmp_path):
    shapes.write_cells(path := tmp_path / "cells.h5ad", 600, 200, 40)
    return path


@pytest.mark.parametrize("transform", ["log_cpm", "clr", "mclr", "log2"])
def test_a_sparse_matrix_gives_what_the_dense_one_does(cells, transform, monkeypatch):
    options = {transform: True, "min_prevalence": 0.19, "top_variance": 20, "exclude": "g1*"}
    dense = fmgm.prep(fmgm.read(cells), groups="status", **options)
    monkeypatch.setattr("fmgm.omics.sparse._ENTRIES_AT_ONCE", 1000)
    monkeypatch.setattr("fmgm.io.binary.base.Sparse.beside", None)
    pd.testing.assert_frame_equal(fmgm.prep(cells, groups="status", **options), dense, atol=1e-10)


def test_the_design_is_carried_or_missed(cells):
    with pytest.warns(fmgm.FmgmWarning, match="--carry donor,cell_type"):
        fmgm.prep(cells, groups="status", top_variance=5)
    with transcript() as lines:
        found = fmgm.prep(cells, groups="status", carry="donor,cell_type", top_variance=5)
    assert "--carry" not in "\n".join(lines)
    assert found.iloc[:, 1:4].equals(fmgm.read(cells)[["status", "donor", "cell_type"]])


def test_counts_are_summed_and_other_values_averaged(cells):
    whole = fmgm.read(cells)
    by_kind = whole.groupby(["donor", "cell_type"])[list(whole.filter(regex=r"^g\d"))]
    for source in (cells, whole):
        found = fmgm.prep(source, groups="status", average="donor,cell_type")
        assert list(found)[:4] == ["sample", "status", "donor", "cell_type"]
        np.testing.assert_allclose(found.iloc[:, 4:], by_kind.sum())
    whole["g0"] += 0.5
    np.testing.assert_allclose(
        fmgm.prep(whole, average="donor")["g0"], whole.groupby("donor")["g0"].mean()
    )
    with pytest.raises(fmgm.InputError, match="cell_type differs among the samples of one donor"):
        fmgm.prep(cells, average="donor", carry="cell_type")


def test_cells_go_to_a_report_by_commands_alone(cli, cells, tmp_path):
    table = cli(
        "prep",
        cells,
        *["--groups", "status", "--carry", "donor", "--log-cpm", "--top-variance", "12"],
    )
    options = ["--groups", "status", "--subject", "donor", "--permutations", "19", "--report"]
    run = cli("compare", *options, tmp_path / "report.html", input=table.stdout)
    assert (
        run.exit_code == 0 and "600 rows of 12 subjects" in (tmp_path / "report.html").read_text()
    )


def test_a_folder_of_10x(tmp_path):
    values = np.arange(12).reshape(4, 3) % 5
    mmwrite(text := io.BytesIO(), coo_array(values))
    kinds = ["Gene Expression"] * 3 + ["Antibody Capture"]
    files = {
        "matrix.mtx": text.getvalue(),
        "barcodes.tsv": b"AA-1\nAC-1\nAG-1\n",
        "features.tsv": "".join(
            f"E{n}\t{'NA' if n == 1 else f'G{n}'}\t{kind}\n" for n, kind in enumerate(kinds)
        ).encode(),
    }
    for name, content in files.items():
        (tmp_path / f"{name}.gz").write_bytes(gzip.compress(content))
    for found in (fmgm.prep(tmp_path), fmgm.read(tmp_path / "matrix.mtx.gz")):
        assert list(found) == ["barcode", "G0", "NA", "G2"]
        np.testing.assert_array_equal(found.iloc[:, 1:], values[:3].T)
    (tmp_path / "barcodes.tsv.gz").write_bytes(gzip.compress(b"AA-1\n"))
    with pytest.raises(fmgm.InputError, match="4 × 3, for 4 × 1 names"):
        fmgm.prep(tmp_path)


NAME_FILES = {
    "plain": "x1,Blautia\nx2,Dorea\nx3,Dorea\n",
    "mothur": "OTU\tSize\tTaxonomy\nx1\t9\tBacteria(100);Blautia(98);\n"
    "x2\t8\tBacteria(100);Dorea(90);unclassified(90);\nx3\t7\tBacteria(100);Dorea(99);\n",
    "qiime": "Feature ID\tTaxon\tConfidence\nx1\td__Bacteria; Blautia; s__\t0.9\n"
    "x2\td__Bacteria; Dorea\t0.8\nx3\td__Bacteria; Dorea; s__uncultured_bacterium\t0.7\n",
}


@pytest.mark.parametrize("kind", NAME_FILES)
def test_names_reach_the_table_the_model_file_and_the_picture(kind, tmp_path):
    (path := tmp_path / "names.txt").write_text(NAME_FILES[kind])
    frame, shown = shapes.chain(0, columns=4), ["Blautia", "Dorea (x2)", "Dorea (x3)", "x4"]
    result = fmgm.fit(frame, groups="group", lambda_=0.3, names=path)
    assert result.edges["source_name"].tolist() == shown[:3]
    assert result.edges["target_name"].tolist() == shown[1:]
    result.save(tmp_path / "model.json")
    plain = fmgm.fit(frame, groups="group", lambda_=0.3)
    pictures = [fmgm.plot(own) for own in (fmgm.load(tmp_path / "model.json"), result.edges)]
    pictures += [fmgm.plot(own, names=path) for own in (plain, plain.edges)]
    assert all(set(shown) <= set(texts_in(picture)) for picture in pictures)


def test_a_lineage_is_shown_by_its_last_rank_and_foreign_names_are_refused():
    frame = shapes.chain(0, columns=2).rename(columns={"x1": "d__Bacteria;p__Firmicutes;g__"})
    assert fmgm.fit(frame, groups="group").edges["source_name"].tolist() == ["p__Firmicutes"]
    with pytest.raises(fmgm.InputError, match="--names has none of the variables"):
        fmgm.fit(frame, groups="group", names={"Otu1": "Blautia"})


@pytest.mark.parametrize("is_sparse", [False, True])
def test_low_counts_are_sent_to_the_transform_that_removes_their_depth(is_sparse, tmp_path):
    rng = np.random.default_rng(5)
    cells = rng.poisson(rng.lognormal(-2, 1.5, 1500) * rng.lognormal(0, 0.4, (400, 1)))
    given = pd.DataFrame(cells, index=[f"c{n}" for n in range(400)]).add_prefix("g")
    if is_sparse:
        mmwrite(tmp_path / "matrix.mtx", coo_array(cells.T))
        (tmp_path / "barcodes.tsv").write_text("\n".join(given.index))
        (tmp_path / "genes.tsv").write_text("\n".join(f"E{name}\t{name}" for name in given))
        given = tmp_path
    with pytest.warns(fmgm.FmgmWarning, match="still follow their sample's depth.*--log-cpm"):
        assert len(fmgm.fit(fmgm.prep(given, mclr=True, top_variance=50)).edges) > 30
    for remedy in ({"log_cpm": True}, {"mclr": True, "rarefy": "min"}):
        with transcript() as lines:
            table = fmgm.prep(given, top_variance=50, **remedy)
        assert "false edges" not in str(lines) and len(fmgm.fit(table).edges) <= 2


def test_ratings_centred_within_each_person_are_not_mended():
    ratings = pd.DataFrame(np.random.default_rng(0).geometric(0.4, (300, 25))).add_prefix("q")
    assert "tied the zeros" not in str(fmgm.fit(ratings.sub(ratings.mean(axis=1), axis=0)).notes)


def test_other_columns_among_rounded_log_ratios_are_left_alone():
    table = prep(counts(), clr=True).round(4)
    table.insert(20, "crp", np.random.default_rng(1).normal(3, 1, len(table)))
    assert "40 columns (t0, t1" in str(fmgm.fit(table, groups="group").notes)


@pytest.mark.parametrize(
    ("lineage", "expected"),
    [
        ("d__Bacteria; g__Faecalibacterium; s__gut_metagenome", "g__Faecalibacterium"),
        ("d__Bacteria; f__Ruminococcaceae; g__Incertae_Sedis; s__human_gut", "f__Ruminococcaceae"),
        ("D_0__Bacteria;D_5__Roseburia;D_6__uncultured bacterium", "D_5__Roseburia"),
        ("k__Bacteria; g__Bacteroides; s__fragilis", "s__Bacteroides_fragilis"),
    ],
)
def test_a_placeholder_is_no_name(lineage, expected):
    assert last_rank(lineage) == expected


def test_prep_keeps_ids_that_look_like_numbers_apart(cli, tmp_path):
    frame = counts(rows=16, taxa=6).assign(donor=["1.1", "1.10", "01", "1"] * 4)
    frame.drop(columns="group").to_csv(path := tmp_path / "t.csv", index=False)

    def donors(*options):
        return pd.read_csv(io.StringIO(cli("prep", path, *options).stdout), dtype=str)["donor"]

    assert sorted(donors("--average", "donor")) == ["01", "1", "1.1", "1.10"]
    assert donors("--carry", "donor", "--where", "donor=1.10").tolist() == ["1.10"] * 4
    frame[["sample", "t0"]].to_csv(other := tmp_path / "other.csv", index=False)
    assert ",1.10," in cli("join", path, other).stdout


def test_a_condition_neither_hides_a_donor_nor_removes_a_feature():
    frame = counts(rows=24, taxa=6)
    with pytest.warns(fmgm.FmgmWarning, match="the result lacks donor"):
        prep(frame.assign(donor=list("abc") * 8), where="donor!=a")
    assert "arm" not in prep(frame.assign(arm=[1, 2] * 12), where="arm=1")
    beforehand = frame[frame["t2"] > 0].reset_index(drop=True)
    assert prep(frame, where="t2>0", mclr=True).equals(prep(beforehand, mclr=True))


def test_describe_gives_the_files_own_log_ratios():
    table = prep(counts(), clr=True)
    assert fmgm.describe(table).set_index("variable").loc["t3", "mean"] == pytest.approx(
        table["t3"].mean()
    )
