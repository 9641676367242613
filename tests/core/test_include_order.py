"""The core's folders are layers: each includes only from itself and those before it."""

import re
from pathlib import Path

import pytest

CPP = Path(__file__).resolve().parents[2] / "cpp"
LAYERS = [
    "support",
    "data",
    "model",
    "penalty",
    "solver",
    "screening",
    "fit",
    "refit",
    "compare",
    "bindings",
]
INCLUDE = re.compile(r'^\s*#\s*include\s*([<"])([^>"]+)', re.MULTILINE)


def faults(folder, source):
    """The includes of `source` that a file in `folder` may not have."""
    allowed = LAYERS[: LAYERS.index(folder) + 1]
    found = []
    for bracket, name in INCLUDE.findall(source):
        first, *rest = name.split("/")
        if first in ("pybind11", "Python.h"):
            fine = folder == "bindings"
        elif bracket == '"' or (rest and first in LAYERS):
            fine = first in allowed and len(rest) == 1 and name.endswith(".hpp")
        else:
            fine = True
        if not fine:
            found.append(name)
    return found


def test_every_file_lies_in_a_layer():
    assert {path.parent for path in CPP.rglob("*.?pp")} == {CPP / layer for layer in LAYERS}


@pytest.mark.parametrize("folder", LAYERS)
def test_includes_run_one_way(folder):
    for path in (CPP / folder).glob("*.?pp"):
        assert not faults(folder, path.read_text(encoding="utf-8")), path


@pytest.mark.parametrize(
    "name", ['"fit/path.hpp"', "<fit/path.hpp>", '"loss.hpp"', "<pybind11/numpy.h>", "<Python.h>"]
)
def test_a_wrong_include_is_noticed(name):
    assert faults("model", f"#include {name}\n") == [name[1:-1]]
