"""The core's typed stub says what the compiled module offers, no more and no less."""

import ast
import re
from pathlib import Path

import pytest

from fmgm.core import builds

STUB = Path(builds.__file__).with_name("compiled.pyi").read_text(encoding="utf-8")


def is_public(name):
    return name == "__init__" or not name.startswith("_")


def declared(node):
    """By name: a class's members, a function's parameters, "property" or "value".

    A parameter with a default ends in "=".
    """
    found = {}
    for child in node.body:
        if isinstance(child, ast.ClassDef):
            found[child.name] = declared(child)
        elif isinstance(child, ast.AnnAssign):
            found[child.target.id] = "value"
        elif isinstance(child, ast.FunctionDef):
            names = [argument.arg for argument in child.args.args]
            required = len(names) - len(child.args.defaults)
            parameters = names[:required] + [f"{name}=" for name in names[required:]]
            is_property = "property" in map(ast.unparse, child.decorator_list)
            found[child.name] = "property" if is_property else parameters
    return {name: what for name, what in found.items() if is_public(name)}


def parameters_of(function):
    """From the signature that pybind11 writes on the first line of the docstring."""
    inside = function.__doc__.splitlines()[0].partition("(")[2].rpartition(") ->")[0]
    parts = re.split(r"(?:^|, )(\w+): ", inside)[1:]
    return [
        name + "=" * (" = " in rest) for name, rest in zip(parts[::2], parts[1::2], strict=True)
    ]


def offered(owner):
    """The same as `declared`, of the compiled module or one of its classes."""
    found = {}
    for name, member in vars(owner).items():
        if not is_public(name) or type(member).__name__ == "wrapper_descriptor":
            continue  # a class without a constructor has a placeholder for __init__
        if isinstance(member, type):
            found[name] = offered(member)
        elif isinstance(member, property):
            found[name] = "property"
        else:
            found[name] = parameters_of(member) if callable(member) else "value"
    return found


def test_the_stub_matches_the_module():
    assert declared(ast.parse(STUB)) == offered(builds.module())


@pytest.mark.parametrize(
    ("right", "wrong"),
    [
        ("def refitted(", "def _refitted("),
        ("class Path:", "def extra() -> None: ...\nclass Path:"),
        ("def variances(", "def variance("),
        ("threads: int", "cores: int"),
        ("pair: int, group: int", "group: int, pair: int"),
        ("EncodedData | None = None", "EncodedData | None"),
        ("@property\n    def objective", "def objective"),
        ("PAIR_STATES:", "STATES:"),
    ],
)
def test_a_wrong_stub_is_noticed(right, wrong):
    assert right in STUB
    assert declared(ast.parse(STUB.replace(right, wrong))) != offered(builds.module())


def test_every_name_is_described_and_typed():
    for node in ast.walk(ast.parse(STUB)):
        if isinstance(node, ast.ClassDef | ast.FunctionDef):
            assert ast.get_docstring(node), node.name
    assert not re.search(r"\bAny\b", STUB)


def test_the_states_keep_the_codes_that_stored_files_use():
    expected = ("ABSENT", "SHARED", "ONLY_FIRST", "ONLY_SECOND", "CHANGED")
    assert expected == builds.module().PAIR_STATES
