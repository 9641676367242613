"""Which binary format a file is in, by its first bytes."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from fmgm.io.binary import anndata, matrix_market, parquet, r_data, statistical, workbooks
from fmgm.io.binary.base import Format, Item, Sheet, Sparse, Stored
from fmgm.io.delimited import Row
from fmgm.support.errors import InputError

FORMATS = (
    Format("xlsx workbook", rb"PK\x03\x04", workbooks.read_xlsx),
    Format("xls workbook", rb"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", workbooks.read_xls),
    Format("Parquet file", rb"PAR1[^\0]*\0", parquet.read),
    Format("SPSS file", rb"\$FL[23]@\(#\)|\$FL[23].{60}[\0\2\3]", statistical.read_spss),
    Format("Stata file", rb"<stata_dta>|[\x68-\x73][\1\2]\x01", statistical.read_stata),
    Format("SAS file", rb"\0{12}\xc2\xea\x81\x60", statistical.read_sas),
    Format("SAS transport file", rb"HEADER RECORD\*{7}LIB", statistical.read_sas_transport),
    Format(
        "R file",
        rb"RD[XAB][23]\r?\n|[XB]\n(\0\0\0[\2\3]|[\2\3]\0\0\0)|A\r?\n[23]\r?\n\d{6}\r?\n\d{6}",
        r_data.read,
    ),
    Format("AnnData file", rb"\x89HDF\r\n\x1a\n", anndata.read),
    Format("Matrix Market file", rb"%%MatrixMarket", matrix_market.read),
)


def read_binary(data: bytes, name: str, sheet: Sheet) -> Stored | Iterator[Row] | None:
    """A typed table, or a workbook's rows. None for text."""
    kind = next((kind for kind in FORMATS if re.match(kind.start, data, re.DOTALL)), None)
    if kind is None:
        return None
    guarded = partial(_guarded, name, kind.title)
    found = guarded(partial(kind.read, data, name, sheet))
    if isinstance(found, Stored) and found.sparse:
        return replace(
            found, sparse=Sparse(found.sparse.names, partial(guarded, found.sparse.load))
        )
    return found


def _guarded(name: str, title: str, read: Callable[[], Item]) -> Item:
    try:
        return read()
    except (InputError, MemoryError):
        raise
    except Exception as error:  # a damaged file fails in many ways
        cause = " ".join(str(error).split())[:200] or type(error).__name__
        raise InputError(
            f"{name} is not a readable {title} ({cause}). If it is damaged or cut off, "
            "copy it again; otherwise save the table as CSV"
        ) from None
