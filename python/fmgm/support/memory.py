"""The memory that this job may use."""

import os
import re
import sys
from collections.abc import Iterator
from pathlib import Path

from fmgm.support import cgroups
from fmgm.support.errors import InputError

ALWAYS_FITS = 2**24  # less than Python and pandas already hold


def memory_allowed() -> int:
    """Resident bytes: the least that the machine, the cgroup, `ulimit` and Slurm allow."""
    limits = [limit for limit in (*_physical(), *_cgroup_limits(), *_slurm_limits()) if limit > 0]
    if (unreserved := spare_address_space()) is not None:
        limits.append(_held("VmRSS") + unreserved)
    return min(limits, default=sys.maxsize)


def spare_memory() -> int:
    return max(0, memory_allowed() - _held("VmRSS"))


def spare_address_space() -> int | None:
    """What `ulimit -v` and `-d` leave, if set. They count what is reserved, used or not."""
    if sys.platform == "win32":
        return None
    import resource

    kinds = {"VmSize": resource.RLIMIT_AS, "VmData": resource.RLIMIT_DATA}
    spare = [
        max(0, limit - _held(field))
        for field, kind in kinds.items()
        if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY
    ]
    return min(spare, default=None)


def check_memory(needed: int, purpose: str) -> None:
    if needed > ALWAYS_FITS and needed > (allowed := memory_allowed()):
        raise InputError(
            f"{purpose} needs about {megabytes(needed)} of memory and this job may use "
            f"{megabytes(allowed)}: {how_to_get_more()}, or use a smaller table"
        )


def how_to_get_more() -> str:
    if spare_address_space() is None:
        return "ask for more"
    return "ask for more (`ulimit` is set, and also counts what libraries only reserve)"


def megabytes(size: int) -> str:
    return f"{size / 1e6:,.0f} MB"


def _held(field: str) -> int:
    try:
        status = Path("/proc/self/status").read_bytes()
    except OSError:  # not Linux
        return 0
    found = re.search(rf"^{field}:\s*(\d+) kB".encode(), status, re.MULTILINE)
    return 1024 * int(found[1]) if found else 0


def _physical() -> Iterator[int]:
    if sys.platform != "win32":
        yield os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")


def _cgroup_limits(
    membership: Path = cgroups.MEMBERSHIP, root: Path = cgroups.ROOT
) -> Iterator[int]:
    for folder in cgroups.folders("memory", membership, root):
        yield from cgroups.numbers(folder, "memory.max")
        yield from cgroups.numbers(folder, "memory.high")  # beyond it, the job all but stands still
        yield from cgroups.numbers(folder, "memory.limit_in_bytes")


def _slurm_limits() -> Iterator[int]:
    def setting(name: str) -> int:
        value = os.environ.get(f"SLURM_{name}", "")
        return int(value) if value.isdecimal() else 0

    cpus = setting("CPUS_ON_NODE") or setting("CPUS_PER_TASK") or 1
    yield 2**20 * (setting("MEM_PER_NODE") or setting("MEM_PER_CPU") * cpus)
