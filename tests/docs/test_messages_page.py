"""Every message that docs/messages.md quotes is one that fmgm can still print."""

import ast
import re
from functools import cache

import pytest
from walkthrough import ROOT

GAP = "…"  # on the page, what varies from run to run
ROWS = re.findall(r"^\| (.*?) \|", (ROOT / "docs/messages.md").read_text("utf-8"), re.MULTILINE)
CELLS = [cell for cell in ROWS if cell != "Message"]


def strings_in(node):
    """Each string but the docstrings, with a gap wherever an f-string has a value."""
    if isinstance(node, ast.JoinedStr):
        yield "".join(part.value if isinstance(part, ast.Constant) else GAP for part in node.values)
    elif isinstance(node, ast.Constant) and isinstance(node.value, str):
        yield node.value
    elif not (isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)):
        for child in ast.iter_child_nodes(node):
            yield from strings_in(child)


@cache
def source_strings():
    files = (ROOT / "python/fmgm").rglob("*.py")
    found = [text for file in files for text in strings_in(ast.parse(file.read_text("utf-8")))]
    return [*found, *re.findall(r'"(.*)"', (ROOT / "CMakeLists.txt").read_text("utf-8"))]


def in_source(quoted):
    pattern = re.compile(".*".join(re.escape(piece.strip()) for piece in quoted.split(GAP)))
    return any(map(pattern.search, source_strings()))


@pytest.mark.parametrize("cell", CELLS)
def test_a_quoted_message_is_in_the_source(cell):
    quotations = re.findall(r"`([^`]+)`", cell)
    assert quotations
    assert [quoted for quoted in quotations if not in_source(quoted)] == []


def test_the_page_is_read_and_a_reworded_message_is_noticed():
    assert len(CELLS) > 20
    assert in_source("must be a whole number from … to")
    assert not in_source("must be an integer from … to")
