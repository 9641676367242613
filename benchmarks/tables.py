"""Markdown tables, ready for the docs."""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

Row = list[str]


def print_table(title: str, rows: Iterable[Row]) -> None:
    """The first row is the header. An empty row ends a table, and starts the next."""
    print(f"\n## {title}\n")
    is_header = True
    for row in rows:
        print(f"| {' | '.join(row)} |" if row else "", flush=True)
        if is_header:
            print("|---" * len(row) + "|")
        is_header = not row


def mean(values: pd.Series) -> str:
    """With its standard error."""
    return f"{values.mean():.3f} ± {values.sem():.3f}"


def count(happened: np.ndarray | pd.Series) -> str:
    return f"{int(happened.sum())} of {len(happened)}"


def means_by(runs: pd.DataFrame, keys: list[str], measures: list[str]) -> Iterator[Row]:
    yield [*keys, *measures]
    for key, own in runs.groupby(keys, sort=False):
        yield [*map(str, key), *(f"{own[measure].mean():.3f}" for measure in measures)]


def verdict(value: float, *, least: float | None = None, most: float | None = None) -> str:
    """The target, if there is one, and whether it was missed."""
    if least is not None:
        return f"≥ {least:,g}" + ("" if value >= least else ", **missed**")
    if most is not None:
        return f"≤ {most:,g}" + ("" if value <= most else ", **missed**")
    return ""
