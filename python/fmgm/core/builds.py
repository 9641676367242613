"""The compiled core: exactly one of its builds is imported, the fastest this processor runs."""

import os
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType

from fmgm.support.errors import InputError

OVERRIDE = "FMGM_ISA"


def available() -> list[str]:
    """The builds that are installed and that this processor can run, fastest first."""
    supported = import_module("fmgm._cpu").supported()
    return [name for name in supported if find_spec(f"fmgm._core_{name}")]


@cache
def instruction_set() -> str:
    choices = available()
    wanted = os.environ.get(OVERRIDE, "").strip().lower() or choices[0]
    if wanted not in choices:
        raise InputError(f"{OVERRIDE} is {wanted!r}, but this machine runs {', '.join(choices)}")
    return wanted


@cache
def module() -> ModuleType:
    return import_module(f"fmgm._core_{instruction_set()}")
