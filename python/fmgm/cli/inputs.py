"""Reading the tables that options name."""

from typing import TYPE_CHECKING, Any

import fmgm
from fmgm.support.errors import InputError

if TYPE_CHECKING:
    import pandas as pd


def check_files(outputs: list[str | None], inputs: list[str | None]) -> None:
    """Fail before the work on a file that cannot be written, or a stream that is named twice."""
    from fmgm.io.writing import check_outputs

    if inputs.count("-") > 1:
        raise InputError("only one input can come from standard input: name a file for the other")
    check_outputs(outputs, inputs)


def read_samples(path: str, reading: dict[str, Any], options: dict[str, Any]) -> "pd.DataFrame":
    """With the IDs of subjects and strata as typed."""
    named = [*options["subject"], *options.get("strata", ())]
    ids = [part for entry in named for part in (entry, *entry.split(","))]
    return fmgm.read(path, **reading, text=ids)


def read_pairs(path: str) -> "pd.DataFrame":
    """A table with source and target columns, whose names stay as typed."""
    return fmgm.read(path, header=True, text=("source", "target"))
