"""AnnData's `.h5ad`, by its published on-disk format.

The anndata package would bring a dozen others and hold pandas back; h5py is enough.
"""

import io
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fmgm.io.binary.base import Sheet, Sparse, Stored, check_size, pick
from fmgm.io.cells import as_text
from fmgm.io.sources import HDF5
from fmgm.support.errors import InputError
from fmgm.support.extras import require
from fmgm.support.memory import check_memory
from fmgm.support.messages import listed, note


def read(data: bytes, name: str, sheet: Sheet) -> Stored:
    """The IDs, the columns of `obs`, and then a column for each feature."""
    with _opened(data, name) as file:
        if "observation" in file and "sample" in file:
            raise InputError(f"{name} is a BIOM file: turn it to text with biom convert --to-tsv")
        if "obs" not in file or "var" not in file:
            raise InputError(f"{name} is an HDF5 file, but not AnnData: save the table as CSV")
        layers = {layer: f"layers/{layer}" for layer in file.get("layers", ())}
        paths = {"X": "X", **layers, "raw": "raw/X", "obs": "obs"}
        paths |= {path: path for layer, path in layers.items() if paths[layer] != path}
        paths |= {"raw": layers["raw"]} if "raw" in layers and "raw/X" not in file else {}
        paths = {title: path for title, path in paths.items() if _holds_values(file, path)}
        first, *others = paths
        path = paths[first] if sheet is None else pick(paths, name, sheet, "table")
        if sheet is None and others:
            note(f"{name}: read {first}; --sheet chooses another: {listed(others)}")
        samples = _annotations(file, "obs", name)
        if path == "obs":
            return Stored(samples)
        features = _annotations(file, "raw/var" if path == "raw/X" else "var", name).iloc[:, 0]
        shape, item = (len(samples), len(features)), _inside(file, path)
        is_sparse = hasattr(item, "keys")
        if not is_sparse:
            check_size(*shape, name)
        if tuple(item.attrs["shape"] if is_sparse else item.shape) != shape:
            raise ValueError("the matrix has not the size of obs and var")
        if is_sparse:
            sparse = Sparse(list(map(as_text, features)), partial(_sparse, data, name, path, shape))
            return Stored(samples, sample_columns=samples.shape[1], sparse=sparse)
        values = np.asarray(item[()], dtype=np.float64)
    frame = pd.concat([samples, pd.DataFrame(values, columns=features.tolist())], axis=1)
    return Stored(frame, sample_columns=samples.shape[1])


def _opened(data: bytes, name: str) -> Any:
    """Of a file on disk, `data` is only the signature."""
    h5py = require("h5py", "anndata", "reading an AnnData (.h5ad) file")
    return h5py.File(
        Path(name).expanduser() if data == HDF5 else io.BytesIO(data), "r", locking=False
    )


def _holds_values(file: Any, path: str) -> bool:
    return path in file and file[path].attrs.get("encoding-type") != "null"


def _inside(group: Any, key: str) -> Any:
    """HDF5 can point at other files, whose contents must not end up in a result."""
    item = group[key]
    if item.file != group.file or getattr(item, "external", 0) or getattr(item, "is_virtual", 0):
        raise ValueError(f"{key} is stored in another file")
    return item


def _annotations(file: Any, path: str, name: str) -> pd.DataFrame:
    """`obs` or `var`, with its index first."""
    group = _inside(file, path)
    if not hasattr(group, "keys"):
        raise InputError(f"{name} is from anndata before 0.7: open and save it with a newer one")
    index = as_text(group.attrs["_index"])
    keys = [key for key in map(as_text, group.attrs["column-order"]) if key != index]
    columns = {key: _column(group, key, name) for key in [index, *keys * (path == "obs")]}
    return pd.DataFrame(columns).rename(columns={"_index": ""})


def _column(group: Any, key: str, name: str) -> pd.Series:
    item = _inside(group, key)
    if not hasattr(item, "keys"):
        check_size(item.size, 1, name)
        cells = pd.Series(item.asstr()[()] if item.dtype.kind in "OS" else item[()])
        if "categories" not in item.attrs:
            return cells
        levels = _column(group["__categories"], key, name)  # as anndata 0.7 stored them
        ordered = bool(group["__categories"][key].attrs.get("ordered"))
        return pd.Series(pd.Categorical.from_codes(cells.tolist(), pd.Index(levels), ordered))
    if "codes" in item:
        codes, levels = _column(item, "codes", name), _column(item, "categories", name)
        ordered = bool(item.attrs.get("ordered"))
        return pd.Series(pd.Categorical.from_codes(codes.tolist(), pd.Index(levels), ordered))
    return _column(item, "values", name).mask(_column(item, "mask", name))


def _sparse(data: bytes, name: str, path: str, shape: tuple[int, int]) -> Any:
    from scipy.sparse import csc_array, csr_array

    with _opened(data, name) as file:
        item = _inside(file, path)
        parts = [_inside(item, key) for key in ("data", "indices", "indptr")]
        by_rows = as_text(item.attrs["encoding-type"]) == "csr_matrix"
        check_memory((1 if by_rows else 2) * sum(part.nbytes for part in parts), f"reading {name}")
        index = np.int32 if parts[0].size < 2**31 else np.int64
        arrays = parts[0][()], parts[1].astype(index)[()], parts[2].astype(index)[()]
    matrix = (csr_array if by_rows else csc_array)(arrays, shape)
    matrix.check_format(full_check=True)
    matrix.sum_duplicates()
    return matrix.tocsr()
