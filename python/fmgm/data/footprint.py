"""The memory that a fit of a dataset needs."""

from fmgm.data.dataset import Dataset
from fmgm.support.memory import check_memory

BYTES_PER_CELL = 32  # for each row and each continuous column or indicator


def fit_bytes(dataset: Dataset, rows: int | None = None) -> int:
    """Of one fit on this many rows, or on all of them."""
    return BYTES_PER_CELL * dataset.schema.columns * (len(dataset.group) if rows is None else rows)


def check_footprint(dataset: Dataset) -> None:
    check_memory(fit_bytes(dataset), "one fit")
