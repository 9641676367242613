"""Time reading, typing and writing on long and wide tables: python benchmarks/reading.py

Reading and writing are set against pandas on the same table in the same run. They grow linearly
if the time for a cell stays of one size across the shapes.
"""

import tempfile
import timeit
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from fmgm.data.options import DataOptions
from fmgm.data.prepare import prepare
from fmgm.io.reading import read
from fmgm.io.writing import write_table

SHAPES = ((500, 100), (10_000, 100), (100_000, 100), (100, 3_000), (100, 30_000))


def example(rows: int, columns: int) -> pd.DataFrame:
    """A group column, then numbers: one column in ten holds codes."""
    generator = np.random.default_rng(0)
    coded = columns // 10
    parts = [
        pd.DataFrame({"status": np.resize(["control", "case"], rows)}),
        pd.DataFrame(generator.normal(size=(rows, columns - coded))).add_prefix("x"),
        pd.DataFrame(generator.integers(3, size=(rows, coded))).add_prefix("code"),
    ]
    return pd.concat(parts, axis=1)


def measure(rows: int, columns: int, path: Path) -> str:
    def seconds(job: Callable[[], object]) -> float:
        return min(timeit.repeat(job, number=1, repeat=1 if rows * columns > 2e6 else 3))

    frame = example(rows, columns)
    pandas_writing = seconds(lambda: frame.to_csv(path, index=False, float_format="%.10g"))
    writing = seconds(lambda: write_table(frame, path))
    pandas_reading = seconds(lambda: pd.read_csv(path))
    reading = seconds(lambda: read(path))
    typing = seconds(lambda: prepare(frame, DataOptions(groups="status")))
    return (
        f"| {rows:,} × {columns:,} | {reading:.3f} | {1e9 * reading / (rows * columns):.0f} "
        f"| {reading / pandas_reading:.2f} | {typing:.3f} | {writing:.3f} "
        f"| {writing / pandas_writing:.2f} |"
    )


def main() -> None:
    print("| Table | Read, s | ns a cell | ÷ `read_csv` | Type, s | Write, s | ÷ `to_csv` |")
    print("|---|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for rows, columns in SHAPES:
            print(measure(rows, columns, Path(folder, "table.csv")), flush=True)


if __name__ == "__main__":
    main()
