"""docs/python-reference.md, from the signatures and docstrings of the public names."""

import dataclasses
import inspect
import re
from collections import Counter
from functools import cached_property

from generated_pages import table, with_introduction

import fmgm
from fmgm.support.keywords import NO_EFFECT

# A parameter under `Args:`, with the lines that continue it.
ARGUMENT = re.compile(r"^    (\w+): (.*(?:\n {8}.*)*)", re.MULTILINE)
PARAMETER_HEADER = ("Parameter", "Default", "Meaning")
ATTRIBUTE_HEADER = ("Attribute", "Type", "Meaning")


def one_line(text):
    return " ".join(text.split())


def type_name(annotation):
    """Without the modules' names, which differ between versions of pandas."""
    text = annotation if isinstance(annotation, str) else inspect.formatannotation(annotation)
    return re.sub(r"(\w+\.)+", "", text)


def is_result(annotation):
    return inspect.isclass(annotation) and annotation.__module__.startswith("fmgm.")


def default_of(parameter):
    if parameter.default is parameter.empty:
        return "required"
    return f"`{parameter.default!r}`".replace("'", '"')


def shared_rows(tables, least):
    """The rows that stand, word for word, in at least so many of the tables."""
    counts = Counter(row for rows in tables for row in rows)
    return [row for row, count in counts.items() if count >= least]


def parameter_rows(function):
    """The rows of the positional parameters, and those of the keyword-only ones."""
    meanings = dict(ARGUMENT.findall(inspect.getdoc(function).partition("Args:")[2]))
    positional, keywords = [], []
    for each in inspect.signature(function).parameters.values():
        row = (f"`{each.name}`", default_of(each), one_line(meanings[each.name]))
        if row[2] != NO_EFFECT:
            (keywords if each.kind == each.KEYWORD_ONLY else positional).append(row)
    return positional, keywords


def function_section(name, function, shared):
    positional, keywords = parameter_rows(function)
    call = [row[0].strip("`") for row in positional] + ["…"] * bool(keywords)
    annotation = inspect.signature(function).return_annotation
    returned = f"`{type_name(annotation)}`"
    if is_result(annotation):
        returned = f"[{returned}](#the-{annotation.__name__.lower()}-object)"
    parts = [
        f"## {name}",
        f"`fmgm.{name}({', '.join(call)})` returns a {returned}.",
        inspect.getdoc(function).partition("Args:")[0].strip(),
    ]
    if names := [row[0] for row in keywords if row in shared]:
        parts.append(f"It also takes the [shared keywords](#shared-keywords) {', '.join(names)}.")
    own = [row for row in positional + keywords if row not in shared]
    return "\n\n".join([*parts, table(PARAMETER_HEADER, own)])


def field_rows(result):
    """A dataclass's field has no docstring, so the comment on its line serves as one."""
    comments = dict(re.findall(r"^    (\w+): .*  # (.*)", inspect.getsource(result), re.MULTILINE))
    for field in dataclasses.fields(result) if dataclasses.is_dataclass(result) else ():
        yield field.name, f"`{type_name(field.type)}`", comments.get(field.name, "")


def member_rows(result):
    for name, member in inspect.getmembers(result):
        if isinstance(member, property | cached_property):
            getter = member.fget if isinstance(member, property) else member.func
            returned = type_name(inspect.signature(getter).return_annotation)
            yield name, f"`{returned}`", one_line(inspect.getdoc(getter))
        elif inspect.isfunction(member) and not name.startswith("_"):
            _, *parameters = inspect.signature(member).parameters.values()
            call = ", ".join(str(each.replace(annotation=each.empty)) for each in parameters)
            yield f"{name}({call})", "method", one_line(inspect.getdoc(member))


def attribute_rows(result):
    rows = sorted([*field_rows(result), *member_rows(result)])
    return [(f"`{name}`", *rest) for name, *rest in rows if not name.startswith("_")]


def result_section(result, shared):
    rows = attribute_rows(result)
    parts = [f"## The {result.__name__} object"]
    # A dataclass without a docstring is given its signature as one.
    if not result.__doc__.startswith(f"{result.__name__}("):
        parts.append(inspect.getdoc(result))
    if names := [row[0].strip("`").partition("(")[0] for row in rows if row in shared]:
        listed = ", ".join(f"`{name}`" for name in names)
        parts.append(f"It also has the [shared attributes](#shared-attributes) {listed}.")
    own = [row for row in rows if row not in shared]
    return "\n\n".join([*parts, table(ATTRIBUTE_HEADER, own)])


def python_reference():
    public = {name: getattr(fmgm, name) for name in fmgm.__all__}
    functions = {name: each for name, each in public.items() if inspect.isfunction(each)}
    returned = dict.fromkeys(inspect.signature(f).return_annotation for f in functions.values())
    results = list(filter(is_result, returned))
    keywords = shared_rows([parameter_rows(each)[1] for each in functions.values()], least=3)
    attributes = shared_rows(map(attribute_rows, results), least=2)
    sections = [
        *(function_section(name, function, keywords) for name, function in functions.items()),
        f"## Shared keywords\n\n{table(PARAMETER_HEADER, keywords)}",
        *(result_section(result, attributes) for result in results),
        f"## Shared attributes\n\n{table(ATTRIBUTE_HEADER, attributes)}",
    ]
    return with_introduction("python-reference.md", sections)
