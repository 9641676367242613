"""What the manual tells a user to type works, and what it points to is there."""

import re
import sys

import pandas as pd
import pytest
from python_reference import python_reference
from refresh import command_reference
from walkthrough import ROOT, STEP, agrees, assert_shown, run

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)


def test_the_readme(tmp_path):
    first, tests, own_table = blocks("README.md", "sh")
    printed = run(first.removeprefix("pip install . && "), tmp_path)
    assert "source,target" in printed and ",shared," in printed and "warning" not in printed
    assert tests == 'pip install ".[test]" && pytest\n'  # as .ci/run does
    run(f"fmgm simulate --continuous 10 --categorical 10 > data.csv\n{own_table}", tmp_path)
    assert "q_value" in pd.read_csv(tmp_path / "differences.csv")
    assert "<img" in (tmp_path / "report.html").read_text("utf-8")


def test_the_first_analysis(tmp_path):
    steps = STEP.findall((ROOT / "docs/first-analysis.md").read_text("utf-8"))
    assert len(steps) > 5
    for command, shown in steps:
        assert_shown(run(command, tmp_path), shown)


@pytest.mark.parametrize(
    ("shown", "printed", "same"),
    [
        ("x1,x2,-0.1138533441,shared", "x1,x2,-0.1138534,shared", True),
        ("objective 23.023383, optimality 6.4e-08", "objective 23.023384, optimality 9e-09", True),
        ("converged in 12 iterations:", "converged in 14 iterations:", True),
        ("objective 23.023383,", "objective 23.023393,", False),
        ("x1,x2,-0.1138533441", "x1,x2,0.1138533441", False),
        ("x1,x2,0.5", "x1,x3,0.5", False),
        ("found 25 edges", "found 26 edges", False),
        ("cd 0.089, dd 0.0629", "cd 0.089, dd 0.063", False),
        ("p = 0.005", "p = 0.01", False),
        ("1,2", "1,2,3", False),
    ],
)
def test_only_the_last_digits_and_the_solvers_path_may_differ(shown, printed, same):
    assert agrees(printed, shown) == same


def test_the_python_page(tmp_path):
    (tmp_path / "example.py").write_text(blocks("docs/python-reference.md", "python")[0])
    assert "<fmgm Fit" in run(f"{sys.executable} example.py", tmp_path)
    assert (tmp_path / "network.png").exists()


def test_the_command_reference_is_current():
    assert (ROOT / "docs/commands.md").read_text("utf-8") == command_reference()


def test_the_python_reference_is_current():
    assert (ROOT / "docs/python-reference.md").read_text("utf-8") == python_reference()


def test_the_readme_lists_every_page():
    linked = set(re.findall(r"\]\(docs/([\w-]+\.md)", PAGES[0].read_text("utf-8")))
    assert linked == {page.name for page in PAGES[1:]}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
