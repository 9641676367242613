"""The walk-through's commands run, and print what the page shows."""

import re

import pandas as pd
from walkthrough import ROOT, STEP, assert_shown, link_study, run

# Their output holds the solver's last digits, which differ between processors.
FITTED = re.compile(r"fmgm (fit|compare) |edges\.csv|differences\.csv")


def test_the_page_goes_from_raw_tables_to_networks(shared, tmp_path):
    link_study(shared / "data/adenoma", tmp_path)
    for command, shown in STEP.findall((ROOT / "docs/adenoma.md").read_text("utf-8")):
        printed = run(command, tmp_path)
        if FITTED.search(command):
            assert_shown(printed, shown)
        else:
            assert printed == shown

    data = pd.read_csv(tmp_path / "data.csv")
    assert data["Study.Group"].value_counts().to_dict() == {"Control": 102, "Adenoma": 102}
    for name in ("edges.csv", "differences.csv"):
        edges = pd.read_csv(tmp_path / name)
        assert list(edges.columns[4:6]) == ["weight_Control", "weight_Adenoma"]
        assert len(edges) and {*edges.source, *edges.target} <= set(data.columns[2:])
    assert edges.q_value.between(0, 1).all()
