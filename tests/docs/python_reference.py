"""docs/python-reference.md, from the signatures and docstrings of the public names."""

import dataclasses
import inspect
import re
from functools import cached_property

from generated_pages import table, with_introduction

import fmgm

# A parameter under `Args:`, with the lines that continue it.
ARGUMENT = re.compile(r"^    (\w+): (.*(?:\n {8}.*)*)", re.MULTILINE)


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


def function_section(name, function):
    signature = inspect.signature(function)
    summary, _, arguments = inspect.getdoc(function).partition("Args:")
    meanings = dict(ARGUMENT.findall(arguments))
    parameters = signature.parameters.values()
    call = [each.name for each in parameters if each.kind != each.KEYWORD_ONLY]
    call += ["…"] * (len(call) < len(parameters))
    returned = type_name(signature.return_annotation)
    link = f"[`{returned}`](#the-{returned.lower()}-object)"
    rows = [
        (f"`{each.name}`", default_of(each), one_line(meanings[each.name])) for each in parameters
    ]
    return (
        f"## {name}\n\n`fmgm.{name}({', '.join(call)})` returns a "
        f"{link if is_result(signature.return_annotation) else f'`{returned}`'}.\n\n"
        f"{summary.strip()}\n\n{table(('Parameter', 'Default', 'Meaning'), rows)}"
    )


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


def result_section(result):
    rows = sorted([*field_rows(result), *member_rows(result)])
    public = [(f"`{name}`", *rest) for name, *rest in rows if not name.startswith("_")]
    # A dataclass without a docstring is given its signature as one.
    summary = "" if result.__doc__.startswith(f"{result.__name__}(") else inspect.getdoc(result)
    parts = [f"## The {result.__name__} object", summary]
    return "\n\n".join([*filter(None, parts), table(("Attribute", "Type", "Meaning"), public)])


def python_reference():
    public = {name: getattr(fmgm, name) for name in fmgm.__all__}
    functions = {name: each for name, each in public.items() if inspect.isfunction(each)}
    returned = dict.fromkeys(inspect.signature(f).return_annotation for f in functions.values())
    sections = [
        *(function_section(name, function) for name, function in functions.items()),
        *map(result_section, filter(is_result, returned)),
    ]
    return with_introduction("python-reference.md", sections)
