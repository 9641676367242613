"""Each tool's table goes from the raw file to a report, with the right numbers."""

import io

import drawn_layouts as drawn
import numpy as np
import pandas as pd
import pytest

import fmgm
from fmgm import FmgmWarning, InputError
from fmgm.io.reading import parse


def output(result):
    assert result.exit_code == 0, result.stderr
    return pd.read_csv(io.StringIO(result.stdout), index_col=0)


def text_of(writer):
    return next(iter(writer().files.values()))


@pytest.mark.parametrize("writer", drawn.WRITERS)
def test_from_the_raw_file_to_a_report(writer, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    written = writer()
    for name, text in written.files.items():
        (tmp_path / name).write_text(text)
    raw, *more = written.files
    if more:
        assert cli("join", raw, *more, "-o", "all.csv").exit_code == 0
        raw = "all.csv"
    groups = ["--groups", "arm"] * written.has_groups

    result = cli("prep", raw, *groups)
    plain = output(result)
    assert "warning" not in result.stderr
    if groups:
        assert plain.pop("arm").tolist() == drawn.GROUPS
    pd.testing.assert_frame_equal(plain.T, written.expected, check_dtype=False, check_names=False)

    ready = cli("prep", raw, *groups, *written.transform).stdout
    if not groups:
        sheet = drawn.row("sample-id", "arm") + drawn.row("#q2:types", "categorical")
        (tmp_path / "sheet.tsv").write_text(
            sheet + drawn.SHEET.to_csv(sep="\t", index=False, header=False)
        )
        ready = cli("join", "sheet.tsv", "-", input=ready).stdout
    fitted = cli("fit", "--groups", "arm", "--lambda", 0.2, "--report", "r.html", input=ready)
    edges = output(fitted).reset_index()
    assert len(edges) and {*edges.source, *edges.target} <= set(written.expected.index)
    assert "<img" in (tmp_path / "r.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("name", "options", "shape"),
    [
        *((name, "--clr", (6, 8)) for name in ("htseq.tsv", "featurecounts.txt", "mothur.shared")),
        *((name, "--log2", (6, 8)) for name in ("series_matrix.txt", "v12.gct", "v13.gct")),
        ("biom.tsv", "--clr", (6, 8)),
        ("metaphlan2.txt", "--clr", (6, 4)),
        ("metaphlan3.txt", "--clr --rank genus", (6, 2)),
        ("proteinGroups.txt", "--log2", (6, 6)),
        ("olink_long.csv", "--groups status", (6, 9)),
        ("workbench.txt", "--log2 --groups Status", (40, 9)),
        ("label_row.csv", "--clr --groups Label", (40, 9)),
        ("label_column_numeric.csv", "--clr --groups Label", (40, 9)),
    ],
)
def test_the_shared_layouts(shared, cli, name, options, shape):
    assert output(cli("prep", shared / "cases/layouts" / name, *options.split())).shape == shape


def test_the_options_that_a_layout_makes_needless_do_no_harm(cli):
    text = text_of(drawn.feature_counts)
    options = ["--features-in-rows", "--id", "Geneid", "--exclude", "Chr,Start,End,Strand"]
    assert cli("prep", *options, input=text).stdout == cli("prep", input=text).stdout != ""
    fewer = output(cli("prep", "--exclude", "P00,run/P01/*", input=text))
    assert fewer.index.tolist() == drawn.SAMPLES[2:]
    assert (
        output(cli("prep", "--include", "P1?", input=text)).index.tolist() == drawn.SAMPLES[10:20]
    )


@pytest.mark.parametrize("writer", [drawn.htseq, drawn.geo, drawn.olink, drawn.mothur])
def test_fit_sends_a_raw_table_to_prep(writer, cli):
    result = cli("fit", "--groups", "arm", input=text_of(writer))
    assert result.exit_code == 2 and "Run fmgm prep on it first" in result.stderr


def test_a_raw_table_that_the_user_has_turned_is_taken():
    turned = parse(text_of(drawn.geo).encode()).set_index("ID_REF").T
    assert len(fmgm.describe(turned)) == len(drawn.FEATURES)


def test_a_dataframe_is_recognised_too_unless_plain(cli):
    text = text_of(drawn.htseq)
    frame = pd.read_csv(io.StringIO(text), sep="\t", index_col=0)
    assert list(fmgm.prep(frame))[1:] == drawn.FEATURES
    assert "__no_feature" in fmgm.prep(frame, features_in_rows=True, layout="plain")
    assert "__no_feature" in cli("prep", "--features-in-rows", "--layout=plain", input=text).stdout


def test_select_takes_raw_tables_and_a_file_as_its_own_sheet():
    series = parse(text_of(drawn.geo).encode())
    chosen = fmgm.select([series], samples=series, groups="arm", keep=2, include="P0*,P1*")
    assert chosen.table.shape == (20, 4) and chosen.table.arm.tolist() == drawn.GROUPS[:20]
    turned = drawn.counts().T
    chosen = fmgm.select([turned], samples=drawn.SHEET, groups="arm", keep=5, include="f1,f2")
    assert set(chosen.loadings.feature) == {"f1", "f2"}
    assert fmgm.join([series, fmgm.prep(series)]).columns.tolist()[:4] == [
        "sample",
        "arm",
        "sex",
        "f0",
    ]


def test_one_rank_is_kept_whichever_way_the_table_lies():
    table, _ = drawn.clades()
    for frame in (table, table.T):
        genera = fmgm.prep(frame, rank="genus").set_index("sample")
        assert list(genera) == ["g__GFalse", "g__GTrue"] and np.allclose(genera.sum(axis=1), 90)
        assert fmgm.prep(frame).shape == (44, 8)
    with pytest.raises(
        InputError, match="no family: --rank can be kingdom, genus, species, strain"
    ):
        fmgm.prep(table, rank="family")
    with pytest.raises(InputError, match="percentages, and --log-cpm is for counts"):
        fmgm.prep(table, log_cpm=True)


def test_a_stray_cell_in_a_raw_table_is_named_with_its_line(cli):
    lines = text_of(drawn.max_quant).splitlines()
    lines.insert(1, lines.pop(8))  # a decoy, which is left out, stands above it
    lines[4] = lines[4].rpartition("\t")[0] + "\toops"
    assert "'oops' (line 5)" in cli("prep", input="\n".join(lines)).stderr


@pytest.mark.parametrize("writer", [drawn.geo, drawn.workbench, drawn.gct_12])
def test_a_file_that_is_cut_off_is_noticed(writer, cli):
    assert "cut off" in cli("prep", input=text_of(writer).partition("f5\t")[0]).stderr


def test_a_series_without_values_is_its_sample_sheet():
    text = text_of(drawn.geo).partition("f0\t")[0] + "!series_matrix_table_end\n"
    with pytest.warns(FmgmWarning, match="no measurements"):
        assert parse(text.encode()).arm.tolist() == drawn.GROUPS


@pytest.mark.parametrize("labels", [drawn.GROUPS, [0, 1] * 22])
def test_labels_are_never_transformed(labels, cli):
    table = drawn.counts().T.assign(Class=labels)[["Class", *drawn.FEATURES]]
    assert "--groups Class" in cli("prep", "--clr", input=table.to_csv()).stderr
    assert output(cli("prep", "--clr", input=table.T.to_csv())).Class.tolist() == labels
    for text in (table.to_csv(), table.T.to_csv()):
        assert (
            output(cli("prep", "--clr", "--groups", "Class", input=text)).Class.tolist() == labels
        )
        assert output(cli("prep", "--clr", "--exclude", "Class", input=text)).shape == (44, 7)


def test_an_assay_of_two_panels_keeps_both_and_failed_samples_are_named():
    long = parse(text_of(drawn.olink).encode()).replace({"Assay": {"f1": "f0"}})
    long["SampleQC"] = np.where(long.SampleID == "P03", "FAIL", "PASS")
    with pytest.warns(FmgmWarning, match="1 sample that did not pass.*P03"):
        assert list(fmgm.prep(long))[1:4] == ["f0_OIDf0", "f0_OIDf1", "f2"]


def test_a_long_table(cli):
    text = "who,arm,what,level\n007,a,x,1\n007,a,y,2\n1.10,b,y,4\n"
    result = cli("prep", "--long", "who,what,level", "--groups", "arm", input=text)
    assert result.stdout == "who_id,arm,x,y\n007,a,1,2\n1.10,b,,4\n"
    again = cli("prep", "--long", "who,what,level", input=text + "007,a,y,3\n")
    assert "y in sample 007 (line 3 and line 5)" in again.stderr
    assert "three columns" in cli("prep", "--long", "who,what", input=text).stderr


def test_a_row_counter_is_no_feature_whatever_its_name():
    table = drawn.counts().T.rename_axis("tube").reset_index()
    for position in (0, 1, 5):
        counted = table.copy()
        counted.insert(position, "Lfd", range(1, 45))
        assert list(fmgm.prep(counted, clr=True)) == ["tube", *drawn.FEATURES]
    assert list(fmgm.prep(counted[["Lfd", "f0", "f1"]])) == ["Lfd_id", "f0", "f1"]


def test_stacking_matches_columns_by_name(cli, tmp_path):
    (tmp_path / "healthy.csv").write_text("id,x,y\n1.10,1,a\n2,2,b\n")
    (tmp_path / "ill.csv").write_text("id,z,x\n2,7,3\n")
    result = cli("join", tmp_path / "healthy.csv", tmp_path / "ill.csv", "--stack", "arm")
    assert result.stdout == "id,arm,x,y,z\n1.10,healthy,1,a,\n2,healthy,2,b,\n2,ill,3,,7\n"
    assert "ill.csv lacks y" in result.stderr and "--subject id" in result.stderr
    numbered = pd.DataFrame({"Unnamed: 0": [1, 2], "x": [0.5, 0.7]})
    both = fmgm.join({"a": numbered, "b": numbered}, stack="arm")
    assert both.to_dict("list") == {"arm": list("aabb"), "x": [0.5, 0.7] * 2}
    with pytest.raises(InputError, match="has a column x already"):
        fmgm.join([numbered, numbered], stack="x")
