"""Parquet, through pyarrow."""

from fmgm.io.binary.base import Sheet, Stored, check_size, with_row_names
from fmgm.support.extras import require
from fmgm.support.memory import check_memory


def read(data: bytes, name: str, _: Sheet) -> Stored:
    pyarrow = require("pyarrow", "parquet", "reading a Parquet file")
    parquet = require("pyarrow.parquet", "parquet", "reading a Parquet file")
    file = parquet.ParquetFile(pyarrow.BufferReader(data))
    about = file.metadata
    check_size(about.num_rows, about.num_columns, name)
    unpacked = sum(about.row_group(n).total_byte_size for n in range(about.num_row_groups))
    check_memory(2 * unpacked, f"reading {name}")
    return Stored(with_row_names(file.read(use_threads=False).to_pandas(use_threads=False)))
