"""The keywords of the public functions: shared ones are declared once, and typos are caught."""

import difflib
import functools
import inspect
import re
from collections.abc import Callable, Mapping
from dataclasses import fields
from typing import TYPE_CHECKING, ParamSpec, TypeVar

from fmgm.support.messages import note

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")
Options = TypeVar("Options", bound="DataclassInstance")

NO_EFFECT = "It has no effect here."
_ENTRY = re.compile(r"\n    (\w+): .*(?:\n        .*)*")


def public(
    *shared: "type[DataclassInstance]", ignored: tuple[str, ...] = (), **defaults: object
) -> Callable[[Callable[Arguments, Returned]], Callable[Arguments, Returned]]:
    """Mark a public function whose `**keywords` are the fields of the `shared` dataclasses.

    Its signature and its docstring then list those fields, and an unknown keyword is refused with
    the nearest real one. `defaults` replace the dataclasses' own for this function. The fields
    in `ignored` mean nothing to it: they are accepted, with a note, and not passed on.
    """

    def decorate(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
        signature = _with_fields(inspect.signature(function), shared, defaults)

        @functools.wraps(function)
        def checked(*args: Arguments.args, **keywords: Arguments.kwargs) -> Returned:
            for name in keywords:
                if name not in signature.parameters:
                    raise _unknown(function.__name__, name, list(signature.parameters))
            for name in ignored:
                default = signature.parameters[name].default
                if (value := keywords.pop(name, default)) != default:
                    for kind in shared:
                        options_from({name: value}, kind)  # a wrong value is still an error
                    note(f"--{name} has no effect on {function.__name__}")
            for name, value in defaults.items():
                keywords.setdefault(name, value)
            return function(*args, **keywords)

        checked.__doc__ = _with_entries(inspect.getdoc(function) or "", shared, ignored)
        checked.__signature__ = signature  # type: ignore[attr-defined]
        return checked

    return decorate


def options_from(keywords: Mapping[str, object], kind: type[Options]) -> Options:
    """The options of this kind, from those keywords that are its fields."""
    return kind(**{f.name: keywords[f.name] for f in fields(kind) if f.name in keywords})


def _with_fields(
    signature: inspect.Signature,
    shared: "tuple[type[DataclassInstance], ...]",
    defaults: Mapping[str, object],
) -> inspect.Signature:
    own = [each for each in signature.parameters.values() if each.kind != each.VAR_KEYWORD]
    added = [
        inspect.Parameter(
            field.name,
            inspect.Parameter.KEYWORD_ONLY,
            default=defaults.get(field.name, field.default),
            annotation=field.type,
        )
        for options in shared
        for field in fields(options)
        if field.name not in signature.parameters
    ]
    return signature.replace(parameters=own + added)


def _with_entries(
    docstring: str, shared: "tuple[type[DataclassInstance], ...]", ignored: tuple[str, ...]
) -> str:
    """With the entries of the dataclasses' `Args:` that it does not have itself."""
    for options in shared:
        for entry in _ENTRY.finditer(inspect.getdoc(options) or ""):
            if entry[1] in ignored:
                docstring += f"\n    {entry[1]}: {NO_EFFECT}"
            elif f"\n    {entry[1]}: " not in docstring:
                docstring += entry[0]
    return docstring


def _unknown(function: str, keyword: str, known: list[str]) -> TypeError:
    by_spelling = {name.strip("_"): name for name in known}  # so that lambda means lambda_
    nearest = difflib.get_close_matches(keyword, by_spelling, n=1)
    hint = (
        f"Did you mean {by_spelling[nearest[0]]!r}?" if nearest else f"It takes {', '.join(known)}"
    )
    return TypeError(f"fmgm.{function}() has no keyword {keyword!r}. {hint}")
