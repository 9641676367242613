"""What the manual tells a user to type works, and what it points to is there."""

import re
import sys

import pandas as pd
import pytest
from refresh import command_reference
from walkthrough import ROOT, STEP, run

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)


def test_the_readme(tmp_path):
    first, tests, own_table = blocks("README.md", "sh")
    printed = run(first.removeprefix("pip install . && "), tmp_path)
    assert "source,target" in printed and ",shared\n" in printed and "warning" not in printed
    assert tests == 'pip install ".[test]" && pytest\n'  # as .ci/run does
    run(f"fmgm simulate --continuous 10 --categorical 10 > data.csv\n{own_table}", tmp_path)
    assert "q_value" in pd.read_csv(tmp_path / "differences.csv")
    assert "<img" in (tmp_path / "report.html").read_text("utf-8")


def test_the_first_analysis(tmp_path):
    def wording(text):  # the last digits differ between processors
        return re.sub(r"\d[\d.e-]*", "0", text)

    steps = STEP.findall((ROOT / "docs/first-analysis.md").read_text("utf-8"))
    assert len(steps) > 5
    for command, shown in steps:
        assert wording(run(command, tmp_path)) == wording(shown)


def test_the_python_page(tmp_path):
    (tmp_path / "example.py").write_text(blocks("docs/python.md", "python")[0])
    assert "<fmgm Fit" in run(f"{sys.executable} example.py", tmp_path)
    assert (tmp_path / "network.png").exists()


def test_the_command_reference_is_current():
    assert (ROOT / "docs/commands.md").read_text("utf-8") == command_reference()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
