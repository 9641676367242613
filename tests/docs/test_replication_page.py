"""The page's commands run, and print what it shows."""

import pandas as pd
import pytest
from walkthrough import ROOT, STEP, assert_shown, link_studies, run


def test_findings_are_tested_in_other_rows(shared, tmp_path):
    link_studies("replication.md", shared, tmp_path)
    for command, shown in STEP.findall((ROOT / "docs/replication.md").read_text("utf-8")):
        assert_shown(run(command, tmp_path), shown)

    # What the page says in words.
    (lead,) = pd.read_csv(tmp_path / "others.csv").itertuples()
    assert (lead.source, lead.target) == (
        "s__Streptococcus_parasanguinis",
        "s__Rothia_mucilaginosa",
    )
    assert lead.estimate_CRC - lead.estimate_control == pytest.approx(0.17, abs=0.005)
    assert lead.p_value == pytest.approx(0.04)
    assert len(pd.read_csv(tmp_path / "cohorts.csv")) == 4
