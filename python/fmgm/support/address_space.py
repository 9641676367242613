"""Living within `ulimit -v`, which counts memory that is reserved and never used."""

import ctypes
import os
import re
import sys
from contextlib import suppress
from importlib.util import find_spec

from fmgm.support.errors import InputError
from fmgm.support.memory import megabytes, spare_address_space

# With less they cannot load, and may crash as they try. pandas loads Arrow if it is there.
LEAST_FOR_LIBRARIES = 300 * 10**6
LEAST_FOR_ARROW = 120 * 10**6
_M_ARENA_MAX = -8  # of glibc's malloc.h


def share_one_heap() -> None:
    """glibc otherwise reserves 64 MB for each thread that allocates."""
    if spare_address_space() is not None:
        with suppress(AttributeError):  # another C library
            ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)


def load_libraries_sparingly() -> None:
    """For a process of our own, before NumPy is imported."""
    if (spare := spare_address_space()) is None or "numpy" in sys.modules:
        return
    if spare < LEAST_FOR_LIBRARIES + (LEAST_FOR_ARROW if find_spec("pyarrow") else 0):
        raise InputError(
            f"`ulimit` leaves {megabytes(spare)} of memory, too little to load the libraries: "
            "ask for 1 GB or more"
        )
    share_one_heap()
    # OpenBLAS reserves 40 MB for each of the node's processors, and Arrow's allocator 1 GB.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    _reserve_blas_buffers()


def _reserve_blas_buffers() -> None:
    """Now, while there is room: an OpenBLAS that cannot get its buffer exits, or tries for ever."""
    import numpy as np

    square = np.ones((256, 256))  # small products need no buffer
    np.matmul(square, square)
    if find_spec("scipy"):  # it has a copy of its own
        from scipy.linalg.blas import dgemm

        dgemm(1.0, square, square)


def stack_bytes() -> int:
    """What each new thread reserves. Grid Engine sets it as high as the whole job's limit."""
    import resource

    limit = resource.getrlimit(resource.RLIMIT_STACK)[0]
    usual = 8 * 2**20 if limit == resource.RLIM_INFINITY else limit
    of_openmp = os.environ.get("OMP_STACKSIZE") or os.environ.get("GOMP_STACKSIZE", "")
    if size := re.fullmatch(r"\s*(\d+)\s*([bkmg]?)\s*", of_openmp.lower()):
        return max(usual, int(size[1]) << 10 * "bkmg".index(size[2] or "k"))
    return usual
