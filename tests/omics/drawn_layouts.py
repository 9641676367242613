"""One drawn study, written as each tool would write it."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

SAMPLES = [f"P{number:02}" for number in range(44)]
GROUPS = ["control", "case"] * 22
FEATURES = [f"f{number}" for number in range(7)]
SHEET = pd.DataFrame({"sample": SAMPLES, "arm": GROUPS})


def counts():
    random = np.random.default_rng(5)
    levels = random.normal(size=(len(FEATURES), len(SAMPLES))).cumsum(axis=0) / 3 + 6
    return pd.DataFrame(random.poisson(np.exp(levels)) + 1, FEATURES, SAMPLES)


@dataclass
class Written:
    files: dict  # text by name
    expected: pd.DataFrame = field(default_factory=counts)  # features × samples
    transform: tuple = ("--log2",)
    has_groups: bool = False


def row(*cells):
    return "\t".join(map(str, cells)) + "\n"


def tabs(frame, corner, left=None, header=True):
    annotations = pd.DataFrame(left or {}, index=frame.index)
    table = pd.concat([annotations, frame], axis=1)
    return table.to_csv(sep="\t", index_label=corner, header=header)


def with_totals(names):
    return pd.concat([counts(), pd.DataFrame(90_000, names, SAMPLES)])


def feature_counts():
    left = {"Chr": "1;1", "Start": "5;70", "End": "9;90", "Strand": "+;+", "Length": 300}
    table = counts().rename(columns="run/{}/Aligned.bam".format)
    text = tabs(table, "Geneid", left | {"gene_name": "ABC"})
    return Written({"t.txt": '# Program:featureCounts v2.0.6; Command:"featureCounts"\n' + text})


def htseq():
    return Written({"t.tsv": tabs(with_totals(["__no_feature", "__ambiguous"]), "")})


def htseq_files():
    table = with_totals(["no_feature", "ambiguous", "too_low_aQual", "not_aligned"])
    return Written({f"{s}.counts.txt": tabs(table[[s]], "", header=False) for s in SAMPLES})


def star_files():
    totals = "".join(row(f"N_{kind}", 70, 70, 70) for kind in ("unmapped", "noFeature"))
    return Written(
        {
            f"{sample}_ReadsPerGene.out.tab": totals
            + "".join(row(gene, reads + 2, 2, reads) for gene, reads in column.items())
            for sample, column in counts().items()
        }
    )


def geo():
    tags = [(f'"arm: {group}"', '"sex: f"') for group in GROUPS]
    tags[3] = tags[3][::-1]
    text = row("!Series_title", '"A "quoted, title"') + "\n"
    text += row("!Sample_geo_accession", *SAMPLES)
    text += "".join(row("!Sample_characteristics_ch1", *own) for own in zip(*tags, strict=True))
    text += f"!series_matrix_table_begin\n{tabs(counts(), 'ID_REF')}!series_matrix_table_end\n"
    return Written({"t.txt": text}, has_groups=True)


def gct_12():
    return Written({"t.gct": "#1.2\n7\t44\n" + tabs(counts(), "Name", {"Description": 3})})


def gct_13():
    header, body = tabs(counts(), "id", {"symbol": "A", "entrez": 12}).split("\n", 1)
    text = f"#1.3\n7\t44\t2\t1\n{header}\n{row('arm', 'na', 'na', *GROUPS)}{body}"
    return Written({"t.gct": text}, has_groups=True)


def biom():
    table = counts().assign(taxonomy="k__Bacteria; p__Firmicutes")
    return Written({"t.tsv": "# Constructed from biom file\n" + tabs(table, "#OTU ID")})


def mothur():
    rows = [
        row(label, s, 7, *counts()[s] * n) for n, label in ((1, 0.03), (2, 0.05)) for s in SAMPLES
    ]
    return Written({"t.shared": row("label", "Group", "numOtus", *FEATURES) + "".join(rows)})


def clades():
    species = (90 * counts() / counts().sum()).round(5).rename("s__{}".format)
    tree = species.rename(lambda name: f"k__B|g__G{name[-1] < '3'}|{name}")
    genera = tree.groupby(lambda name: name.rpartition("|")[0]).sum()
    top = pd.DataFrame([[10.0] * 44, [90.0] * 44], ["UNCLASSIFIED", "k__B"], SAMPLES)
    return pd.concat([top, genera, tree, tree.rename("{}|t__SGB1".format)]), species


def metaphlan():
    table, species = clades()
    return Written({"t.txt": "#mpa_vJan21\n" + tabs(table, "clade_name")}, species, ("--clr",))


def metaphlan_files():
    table, species = clades()
    top = "#mpa_vJan21\n#SampleID\tMetaphlan_Analysis\n"
    top += row("#clade_name", "NCBI_tax_id", "relative_abundance", "additional_species")
    files = {
        f"{sample}_profile.txt": top + tabs(table[[sample]], "", {"id": "2|7"}, header=False)
        for sample in SAMPLES
    }
    return Written(files, species, ("--clr", "--pseudocount", 0.1))


def max_quant():
    table = pd.concat([counts(), pd.DataFrame(5, ["REV__a", "b", "c"], SAMPLES)])
    table.iloc[0, 0] = 0
    left = {"Score": 3.5, "Evidence IDs": ["1;" * 70_000, *"123456789"], "Intensity P00": 9}
    marks = {
        "Potential contaminant": [""] * 8 + ["+", ""],
        "Only identified by site": [""] * 9 + ["+"],
    }
    text = tabs(table.add_prefix("LFQ intensity "), "Protein IDs", left | marks)
    return Written({"t.txt": text}, table[:7].replace(0, np.nan))


def olink():
    values = (np.log2(counts()) - 8).round(3)
    long = values.T.stack().rename_axis(["SampleID", "Assay"]).reset_index(name="NPX")
    long = long.assign(OlinkID="OID" + long.Assay, SampleType="SAMPLE", LOD=0.5)
    long["arm"] = long.SampleID.map(dict(zip(SAMPLES, GROUPS, strict=True)))
    wells = long[:7].assign(SampleID="pool", SampleType="PLATE_CONTROL")
    text = pd.concat([long, wells, wells]).to_csv(sep=";", index=False)
    return Written({"t.csv": text}, values, (), has_groups=True)


def label_row():
    table = pd.concat([pd.DataFrame([GROUPS], ["arm"], SAMPLES), counts()])
    return Written({"t.csv": table.to_csv(index_label="Sample")}, has_groups=True)


def label_column():
    table = counts().T.assign(arm=GROUPS)[["arm", *FEATURES]]
    return Written({"t.csv": table.to_csv(index_label="Sample")}, has_groups=True)


def workbench():
    text = '#METABOLOMICS WORKBENCH STUDY_ID:ST1\nPR:PROJECT_TITLE\t"An open quote\n'
    for sample, group in zip(SAMPLES, GROUPS, strict=True):
        text += row("SUBJECT_SAMPLE_FACTORS  ", "-", sample, f"Diet:a | arm:{group}", "Age=3; B=x")
    header, body = tabs(counts(), "Samples").split("\n", 1)
    factors = row("Factors", *(f"Diet:a | arm:{group}" for group in GROUPS))
    text += f"MS_METABOLITE_DATA_START\n{header}\n{factors}{body}MS_METABOLITE_DATA_END\n#END\n"
    return Written({"t.txt": text}, has_groups=True)


WRITERS = [
    *(feature_counts, htseq, htseq_files, star_files, geo, gct_12, gct_13, biom, mothur),
    *(metaphlan, metaphlan_files, max_quant, olink, label_row, label_column, workbench),
]
