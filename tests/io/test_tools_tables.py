"""What instruments and survey tools add to a table is not taken for data."""

import io
import zipfile

import numpy as np
import pandas as pd
import pytest

import fmgm
from fmgm import FmgmWarning, InputError
from fmgm.io.reading import parse
from fmgm.io.variable_sets import as_sets

VALUES = np.random.default_rng(3).uniform(1e4, 1e5, (7, 12)).round(1)


def table(*lines, name="table.txt"):
    return parse("\n".join(lines).replace("|", "\t").replace("¦", "|").encode(), name)


def features(annotations, samples):
    """Seven features, each with these annotations and then its values."""
    left = pd.DataFrame({"first": [f"f{n}" for n in range(7)]} | annotations)
    whole = left.join(pd.DataFrame(VALUES[:, : len(samples)], columns=samples)).iloc[:, 1:]
    return parse(whole.to_csv(sep="\t", index=False).encode())


NAMES = [f"f{n}" for n in range(7)]
PEPTIDES = [3, 9, 4, 12, 7, 2, 30]


@pytest.mark.parametrize(
    ("annotations", "columns", "samples"),
    [
        (
            {"Protein IDs": NAMES},
            [f"Intensity {s}" for s in ("L", "M", "H", "a", "L a", "M a", "H a")],
            {"L a": 4, "M a": 5, "H a": 6},
        ),
        ({"Protein IDs": NAMES}, ["Intensity L", "Intensity H"], {"L": 0, "H": 1}),
        (
            {"Protein IDs": NAMES},
            ["Intensity L 1", "Intensity H 1", "Intensity Ctrl 1"],
            {"L 1": 0, "H 1": 1, "Ctrl 1": 2},
        ),
        (
            {"Protein.Group": NAMES, "Genes": "G", "N.Sequences": PEPTIDES},
            ["/data/a.mzML", r"D:\b.raw.dia"],
            {"a": 0, "b": 1},
        ),
        (
            {"Protein.Group": "P", "Proteotypic": 1, "Precursor.Charge": 2, "Precursor.Id": NAMES},
            ["x/a.d", "y/a.d"],
            {"x/a.d": 0, "y/a.d": 1},
        ),
        (
            {"name": NAMES, "taxonomy_id": PEPTIDES, "taxonomy_lvl": "S"},
            ["a_num", "a_frac", "b_num", "b_frac"],
            {"a": 0, "b": 2},
        ),
        (
            {"database_identifier": NAMES, "metabolite_identification": [*NAMES[:6], None]}
            | {"taxid": 9606, "search_engine_score": PEPTIDES},
            ["a", "b"],
            {"a": 0, "b": 1},
        ),
    ],
)
def test_only_the_samples_are_taken(annotations, columns, samples):
    ready = fmgm.prep(features(annotations, columns)).set_index("sample")
    assert (ready.index.tolist(), ready.columns.tolist()) == (list(samples), NAMES)
    np.testing.assert_array_equal(ready, VALUES[:, list(samples.values())].T)


@pytest.mark.parametrize(
    ("name", "cells", "are_labels"),
    [
        ("blank", "010021001200", False),
        ("TSPAN6", "000000111111", False),
        ("Timeless", "010101010101", False),
        ("Xist", "000000001111", False),
        ("Dose", "010101010101", True),
        ("Heat", "000000111111", True),
        ("line 2", "abababababab", True),
    ],
)
def test_a_first_row_of_few_values_is_no_row_of_labels(name, cells, are_labels):
    rows = [["id", *"ABCDEFGHIJKL"], [name, *cells]]
    rows += [[feature, *own] for feature, own in zip(NAMES, VALUES, strict=True)]
    ready = fmgm.prep(table(*("|".join(map(str, row)) for row in rows)))
    assert len(ready) == (12 if are_labels else 8)


def test_an_annotation_on_another_scale_is_questioned():
    raw = features({"compound": NAMES, "peptides": PEPTIDES}, list("abcd"))
    with pytest.warns(FmgmWarning, match=r"not that of peptides \(7\)\."):
        fmgm.prep(raw, features_in_rows=True)
    assert len(fmgm.prep(raw, features_in_rows=True, exclude="peptides")) == 4


@pytest.mark.parametrize("labels", [[0, 0, 0, 5, 5, 5, 50, 50, 50], list("aaabbbbbb")])
def test_a_row_of_labels_under_any_name(labels):
    rows = pd.DataFrame([labels, *VALUES[:, :9].tolist()], ["mg per kg", *NAMES]).add_prefix("run")
    ready = fmgm.prep(parse(rows.to_csv().encode()), log2=True)
    assert list(ready) == ["sample", "mg per kg", *NAMES]
    assert ready["mg per kg"].tolist() == list(map(str, labels))


@pytest.mark.parametrize(
    ("kinds", "kept"),
    [
        (["SAMPLE", "Sample", "CALIBRATOR_B", "EMPTY"], ["s0", "s1"]),
        (["case", "control", "serum", "PLATE_CONTROL"], ["s0", "s1", "s2"]),
    ],
)
def test_olinks_controls(kinds, kept):
    rows = [
        f"s{s}|{kind}|OID{a}|{assay}|{s + a / 2}"
        for s, kind in enumerate(kinds)
        for a, assay in enumerate(["IL6", "Det Ctrl", "TNF"])
    ]
    ready = fmgm.prep(table("SampleID|SampleType|OlinkID|Assay|NPX", *rows))
    assert (ready["SampleID"].tolist(), list(ready)[1:]) == (kept, ["IL6", "TNF"])


def test_a_profile_without_classified_reads_has_zeros():
    head = "#clade_name|NCBI_tax_id|relative_abundance"
    found = table(head, "UNKNOWN|-1|40", "k__B|2|60", "k__B¦s__x|3|60", name="a.txt")
    with pytest.warns(FmgmWarning, match="no classified reads"):
        joined = fmgm.join([found, table(head, "UNKNOWN|-1|100", name="b.txt")])
    assert joined.to_dict("list") == {"sample": ["a", "b"], "s__x": [60, 0]}


def test_qiime_comments_and_missing_terms():
    rows = ["a|missing|missing", "#b|2|x", "c|3.5|y"]
    read = table("id|ph|note", "#q2:missing|INSDC:missing|blank", *rows)
    assert read["id"].tolist() == ["a", "c"] and read["note"].tolist() == ["missing", "y"]
    np.testing.assert_array_equal(read["ph"], [np.nan, 3.5])
    assert table("id|ph|note", "#1|1|x", "#2|2|y")["id"].tolist() == ["#1", "#2"]


def test_survey_monkeys_items_and_boxes():
    read = table(
        "Respondent ID|Today|||Pets||Last week|",
        "|Sleep|Mood|Pain|Cat|Other (please specify)|Sleep|Work",
        "11|1|2|3|Cat||4|5",
        "12|2|3|4||Fish|5|1",
    )
    assert list(read)[1:] == [
        *("Today: Sleep", "Mood", "Pain", "Cat", "Other (please specify)"),
        *("Last week: Sleep", "Work"),
    ]
    assert read["Cat"].tolist() == ["yes", "no"]


def test_a_status_is_set_aside_only_in_redcaps_export():
    answers = pd.DataFrame(VALUES.T[:, :2], columns=["a", "b"]).assign(visit_complete=[0, 2] * 6)
    for first, is_used in (("record_id", False), ("patient_id", True)):
        described = fmgm.describe(pd.DataFrame({first: range(12)}).join(answers))
        assert set(described.set_index("variable").loc[["visit_complete"], "used"]) == {is_used}
    own = answers.assign(visit_complete=["no", "yes"] * 6)
    assert fmgm.describe(pd.DataFrame({"record_id": range(12)}).join(own))["used"].iloc[-1]


@pytest.mark.parametrize("cells", ["3,521E-03;1,840e+02", "3.521E-03;1.840e+02"])
def test_an_exponent_has_no_thousands(cells):
    assert table("a;b", cells).iloc[0].tolist() == [0.003521, 184]


def test_formats_that_are_not_read_are_named():
    artifact = io.BytesIO()
    with zipfile.ZipFile(artifact, "w") as archive:
        archive.writestr("0a1b2c3d-0000-4000-8000-000000000009/VERSION", "QIIME 2")
    for data, words in (
        (artifact.getvalue(), "QIIME 2 artifact.*qiime tools export"),
        (b"^HEADER\n!Version\t1.2\n", "SomaScan.*read_adat"),
        (b'{"id": "t", "format": "Biological Observation Matrix 1.0.0"}', "BIOM.*biom convert"),
        (b"ARROW1\0\0", "Feather.*Parquet"),
    ):
        with pytest.raises(InputError, match=words):
            parse(data)


def test_a_set_spelt_two_ways_is_one():
    rows = pd.DataFrame({"set": ["Body size", "body  size", "Body size"], "variable": list("abc")})
    assert as_sets(rows) == {"Body size": ["a", "b", "c"]}


@pytest.mark.parametrize(
    ("command", "shown"),
    [
        ("fit r_na_real_fit.rds --groups status --lambda 0.2", "weight,glucose,cc,true,1.5311"),
        ("describe r_na_real.rds --groups status", ",0.80367"),
        ("describe r_haven_labelled.rds", "sleep,continuous,true,,3,37"),
        ("prep r_integer64.rds --features-in-rows --log2", "s1,32.2478"),
        ("describe r_repeated_names.rds", "4 columns"),
        ("describe r_scaled_column.rds", "z,continuous"),
        ("describe r_workspace_with_function.RData", "40 rows"),
        ("prep r_integer_row_names.rds", "\n2040,"),
        ("describe stata_labels_with_missing.dta --groups status", "Well (reference"),
        ("describe anndata07_ordered.h5ad.gz --groups stage", "low (reference"),
        ("prep maxquant_silac_proteinGroups.txt", "kept 6 samples"),
        ("prep olink_control_types.csv", "kept 4 samples and 2 features"),
        ("prep metaboanalyst_dose_row.csv --pqn --log2", "kept 6 samples and 8 features"),
        ("prep metaphlan3_merged_stray_header.txt", "kept 3 samples"),
        ("describe qiime2_metadata.tsv", "2 of 23 in the table"),
        ("describe surveymonkey_trimmed.csv", "Focus,categorical"),
        ("describe qualtrics_legacy.csv", "using 2 continuous and 1 categorical variables; 30"),
        ("prep humann_pathabundance.tsv", "kept 4 samples and 2 features"),
        ("prep bracken_combined.tsv", "kept 3 samples"),
        ("prep diann2_pg_matrix.tsv", "kept 3 samples"),
        ("prep metabolights_maf.tsv", "kept 3 samples"),
    ],
)
def test_files_that_the_tools_wrote(command, shown, shared, cli):
    name, file, *options = command.split()
    run = cli(name, shared / "cases/files" / file, *options)
    assert run.exit_code == 0 and shown in run.stdout + run.stderr
