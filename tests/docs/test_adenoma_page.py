"""The walk-through's commands run, and print what the page shows."""

import re

import pandas as pd
from walkthrough import ROOT, STEP, assert_shown, link_studies, run

# Their output holds the solver's last digits, which differ between processors.
FITTED = re.compile(r"fmgm (fit|compare) |(edges|modules|nodes)\.tsv")


def test_the_page_goes_from_raw_tables_to_networks(shared, tmp_path):
    link_studies("adenoma.md", shared, tmp_path)
    for command, shown in STEP.findall((ROOT / "docs/adenoma.md").read_text("utf-8")):
        printed = run(command, tmp_path)
        if FITTED.search(command):
            assert_shown(printed, shown)
        else:
            assert printed == shown

    # What the page says in words.
    edges, modules, nodes = (
        pd.read_csv(tmp_path / f"{name}.tsv", sep="\t") for name in ("edges", "modules", "nodes")
    )
    assert set(edges["change"]) == {"shared"} and len(nodes) == 63
    assert min(modules["q_value"].min(), nodes["q_value"].min()) > 0.5
    assert "12-dehydrocholate;7-ketodeoxycholate;cholate;ursocholate" in set(modules["variables"])
    is_taxon = edges[["source", "target"]].map(lambda name: name.startswith("d__"))
    assert (is_taxon["source"] == is_taxon["target"]).mean() > 0.5
    assert "Adenoma and Carcinoma against Control" in (tmp_path / "report.html").read_text("utf-8")
