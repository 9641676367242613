"""The processors that this job may use, whatever OpenMP has been told.

Many sites set OMP_PROC_BIND or OMP_PLACES for everyone. GNU OpenMP then pins the thread that loads
it to one processor, and every thread started from there inherits that. The core hides these
variables from its own runtime, but other libraries bring copies of theirs.
"""

import ctypes
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from fmgm.core.builds import BINDING_VARIABLES, loading_openmp


def processors() -> set[int]:
    """This thread's affinity mask, as it was before OpenMP pinned it."""
    if not hasattr(os, "sched_getaffinity"):
        return set(range(os.cpu_count() or 1))
    mask = os.sched_getaffinity(0)
    if len(mask) == os.cpu_count():  # looking for OpenMP takes as long as a small fit
        return mask
    # A second copy of the library sees only the place that the first one left it.
    origins = [set().union(*places) for places in _openmp_places() if places and mask == places[0]]
    return mask.union(*origins)


@contextmanager
def unpinned() -> Iterator[None]:
    """Undo OpenMP's pinning of this thread, and keep scikit-learn from pinning it later."""
    if any(name in os.environ for name in BINDING_VARIABLES):
        _load_scikit_learns_openmp()
    pinned = None
    try:
        if hasattr(os, "sched_getaffinity") and (wider := processors()) > os.sched_getaffinity(0):
            pinned = os.sched_getaffinity(0)
            os.sched_setaffinity(0, wider)
        yield
    finally:
        if pinned:
            os.sched_setaffinity(0, pinned)


@cache
def _load_scikit_learns_openmp() -> None:
    """A fit may import scikit-learn. Its wheel has its own runtime; other builds use the core's."""
    if (spec := find_spec("sklearn")) and spec.origin:
        with loading_openmp(), suppress(OSError):
            for library in Path(spec.origin).parents[1].glob("scikit_learn.libs/libgomp*"):
                ctypes.CDLL(str(library))


def _openmp_places() -> Iterator[list[set[int]]]:
    """For each loaded copy of GNU OpenMP, the sets of processors that it binds its threads to."""
    try:
        mappings = os.fsdecode(Path("/proc/self/maps").read_bytes()).splitlines()
    except OSError:
        return
    for path in {line[line.index("/") :] for line in mappings if "/libgomp" in line}:
        with suppress(OSError, AttributeError):  # since deleted, or too old to say
            library = ctypes.CDLL(path, os.RTLD_NOLOAD)
            yield [_place(library, index) for index in range(library.omp_get_num_places())]


def _place(library: ctypes.CDLL, index: int) -> set[int]:
    members = (ctypes.c_int * library.omp_get_place_num_procs(index))()
    library.omp_get_place_proc_ids(index, members)
    return set(members)
