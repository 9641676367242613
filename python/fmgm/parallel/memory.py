"""What a task needs, and what this job has left."""

import mmap
from pathlib import Path

from fmgm.data import limits
from fmgm.data.dataset import Dataset
from fmgm.support import memory


def fit_bytes(dataset: Dataset, rows: int | None = None) -> int:
    """Of one fit on this many rows, or on all of them."""
    cells = dataset.schema.columns * (len(dataset.group) if rows is None else rows)
    return limits.BYTES_PER_CELL * cells


def spare_memory() -> int:
    try:
        resident_pages = int(Path("/proc/self/statm").read_text().split()[1])
    except OSError:  # not Linux
        resident_pages = 0
    return memory.memory_allowed() - resident_pages * mmap.PAGESIZE
