"""The tables in R's `.rds` and `.RData`. rdata's own conversion loses labels and repeated names."""

import re
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from fmgm.io.binary.base import Sheet, Stored, only_or_chosen
from fmgm.io.binary.r_objects import RValue, parsed
from fmgm.io.cells import as_text, distinct_names
from fmgm.support.errors import InputError
from fmgm.support.messages import listed, note, warn

_VECTORS = ("LGL", "INT", "REAL", "STR")
_NA_INTEGER64 = -(2**63)
_OUTCOME = re.compile(
    r"(?i)y|cl|grp|(?:label|class|group|condition|phenotype|status|outcome|diagnosis)e?s?"
)
_ID_NAME = re.compile(r"(?i:(?:^|[^a-z])id)$|[a-z]I[Dd]$")


@dataclass(frozen=True, eq=False)
class _Column:
    name: str
    cells: Any  # an array of NumPy or pandas; None for a list, which no table can hold
    labels: dict[object, str] = field(default_factory=dict)
    has_missing_codes: bool = False


Beside = Sequence[tuple[str, RValue]]  # the vectors in the same list as a table


def read(data: bytes, name: str, sheet: Sheet) -> Stored:
    with warnings.catch_warnings(action="ignore"):
        tables = dict(_tables(parsed(data, name), "", ()))
    if not tables:
        raise InputError(
            f"{name} holds no data frame or matrix. In R, take the table out of its object, "
            "as with as.data.frame(x) or assay(x), and save that with saveRDS"
        )
    table, beside = only_or_chosen(tables, name, sheet)
    columns, row_names, added, is_turned = _with_labels(table, beside, name)
    if lists := [column.name for column in columns if column.cells is None]:
        warn(f"{name}: left out {listed(lists, 4)}, whose cells are lists or complex numbers")
    if declared := [column.name for column in columns if column.has_missing_codes]:
        note(f"{name}: read the declared missing codes of {listed(declared, 4)} as missing")
    columns = [column for column in columns if column.cells is not None] + added
    if row_names is not None and _are_names(row_names, columns):
        columns.insert(0, _Column("", row_names))
    names = distinct_names([column.name.strip() for column in columns])
    named = list(zip(names, columns, strict=True))
    return Stored(
        pd.DataFrame({title: column.cells for title, column in named}),
        {title: column.labels for title, column in named if column.labels},
        descriptions=names[len(names) - len(added) :],
        is_turned=is_turned,
    )


def _tables(
    value: RValue, path: str, beside: Beside
) -> Iterator[tuple[str, tuple[RValue, Beside]]]:
    """Data frames and matrices, also inside lists, named as R would: `study$counts`."""
    if "data.frame" in value.classes or (value.kind in _VECTORS and len(value.shape) == 2):
        yield path, (value, beside)
    elif value.kind == "LIST":
        for key, item in value.tagged().items():
            yield from _tables(item, f"{path}${key}" if path else key, ())
    elif value.kind == "VEC":
        items = list(zip(_names(value, ""), value.items(), strict=True))
        vectors = [(k, v) for k, v in items if v.kind in _VECTORS and len(v.shape) == 1]
        for key, item in items:  # a fitted model's vectors are no labels
            own = () if value.classes else vectors
            yield from _tables(item, f"{path}${key}" if path else key, own)


def _names(value: RValue, stem: str) -> list[str]:
    given = value.texts_of("names") or [""] * len(value.node.value)
    return [name or f"{stem}{number}" for number, name in enumerate(given, start=1)]


def _with_labels(
    table: RValue, beside: Beside, name: str
) -> tuple[list[_Column], Any, list[_Column], bool]:
    """Columns; row names; the vectors that label the samples; and whether those were columns."""
    is_frame = "data.frame" in table.classes
    candidates = [_vector(key, value) for key, value in beside]
    labels = [c for c in candidates if 2 <= pd.Series(c.cells).nunique() <= len(c.cells) / 2]
    # Any other vector along the columns may as well describe variables.
    outcomes = {len(column.cells) for column in labels if _OUTCOME.fullmatch(column.name)}
    is_turned = not is_frame and table.shape[0] not in outcomes and table.shape[1] in outcomes
    if is_frame:
        columns, row_names = list(_columns("", table)), _cells(table.attributes["row.names"])
    else:
        columns, row_names = _matrix(table, "V", is_turned=is_turned)
    rows = max((len(column.cells) for column in columns if column.cells is not None), default=0)
    keys = {key: value.texts_of("names") for key, value in beside}
    matched = (_by_name(c, keys[c.name], row_names, name) for c in labels if len(c.cells) == rows)
    if added := list(filter(None, matched)):
        turned = ", whose columns became rows" * is_turned
        note(f"{name}: put {listed([c.name for c in added], 4)} beside the table{turned}")
    return columns, row_names, added, is_turned


def _by_name(labels: _Column, keys: Sequence[str], row_names: Any, name: str) -> _Column | None:
    """A vector with the rows' names may hold them in another order."""
    rows = [] if row_names is None else list(map(as_text, row_names))
    if list(keys) == rows or set(keys).isdisjoint(rows):
        return labels
    if set(keys) != set(rows) or len(set(keys)) < len(keys):
        warn(f"{name}: left out {labels.name}, whose names match the table's only in part")
        return None
    return replace(labels, cells=labels.cells[pd.Index(keys).get_indexer(pd.Index(rows))])


def _are_names(row_names: Any, columns: list[_Column]) -> bool:
    """Not those that count the rows, nor the numbers that a subset keeps beside a column of IDs."""
    texts = list(map(as_text, row_names))
    if texts[:1] == [""] or texts == [str(n) for n in range(1, len(texts) + 1)]:
        return False  # R stores 1 to n as NA and n
    if row_names.dtype.kind != "i" or not columns:
        return True
    first = pd.Series(columns[0].cells)
    return not (first.is_unique and (first.dtype.kind == "O" or _ID_NAME.search(columns[0].name)))


def _columns(name: str, value: RValue) -> Iterator[_Column]:
    """A column may be a table itself. Its parts are named as write.csv names them."""
    prefix = f"{name}." if name else ""
    if "data.frame" in value.classes:
        for own, item in zip(value.texts_of("names"), value.items(), strict=True):
            yield from _columns(prefix + own, item)
    elif value.kind not in _VECTORS or len(value.shape) > 2:
        yield _Column(name, None)
    elif value.shape[1:] in ((), (1,)):
        yield _vector(name, value)
    else:
        yield from (replace(c, name=prefix + c.name) for c in _matrix(value, "")[0])


def _matrix(value: RValue, stem: str, *, is_turned: bool = False) -> tuple[list[_Column], Any]:
    dimnames, (rows, count) = value.attributes.get("dimnames"), value.shape
    names = [[], []] if dimnames is None else [own.texts() for own in dimnames.items()]
    cells, places = _cells(value), np.arange(rows * count).reshape(count, rows)
    if is_turned:
        names, places = names[::-1], places.T
    titles = names[1] or [f"{stem}{number}" for number in range(1, len(places) + 1)]
    columns = [_Column(title or "", cells[own]) for title, own in zip(titles, places, strict=True)]
    return columns, np.array(names[0], object) if names[0] else None


def _vector(name: str, value: RValue) -> _Column:
    """With the value labels and the missing codes that haven and foreign keep."""
    cells, about = _cells(value), value.attributes
    if "factor" in value.classes:
        return _Column(name, cells)
    codes = about.get("labels") or about.get("value.labels")
    titles = codes.texts_of("names") if codes and codes.kind in _VECTORS else []
    labels = dict(zip(_cells(codes).tolist(), titles, strict=True)) if codes and titles else {}
    column = pd.Series(cells)
    is_missing = column.isin(_cells(about["na_values"]) if "na_values" in about else [])
    if "na_range" in about:
        is_missing |= column.between(*about["na_range"].numbers())
    if is_missing.any():
        return _Column(name, column.mask(is_missing).to_numpy(), labels, has_missing_codes=True)
    return _Column(name, cells, labels)


def _cells(value: RValue) -> Any:
    if value.kind == "STR":
        return np.array(value.texts(), object)
    if "integer64" in value.classes:  # the bits of whole numbers, stored as if they were floats
        whole = np.ma.getdata(value.node.value).view(np.int64)
        return pd.arrays.IntegerArray(whole, whole == _NA_INTEGER64)
    numbers = value.numbers()
    is_missing = np.isnan(numbers)
    if "factor" in value.classes:
        places, levels = pd.factorize(pd.Series(value.attributes["levels"].texts(), dtype=object))
        codes = np.append(-1, places)[np.nan_to_num(numbers).astype(np.intp)]
        return pd.Categorical.from_codes(
            codes, pd.Index(levels.tolist()), "ordered" in value.classes
        )
    if value.classes & {"Date", "POSIXct"}:
        unit: Literal["D", "s"] = "D" if "Date" in value.classes else "s"
        return pd.to_datetime(numbers, unit=unit, errors="coerce").array
    if value.kind == "LGL":
        return pd.arrays.BooleanArray(numbers > 0, is_missing)
    return numbers if value.kind == "REAL" or is_missing.any() else numbers.astype(np.int64)
