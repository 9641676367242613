"""A folder of 10x Genomics: a Matrix Market file of genes × cells, with their names beside it."""

from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from fmgm.io.binary.base import Sheet, Sparse, Stored
from fmgm.support.errors import InputError
from fmgm.support.memory import check_memory
from fmgm.support.messages import listed, note

_GENES = "Gene Expression"
_BYTES_AN_ENTRY = 36  # as coordinates, and then by rows


def read(_: bytes, name: str, __: Sheet) -> Stored:
    """`name` is the folder, or the matrix in it. All three files may have one prefix."""
    path = Path(name).expanduser()
    matrices = (
        sorted(path.glob("*.mtx")) + sorted(path.glob("*.mtx.gz")) if path.is_dir() else [path]
    )
    if len(matrices) != 1 or not matrices[0].is_file():
        raise InputError(
            f"{name}: give one Matrix Market file, or its folder, so that its barcodes and "
            f"features can be found; there are {listed([own.name for own in matrices]) or 'none'}"
        )
    (matrix,) = matrices
    cells, features = _beside(matrix, "barcodes"), _beside(matrix, "features", "genes")
    kept = features[2].eq(_GENES) if 2 in features and _GENES in set(features[2]) else None
    if kept is not None and not kept.all():
        note(f"{name}: kept {_GENES}, and left out {listed(list(features[2][~kept].unique()))}")
    rows = features.index if kept is None else features.index[kept]
    names = features.loc[rows, min(1, features.shape[1] - 1)].tolist()
    load = partial(_counts, matrix, (len(features), len(cells)), rows)
    return Stored(pd.DataFrame({"barcode": cells[0]}), sample_columns=1, sparse=Sparse(names, load))


def _beside(matrix: Path, *stems: str) -> pd.DataFrame:
    prefix = matrix.name.rpartition("matrix.mtx")[0]
    for stem in stems:
        for ending in (".tsv.gz", ".tsv"):
            if (path := matrix.with_name(prefix + stem + ending)).is_file():
                return pd.read_csv(path, sep="\t", header=None, dtype=str, keep_default_na=False)
    raise InputError(f"{matrix} needs its {prefix}{stems[0]}.tsv beside it")


def _counts(path: Path, shape: tuple[int, int], kept: pd.Index) -> Any:
    from scipy.io import mminfo, mmread
    from scipy.sparse import csr_array

    *found, entries = mminfo(path)[:3]
    if tuple(found) != shape:
        raise ValueError(
            f"it is {found[0]:,} × {found[1]:,}, for {shape[0]:,} × {shape[1]:,} names"
        )
    check_memory(_BYTES_AN_ENTRY * entries, f"reading {path}")
    counts = csr_array(mmread(path).T)
    return counts if len(kept) == shape[0] else counts[:, kept.to_numpy()]
