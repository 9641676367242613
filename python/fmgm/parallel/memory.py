"""The memory that this job has left."""

import mmap
from pathlib import Path

from fmgm.support import memory


def spare_memory() -> int:
    try:
        resident_pages = int(Path("/proc/self/statm").read_text().split()[1])
    except OSError:  # not Linux
        resident_pages = 0
    return memory.memory_allowed() - resident_pages * mmap.PAGESIZE
