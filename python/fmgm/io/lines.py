"""A file's lines, decoded when they are asked for. A list of them would be a copy of the file."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import overload

import numpy as np
from numpy.typing import NDArray

from fmgm.io.sources import decode

_BLOCK = 2**18


@dataclass(frozen=True, eq=False)
class Lines(Sequence[str]):
    data: bytes  # UTF-8, with a line feed between lines
    starts: NDArray[np.intp]
    ends: NDArray[np.intp]

    @classmethod
    def of_file(cls, data: bytes, name: str, encoding: str | None) -> "Lines":
        if not encoding:  # most often, there is nothing to decode
            plain = data.replace(b"\r\n", b"\n") if b"\r\n" in data[:_BLOCK] else data
            if all(_is_plain(plain[at : at + _BLOCK]) for at in range(0, len(plain), _BLOCK)):
                return cls._split(plain)
        return cls.of_text(decode(data, name, encoding))

    @classmethod
    def of_text(cls, text: str) -> "Lines":
        return cls._split(text.encode(errors="surrogatepass"))

    @classmethod
    def _split(cls, data: bytes) -> "Lines":
        text = np.frombuffer(data, np.uint8)
        breaks = [
            start + np.flatnonzero(text[start : start + _BLOCK] == ord("\n"))
            for start in range(0, len(data), _BLOCK)
        ]
        ends = np.concatenate([*breaks, [len(data)]])
        return cls(data, np.append(0, ends[:-1] + 1), ends)

    def __len__(self) -> int:
        return len(self.starts)

    @overload
    def __getitem__(self, index: int) -> str: ...
    @overload
    def __getitem__(self, index: slice) -> "Lines": ...
    def __getitem__(self, index: int | slice) -> "str | Lines":
        if isinstance(index, slice):
            return Lines(self.data, self.starts[index], self.ends[index])
        return as_str(self.data[self.starts[index] : self.ends[index]])

    def __iter__(self) -> Iterator[str]:
        spans = zip(self.starts, self.ends, strict=True)
        return (as_str(self.data[start:end]) for start, end in spans)

    @property
    def longest(self) -> int:
        return int((self.ends - self.starts).max(initial=0))

    def emptying(self, count: int) -> "Lines":
        """With so many lines at the top empty, which keeps the numbers of the rest."""
        return replace(self, starts=np.append(self.ends[:count], self.starts[count:]))


def _is_plain(block: bytes) -> bool:
    return block.isascii() and not any(byte in block for byte in b"\0\r\x1a")


def as_str(data: bytes) -> str:
    return data.decode(errors="surrogatepass")
