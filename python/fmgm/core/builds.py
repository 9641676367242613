"""The compiled core: exactly one of its builds is imported, the fastest this processor runs."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType

from fmgm.support.errors import InputError

OVERRIDE = "FMGM_ISA"
BINDING_VARIABLES = ("OMP_PROC_BIND", "OMP_PLACES", "GOMP_CPU_AFFINITY")
# For GCC's and LLVM's OpenMP. By default an idle thread spins for many milliseconds, which on a
# busy machine takes the processor from the thread that it waits for.
SHORT_SPINS = {"GOMP_SPINCOUNT": "1000", "KMP_BLOCKTIME": "0"}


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
    with loading_openmp():
        return import_module(f"fmgm._core_{instruction_set()}")


@contextmanager
def loading_openmp() -> Iterator[None]:
    """An OpenMP runtime that loads meanwhile pins no thread, and spins briefly unless told to.

    A runtime reads its environment only once, so the environment is put back at once.
    """
    hidden = {name: os.environ.pop(name) for name in BINDING_VARIABLES if name in os.environ}
    added = SHORT_SPINS if os.environ.keys().isdisjoint(["OMP_WAIT_POLICY", *SHORT_SPINS]) else {}
    os.environ.update(added)
    try:
        yield
    finally:
        for name in added:
            os.environ.pop(name, None)
        os.environ.update(hidden)
