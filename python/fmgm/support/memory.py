"""The memory that this job may use."""

import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

from fmgm.support.errors import InputError

_ALWAYS_FITS = 2**24  # less than Python and pandas already hold


def memory_allowed() -> int:
    """Bytes: the least of physical memory and the limits of the cgroup, `ulimit` and Slurm."""
    limits = [*_system_limits(), *_cgroup_limits(), *_slurm_limits()]
    return min((limit for limit in limits if limit > 0), default=sys.maxsize)


def check_memory(needed: int, purpose: str) -> None:
    if needed > _ALWAYS_FITS and needed > (allowed := memory_allowed()):
        raise InputError(
            f"{purpose} needs about {needed / 1e6:,.0f} MB of memory and this job may use "
            f"{allowed / 1e6:,.0f} MB: ask for more, or use a smaller table"
        )


def _system_limits() -> Iterator[int]:
    if sys.platform != "win32":
        import resource

        yield os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
        yield resource.getrlimit(resource.RLIMIT_AS)[0]
        yield resource.getrlimit(resource.RLIMIT_DATA)[0]


def _cgroup_limits(
    membership: Path = Path("/proc/self/cgroup"), root: Path = Path("/sys/fs/cgroup")
) -> Iterator[int]:
    """The limit of this process's cgroup and of each above it, in either version's layout."""
    try:
        lines = membership.read_text().splitlines()
    except OSError:
        return
    for line in lines:
        _, controllers, path = line.split(":", 2)
        if controllers and "memory" not in controllers.split(","):
            continue
        file = "memory.limit_in_bytes" if controllers else "memory.max"
        own = PurePosixPath(path.lstrip("/"))
        for folder in (own, *own.parents):
            with suppress(OSError, ValueError):  # absent, or "max"
                yield int((root / controllers / folder / file).read_text())


def _slurm_limits() -> Iterator[int]:
    def setting(name: str) -> int:
        value = os.environ.get(f"SLURM_{name}", "")
        return int(value) if value.isdecimal() else 0

    cpus = setting("CPUS_ON_NODE") or setting("CPUS_PER_TASK") or 1
    yield 2**20 * (setting("MEM_PER_NODE") or setting("MEM_PER_CPU") * cpus)
