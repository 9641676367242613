"""Markdown tables, ready for the docs."""

from collections.abc import Iterable

Row = list[str]


def print_table(title: str, rows: Iterable[Row]) -> None:
    """The first row is the header."""
    print(f"\n## {title}\n")
    for number, row in enumerate(rows):
        print(f"| {' | '.join(row)} |", flush=True)
        if number == 0:
            print("|---" * len(row) + "|")


def verdict(value: float, *, least: float | None = None, most: float | None = None) -> str:
    """The target, if there is one, and whether it was missed."""
    if least is not None:
        return f"≥ {least:,g}" + ("" if value >= least else ", **missed**")
    if most is not None:
        return f"≤ {most:,g}" + ("" if value <= most else ", **missed**")
    return ""
