"""Results to files and pipes: checked before the work, and written whole or not at all."""

import errno
import gzip
import os
import re
import secrets
import stat
import sys
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

import pandas as pd

from fmgm.io import formats
from fmgm.io.file_names import check_sheet
from fmgm.support.errors import InputError
from fmgm.support.extras import require

Destination = str | os.PathLike[str] | None  # None or "-": standard output

_LIBRARIES = {".xlsx": ("openpyxl", "excel"), ".parquet": ("pyarrow", "parquet")}
_NOT_WRITTEN = (".xls", ".ods", ".zip", ".bz2", ".xz", ".zst")
_OPEN_DESCRIPTOR = re.compile(r"/dev/std(out|err)|/dev/fd/\d+|/proc/(self|\d+)/fd/\d+")


def check_outputs(outputs: Iterable[Destination], inputs: Iterable[Destination] = ()) -> None:
    """Fail now if an output cannot be written, or would destroy an input or another output.

    `-` is a standard stream. `None` is an option that was not given, and is passed over.
    """
    read = {_identity(source, sys.stdin) for source in inputs if source is not None} - {None}
    standard_output = _identity("-", sys.stdout)
    if standard_output in read:
        raise InputError("standard output is redirected to an input file: write to another file")
    written = set()
    for output in outputs:
        if output is None:
            continue
        identity = _identity(output, sys.stdout)
        if identity in read:
            raise InputError(f"{output} is also an input: write to another file")
        if key := identity or ("-" if output in ("-", "/dev/stdout") else None):
            if key in written:
                shown = "standard output" if output == "-" else output
                raise InputError(f"two results would be written to {shown}: give each its own file")
            written.add(key)
        if output != "-":
            _check_writable(output)
        else:
            _check_open()


def _check_open() -> None:
    if sys.stdout is None or sys.stdout.closed:
        raise InputError("standard output is closed: name a file with -o")


def _identity(path: str | os.PathLike[str], stream: TextIO) -> object:
    """Equal for two names of one regular file; None for a pipe or a device."""
    try:
        status = os.fstat(stream.fileno()) if path == "-" else _path(path).stat()
    except (OSError, ValueError, AttributeError):
        return None if path == "-" else os.path.realpath(_path(path))
    return (status.st_dev, status.st_ino) if stat.S_ISREG(status.st_mode) else None


def _path(destination: str | os.PathLike[str]) -> Path:
    return Path(destination).expanduser()


def _check_writable(output: str | os.PathLike[str]) -> None:
    path, extension = _path(output), _extension(output)
    if extension in _LIBRARIES:
        require(*_LIBRARIES[extension], f"writing {output}")
    if extension in _NOT_WRITTEN:
        raise InputError(f"cannot write {extension} files: use .csv, .tsv, .gz, .xlsx or .parquet")
    with _explained(output):
        if path.is_dir() or os.fspath(output).endswith(os.sep):
            raise OSError(errno.EISDIR, "it names a folder, not a file")
        if path.exists() and not os.access(path, os.W_OK):
            raise OSError(errno.EACCES, os.strerror(errno.EACCES))
        if not _is_stream(path):
            with _scratch_beside(Path(os.path.realpath(path))):
                pass


def _extension(destination: Destination) -> str:
    return Path(os.fspath(destination or "").lower().removesuffix(".gz")).suffix


def _is_stream(path: Path) -> bool:
    """Whether the path must be written in place: a pipe, a device or an open descriptor."""
    return bool(_OPEN_DESCRIPTOR.fullmatch(str(path))) or (path.exists() and not path.is_file())


@contextmanager
def _explained(destination: Destination) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except FileNotFoundError:
        raise InputError(f"cannot write {destination}: its folder does not exist") from None
    except OSError as error:
        raise InputError(f"cannot write {destination}: {error.strerror or error}") from None


@contextmanager
def _scratch_beside(path: Path) -> Iterator[Path]:
    """A new file in the same folder. Unlike `tempfile`'s, it has the usual permissions."""
    scratch = path.with_name(f".fmgm-{secrets.token_hex(6)}.part")
    scratch.touch(exist_ok=False)
    try:
        yield scratch
    finally:
        scratch.unlink(missing_ok=True)


def write_bytes(data: bytes, destination: Destination) -> None:
    """Write a whole file, compressed if its name ends in `.gz`."""
    if destination is None or destination == "-":
        _check_open()
        with _explained("to standard output"):
            sys.stdout.flush()
            rest = memoryview(data)
            while rest:  # an unbuffered stream may take only a part
                rest = rest[sys.stdout.buffer.write(rest) :]
            sys.stdout.buffer.flush()
        return
    path = _path(destination)
    if path.suffix.lower() == ".gz":
        data = gzip.compress(data, compresslevel=6, mtime=0)
    with _explained(destination):
        if _is_stream(path):
            with path.open("ab") as stream:
                stream.write(data)
            return
        path = Path(os.path.realpath(path))  # write through a link, not over it
        with _scratch_beside(path) as scratch:
            with scratch.open("wb") as file:
                if path.exists():
                    scratch.chmod(stat.S_IMODE(path.stat().st_mode))
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            scratch.replace(path)


def write_table(frame: pd.DataFrame, destination: Destination, *, digits: int | None = 10) -> None:
    """Write the format that the extension names, or CSV. `digits=None` keeps every digit."""
    extension = _extension(destination)
    if extension == ".xlsx":
        check_sheet(destination, *frame.shape)
        try:
            data = formats.workbook(frame)
        except (InputError, MemoryError):
            raise
        except Exception as error:  # openpyxl builds the sheet in a temporary file
            raise InputError(
                f"cannot write {destination}: {error}. Make room in {tempfile.gettempdir()}, set "
                "TMPDIR, or write .csv"
            ) from None
    elif extension == ".parquet":
        data = formats.parquet(frame)
    else:
        data = formats.delimited(frame, "\t" if extension in (".tsv", ".tab") else ",", digits)
    write_bytes(data, destination)
