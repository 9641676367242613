import inspect
import re
from dataclasses import fields

import pytest

import fmgm
from fmgm.api.options import RunOptions, SharedKeywords
from fmgm.data.options import DataKeywords, DataOptions
from samples import mixed_table

FUNCTIONS = [name for name in fmgm.__all__ if name.islower()]


@pytest.mark.parametrize(
    ("function", "typed", "meant"),
    [
        ("fit", "group", "groups"),
        ("fit", "lambda", "lambda_"),
        ("steps", "treads", "threads"),
        ("compare", "permutation", "permutations"),
        ("describe", "exlude", "exclude"),
        ("prep", "logcpm", "log_cpm"),
    ],
)
def test_a_misspelt_keyword_names_the_nearest(function, typed, meant):
    with pytest.raises(
        TypeError, match=rf"fmgm.{function}\(\) .*'{typed}'. Did you mean '{meant}'"
    ):
        getattr(fmgm, function)(mixed_table(), **{typed: 1})


def test_a_keyword_of_another_function_is_not_ignored():
    with pytest.raises(TypeError, match="no keyword 'permutations'"):
        fmgm.fit(mixed_table(), permutations=9)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_the_docstring_describes_exactly_the_parameters(name):
    function = getattr(fmgm, name)
    described = re.findall(r"^    (\w+): ", function.__doc__.partition("Args:")[2], re.MULTILINE)
    assert described == list(inspect.signature(function).parameters)


def test_type_checkers_know_the_same_keywords():
    assert set(DataKeywords.__annotations__) == {field.name for field in fields(DataOptions)}
    assert set(SharedKeywords.__annotations__) == {
        field.name for field in (*fields(DataOptions), *fields(RunOptions))
    }
