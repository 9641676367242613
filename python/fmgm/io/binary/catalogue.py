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
# Formats that fmgm does not read: a pattern for the first bytes, and the way to one that it does.
_OTHERS = {
    "a QIIME 2 artifact": (
        rb"PK\x03\x04.{26}[0-9a-f-]{36}/",
        "run qiime tools export, and on a table's .biom file biom convert --to-tsv",
    ),
    "an OpenDocument file": (rb"PK\x03\x04.{26}mimetype", "save it as xlsx or CSV"),
    "a BIOM file": (
        rb'\s*\{.*?(biom-format\.org|Biological Observation Matrix|"matrix_type")',
        "turn it to text with biom convert --to-tsv",
    ),
    "a SomaScan ADAT file": (
        rb"(\xef\xbb\xbf)?(!Checksum\t[^\n]*\n)?\^HEADER",
        "read it with SomaDataIO's read_adat in R, and save that as CSV",
    ),
    "an Arrow (Feather) file": (rb"ARROW1\0|FEA1\0", "save it as Parquet"),
    "a MATLAB file": (rb"MATLAB \d\.\d MAT-file", "save the table with writetable"),
    "an FCS file": (rb"FCS\d\.\d    ", "export its events as CSV"),
    "a VCF file": (rb"##fileformat=VCF", "turn it to counts of alleles with plink --recode A"),
    "an mzTab file": (rb"(COM\t[^\n]*\n)*MTD\tmzTab", "keep its SMH and SML, or PRH and PRT lines"),
    "an XML file": (rb"(\xef\xbb\xbf)?<\?xml ", "export its table as CSV"),
}
_PEEKED_BYTES = 4096


def read_binary(data: bytes, name: str, sheet: Sheet) -> Stored | Iterator[Row] | None:
    """A typed table, or a workbook's rows. None for text."""
    for title, (start, way_on) in _OTHERS.items():
        if re.match(start, data[:_PEEKED_BYTES], re.DOTALL):
            raise InputError(f"{name} is {title}, which fmgm does not read: {way_on}")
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
