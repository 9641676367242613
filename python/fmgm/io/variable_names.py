"""The names to show for variables: a table of two columns, or a taxonomy of mothur or QIIME 2."""

import os
from collections import Counter
from collections.abc import Hashable, Mapping, Sequence

import pandas as pd

from fmgm.io.cells import as_text
from fmgm.io.reading import parse
from fmgm.io.sources import read_bytes, source_name
from fmgm.support.errors import InputError
from fmgm.support.messages import last_rank, listed, note

NamesLike = pd.DataFrame | Mapping[Hashable, str] | str | os.PathLike[str]

_OF_NAMES = ("taxonomy", "taxon", "name")


def as_names(given: NamesLike | None) -> dict[str, str] | None:
    if given is None:
        return None
    if isinstance(given, Mapping):
        return {as_text(key): as_text(name) for key, name in given.items()}
    if isinstance(given, pd.DataFrame):
        rows = [list(given.columns), *given.to_numpy(object, na_value="").tolist()]
    elif isinstance(given, str | os.PathLike):
        table = parse(
            read_bytes(given), source_name(given), header=False, text=True, layout="plain"
        )
        rows = table.to_numpy(object, na_value="").tolist()
    else:
        raise InputError(
            f"names must be a DataFrame, a dict or a path, not a {type(given).__name__}"
        )
    header = [as_text(cell).strip().lower() for cell in rows[0]]
    column = next((header.index(name, 1) for name in _OF_NAMES if name in header[1:]), 1)
    if len(header) < 2 or (len(header) > 2 and header[column] not in _OF_NAMES):
        raise InputError(
            "--names needs a column of variables, and then one of names or a taxonomy; it has "
            f"{listed(rows[0])}"
        )
    return {as_text(row[0]).strip(): as_text(row[column]).strip() for row in rows}


def shown_names(variables: Sequence[str], names: Mapping[str, str] | None) -> dict[str, str]:
    """For the variables that are shown otherwise than they are called. No two look alike."""
    given = {own: names[own] for own in variables if names.get(own)} if names is not None else {}
    if names is not None and not given:
        raise InputError(
            f"--names has none of the variables. It has {listed(list(names), 3)}; the table has "
            f"{listed(variables, 3)}"
        )
    if given:
        note(f"--names: found {len(given):,} of the {len(variables):,} variables")
    elif not any(mark in "".join(variables) for mark in ";|"):  # no lineage
        return {}
    shown = {own: last_rank(given.get(own, own)) for own in variables}
    counts = Counter(shown.values())
    return {
        own: name if counts[name] == 1 else f"{name} ({own})"
        for own, name in shown.items()
        if name != own and (counts[name] == 1 or own in given)
    }
