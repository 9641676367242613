"""The files of SPSS, Stata and SAS, through pyreadstat, which some damaged files crash."""

import io
from importlib import import_module
from pathlib import Path
from typing import Any

import pandas as pd

from fmgm.io.binary.base import Sheet, Stored, check_size, only_or_chosen
from fmgm.io.binary.isolation import isolated
from fmgm.support.errors import InputError
from fmgm.support.extras import require
from fmgm.support.messages import listed, note

_CARD = 80  # bytes: a transport file is a whole number of them
_MEMBER = b"HEADER RECORD*******MEMB"


def read_spss(data: bytes, name: str, _: Sheet) -> Stored:
    frame, about = _read("an SPSS", "read_sav", data, name)
    if declared := list(about.missing_ranges):
        note(f"{name}: read the declared missing codes of {listed(declared, 4)} as missing")
    return Stored(frame, about.variable_value_labels)


def read_stata(data: bytes, name: str, _: Sheet) -> Stored:
    if data.startswith(b"<stata_dta>") and b"</stata_dta>" not in data[-64:]:
        raise ValueError("its end is missing")  # the value labels come last
    frame, about = _read("a Stata", "read_dta", data, name)
    return Stored(frame, about.variable_value_labels)


def read_sas(data: bytes, name: str, _: Sheet) -> Stored:
    """SAS keeps value labels in a catalogue, which by custom lies beside the data."""
    frame, about = _read("a SAS", "read_sas7bdat", data, name)
    beside = [Path(name).with_suffix(".sas7bcat"), Path(name).with_name("formats.sas7bcat")]
    catalogue = next(filter(Path.is_file, beside), None) if Path(name).is_file() else None
    if catalogue is None:
        return Stored(frame)
    try:
        formats = isolated(_catalogue, str(catalogue))
    except Exception as error:
        raise InputError(
            f"cannot read the value labels in {catalogue} ({error}): move it away to do without"
        ) from None
    note(f"{name}: took value labels from {catalogue}")
    used = about.variable_to_label.items()
    return Stored(frame, {column: formats[key] for column, key in used if key in formats})


def read_sas_transport(data: bytes, name: str, sheet: Sheet) -> Stored:
    if len(data) % _CARD:
        raise ValueError("it ends inside a record")
    starts = [at for at in range(0, len(data), _CARD) if data.startswith(_MEMBER, at)]
    members = {}
    for start, end in zip(starts, [*starts[1:], len(data)], strict=False):
        title = data[start + 2 * _CARD + 8 :][:32].split()[0].removesuffix(b"SASDATA")
        members[title.decode("latin-1")] = data[: starts[0]] + data[start:end]
    member = only_or_chosen(members, name, sheet) if len(members) > 1 else data
    return Stored(_read("a SAS", "read_xport", member, name)[0])


def _read(kind: str, reader: str, data: bytes, name: str) -> tuple[pd.DataFrame, Any]:
    require("pyreadstat", "stats", f"reading {kind} file")
    return isolated(_table, reader, data, name)


def _table(reader: str, data: bytes, name: str) -> tuple[pd.DataFrame, Any]:
    """The cells, with the declared missing codes missing; and what the file says of them."""
    read = getattr(import_module("pyreadstat"), reader)
    codes = {"user_missing": True} if reader == "read_sav" else {}
    about = read(io.BytesIO(data), metadataonly=True, **codes)[1]
    check_size(about.number_rows or 0, about.number_columns, name)
    frame, full = read(io.BytesIO(data), dates_as_pandas_datetime=True)
    full.missing_ranges = about.missing_ranges
    return frame.infer_objects(), full  # whole numbers with a gap come as objects


def _catalogue(path: str) -> Any:
    return import_module("pyreadstat").read_sas7bcat(path)[1].value_labels
