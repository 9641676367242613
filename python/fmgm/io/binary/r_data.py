"""R's `.rds` and `.RData`, through rdata, which runs no R code."""

import warnings
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from fmgm.io.binary.base import Sheet, Stored, only_or_chosen, with_row_names
from fmgm.support.errors import InputError
from fmgm.support.extras import require


def read(data: bytes, name: str, sheet: Sheet) -> Stored:
    rdata = require("rdata", "r", "reading an R file (.rds or .RData)")
    classes = {
        **rdata.conversion.DEFAULT_CLASS_MAP,
        "Date": lambda days, _: pd.to_datetime(_floats(days), unit="D", errors="coerce"),
        "POSIXct": lambda seconds, _: pd.to_datetime(_floats(seconds), unit="s", errors="coerce"),
    }
    with warnings.catch_warnings(action="ignore"):  # of each class that is read as its plain base
        parsed = rdata.parser.parse_data(data, extension=".rda" if data[:2] == b"RD" else ".rds")
        tables = dict(_tables(rdata.conversion.convert(parsed, classes), ""))
    if not tables:
        raise InputError(
            f"{name} holds no data frame or matrix. In R, take the table out of its object, "
            "as with as.data.frame(x) or assay(x), and save that with saveRDS"
        )
    frame = only_or_chosen(tables, name, sheet)
    are_default = list(map(str, frame.index)) == [str(n) for n in range(1, len(frame) + 1)]
    return Stored(frame.reset_index(drop=True) if are_default else with_row_names(frame))


def _floats(values: Any) -> Any:
    return np.ma.filled(np.ma.asarray(values).astype(np.float64), np.nan)


def _tables(value: Any, path: str) -> Iterator[tuple[str, pd.DataFrame]]:
    """Data frames and matrices, also inside lists, named as R would: `study$counts`."""
    if isinstance(value, pd.DataFrame):
        yield path, value
    elif isinstance(value, Mapping | list):
        items = value.items() if isinstance(value, Mapping) else enumerate(value, start=1)
        for key, item in items:
            yield from _tables(item, f"{path}${key}" if path else str(key))
    elif getattr(value, "ndim", 0) == 2:
        yield path, _matrix(value)


def _matrix(value: Any) -> pd.DataFrame:
    """An array, or an xarray where the matrix has dimnames."""
    frame = pd.DataFrame(value) if isinstance(value, np.ndarray) else value.to_pandas()
    if pd.api.types.is_integer_dtype(frame.columns):
        frame.columns = [f"V{number}" for number in range(1, frame.shape[1] + 1)]
    return frame.rename_axis(index=None, columns=None)
