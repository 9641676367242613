"""The bytes of a file or a pipe, unpacked and decoded."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import sys
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import IO

from fmgm.support.errors import InputError
from fmgm.support.memory import check_memory
from fmgm.support.messages import warn

Source = str | os.PathLike[str] | IO[bytes]

HDF5, MATRIX_MARKET = b"\x89HDF\r\n\x1a\n", b"%%MatrixMarket"  # how those files start

_MEMORY_PER_BYTE = 5  # the bytes, the text, its lines, its columns and the numbers
_BLOCK = 2**24
_ESCAPED = re.compile(r"[\udc80-\udcff]+")
_PACKINGS: dict[
    str, tuple[bytes, Callable[[IO[bytes]], io.BufferedIOBase]]
] = {  # R saves in all three
    "gzip": (rb"\x1f\x8b", gzip.open),
    "bzip2": (rb"BZh[1-9]1AY&SY", bz2.open),
    "xz": (rb"\xfd7zXZ\0", lzma.open),
}
_MARKS = (  # UTF-32's mark starts with UTF-16's
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def source_name(source: Source) -> str:
    """What messages call the source."""
    if isinstance(source, str | os.PathLike):
        return "standard input" if source == "-" else os.fspath(source)
    name = getattr(source, "name", None)
    return name if isinstance(name, str) else "the input"


def read_bytes(source: Source) -> bytes:
    """All of a path, `-` or a binary file, with gzip, bzip2 or xz undone. Never seeks.

    Of a matrix on disk, whose reader takes only the parts that it needs, it gives the signature.
    """
    name = source_name(source)
    try:
        if isinstance(source, str | os.PathLike) and (signature := _matrix_on_disk(source)):
            return signature
        if not isinstance(source, str | os.PathLike):
            data = _drain(source, name)
        elif source == "-":
            data = _drain(sys.stdin.buffer, name) if sys.stdin else b""
        else:
            with Path(source).expanduser().open("rb") as file:
                check_memory(
                    _MEMORY_PER_BYTE * (size := os.fstat(file.fileno()).st_size), f"reading {name}"
                )
                data = file.read(size) + _drain(file, name)  # a pipe has no size
    except OSError as error:
        raise InputError(f"cannot read {name}: {error.strerror or error}") from None
    for kind, (start, unpacking) in _PACKINGS.items():
        if re.match(start, data):
            try:
                return _drain(unpacking(io.BytesIO(data)), name)
            except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
                raise InputError(
                    f"{name} is a damaged or incomplete {kind} file: {error}"
                ) from None
    return data


def _matrix_on_disk(source: str | os.PathLike[str]) -> bytes | None:
    path = Path(source).expanduser()
    if path.is_dir() and source != "-":
        return MATRIX_MARKET if any(path.glob("*.mtx*")) else None
    if not path.is_file() or source == "-" or str(path).startswith(("/dev/", "/proc/")):
        return None
    with path.open("rb") as file:
        is_hdf5 = file.read(len(HDF5)) == HDF5
    return HDF5 if is_hdf5 else MATRIX_MARKET if path.name.endswith((".mtx", ".mtx.gz")) else None


def _drain(file: IO[bytes] | io.BufferedIOBase, name: str) -> bytes:
    if isinstance(file, io.TextIOBase) or not hasattr(file, "read"):
        kind = type(file).__name__
        raise InputError(f"expected a path or a file opened in binary mode, not a {kind}")
    content = io.BytesIO()  # grows in place, and gives up its bytes without a copy
    while block := file.read(_BLOCK):
        content.write(block)
        check_memory(_MEMORY_PER_BYTE * content.tell(), f"reading {name}")
    return content.getvalue()


def decode(data: bytes, name: str, encoding: str | None) -> str:
    """The text, with every line ending in a line feed."""
    marked = next((codec for mark, codec in _MARKS if data.startswith(mark)), None)
    known = marked or encoding or _unmarked_utf16(data)
    if not known and b"\0" in data:
        raise _not_text(name, len(data[: data.index(b"\0") + 1].splitlines()))
    try:
        text = data.decode(known or "utf-8")
    except (LookupError, TypeError):
        raise InputError(f"--encoding {encoding!r} is unknown: try utf-8 or cp1252") from None
    except UnicodeError as error:
        start = getattr(error, "start", 0)
        line = len(data[: start + 1].splitlines())
        if known:
            raise InputError(f"{name}, line {line}: not {known} text; check --encoding") from None
        text = _as_western(data, f"{name}, line {line}")
    if "\0" in text:
        raise _not_text(name, text.count("\n", 0, text.index("\0")) + 1)
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    # Files joined with cat keep their marks, and DOS ended a file with Ctrl-Z.
    return text.replace("\ufeff", "").rstrip("\x1a")


def _not_text(name: str, line: int) -> InputError:
    return InputError(
        f"{name}, line {line}: a zero byte, so this is neither text nor a format that fmgm knows. "
        "Save the table as CSV or xlsx, or check --encoding"
    )


def _unmarked_utf16(data: bytes) -> str | None:
    """Digits and separators in UTF-16 have a zero in every other byte."""
    even, odd = data[0:4096:2], data[1:4096:2]
    for codec, high, low in (("utf-16-le", odd, even), ("utf-16-be", even, odd)):
        if high.count(0) > len(high) / 4 and low.count(0) <= len(low) / 50:
            return codec
    return None


def _as_western(data: bytes, place: str) -> str:
    """Decode as Windows-1252, with a warning. Numbers are the same in every code page.

    What is valid UTF-8 stays so: files edited on two systems hold both.
    """
    escaped = data.decode("utf-8", "surrogateescape")
    try:
        text = _ESCAPED.sub(
            lambda run: run[0].encode("utf-8", "surrogateescape").decode("cp1252"), escaped
        )
    except UnicodeDecodeError:
        raise InputError(
            f"{place}: neither UTF-8 nor Windows-1252 text; name the encoding, "
            "as in --encoding cp1250"
        ) from None
    start = next(_ESCAPED.finditer(escaped)).start()
    sample = " ".join(text[max(0, start - 12) : start + 12].split())
    warn(f"{place}: not UTF-8, so read as Windows-1252; if {sample!r} is garbled, give --encoding")
    return text
