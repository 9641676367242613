"""Named sets of variables: a GMT file, or a table with a row for each member."""

import os
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping

import pandas as pd

from fmgm.io.cells import as_text, folded
from fmgm.io.reading import parse
from fmgm.io.sources import read_bytes, source_name
from fmgm.support.checks import entries
from fmgm.support.errors import InputError
from fmgm.support.messages import listed

SetsLike = pd.DataFrame | Mapping[Hashable, Iterable[Hashable]] | str | os.PathLike[str]
Sets = dict[str, list[str]]

_HEADER = ["set", "variable"]


def as_sets(given: SetsLike) -> Sets:
    if isinstance(given, pd.DataFrame):
        return _from_table(given, "--sets")
    if isinstance(given, Mapping):
        return {as_text(name): list(entries(own)) for name, own in given.items()}
    if not isinstance(given, str | os.PathLike):
        raise InputError(
            f"sets must be a DataFrame, a dict or a path, not a {type(given).__name__}"
        )
    content, name = read_bytes(given), source_name(given)
    if b"\0" not in content:
        lines = content.decode("utf-8-sig", "replace").splitlines()
        rows = [[cell.strip() for cell in line.split("\t")] for line in lines if line.strip()]
        is_named_gmt = name.lower().removesuffix(".gz").endswith(".gmt")
        if is_named_gmt or (any(len(row) > 2 for row in rows) and not _is_header(rows[0])):
            return _from_gmt(rows, name)
    return _from_table(parse(content, name, header=True, text=True), name)


def _is_header(cells: Iterable[object]) -> bool:
    return set(_HEADER) <= {str(cell).strip().lower() for cell in cells}


def _from_gmt(rows: list[list[str]], file: str) -> Sets:
    """A line holds a set's name, its description and its members, with tabs between."""
    sets: Sets = {}
    for name, *rest in rows:
        if not rest:
            raise InputError(
                f"{file}: a GMT file has tabs between its cells, and {name[:40]!r} has none"
            )
        if name in sets:
            raise InputError(f"{file} has two sets named {name}")
        sets[name] = [member for member in rest[1:] if member]
    return sets


def _from_table(table: pd.DataFrame, file: str) -> Sets:
    if _is_header(table.columns):
        table = table.rename(columns=lambda name: str(name).strip().lower())[_HEADER]
    if table.shape[1] != 2:
        raise InputError(f"{file} needs the columns set and variable; it has {listed(list(table))}")
    rows = table.dropna().to_numpy(object).tolist()
    # Without a header, the first row was taken for one. Restore it if its set's name recurs.
    if not _is_header(table.columns) and any(row[0] == table.columns[0] for row in rows):
        rows.insert(0, list(table.columns))
    sets: Sets = {}
    titles = [as_text(name).strip() for name, _ in rows]
    spelt = {folded(title): title for title, _ in Counter(titles).most_common()[::-1]}
    for title, (_, member) in zip(titles, rows, strict=True):
        sets.setdefault(spelt[folded(title)], []).append(as_text(member).strip())
    return sets
