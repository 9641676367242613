"""R's serialised objects, as rdata parses them. No R code is run."""

from dataclasses import dataclass
from functools import cached_property
from importlib import import_module
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fmgm.support.errors import InputError
from fmgm.support.extras import require

_LATIN1, _UTF8 = 4, 8  # flags of a string
# Types that rdata lacks, each with one that is stored alike. None can be part of a table.
_STAND_INS = {24: 9, 248: 249, 250: 253, 252: 253}  # raw, package, base namespace, unbound


@dataclass(frozen=True, eq=False)
class RValue:
    node: Any  # an rdata.parser.RObject
    encoding: str  # of the strings that name none

    def _of(self, node: Any) -> "RValue":
        return RValue(node.referenced_object or node, self.encoding)

    @property
    def kind(self) -> str:
        """`LGL`, `INT`, `REAL` or `STR` for a vector, `VEC` for a list, `LIST` for a workspace."""
        return str(self.node.info.type.name)

    @cached_property
    def attributes(self) -> dict[str, "RValue"]:
        return {} if self.node.attributes is None else self._of(self.node.attributes).tagged()

    def texts_of(self, attribute: str) -> list[str]:
        found = self.attributes.get(attribute)
        return [] if found is None else [text or "" for text in found.texts()]

    @cached_property
    def classes(self) -> set[str]:
        return set(self.texts_of("class"))

    @cached_property
    def shape(self) -> tuple[int, ...]:
        dim = self.attributes.get("dim")
        return (len(self.node.value),) if dim is None else tuple(map(int, dim.node.value))

    def tagged(self) -> dict[str, "RValue"]:
        found, rest = {}, self
        while rest.kind == "LIST":
            first, following = rest.node.value
            found[self._text(self._of(rest.node.tag).node.value) or ""] = self._of(first)
            rest = self._of(following)
        return found

    def items(self) -> list["RValue"]:
        return list(map(self._of, self.node.value))

    def numbers(self) -> NDArray[np.float64]:
        """R's NA is a signalling NaN, which arithmetic makes an ordinary one."""
        with np.errstate(invalid="ignore"):
            return np.asarray(np.ma.filled(self.node.value.astype(np.float64), np.nan) * 1.0)

    def texts(self) -> list[str | None]:
        return list(map(self._text, self.node.value)) if self.kind == "STR" else []

    def _text(self, string: Any) -> str | None:
        if string.value is None:
            return None
        flags = string.info.gp
        try:
            own = "utf-8" if flags & _UTF8 else "cp1252" if flags & _LATIN1 else self.encoding
            return str(string.value.decode(own))
        except (UnicodeDecodeError, LookupError):
            return str(string.value.decode("latin-1"))


def parsed(data: bytes, name: str) -> RValue:
    parser = require("rdata", "r", "reading an R file (.rds or .RData)").parser
    body = data[5:] if data.startswith(b"RDX") else data
    try:
        if body.startswith(b"X\n"):
            found = _parse_xdr(memoryview(body)[2:], parser.DEFAULT_ALTREP_MAP)
        else:
            found = parser.parse_data(data, extension=".rda" if data[:2] == b"RD" else ".rds")
    except (NotImplementedError, RecursionError, KeyError) as error:
        raise InputError(
            f"{name} holds an R object that fmgm cannot read ({str(error)[:60]}). In R, save the "
            "table alone, with saveRDS(as.data.frame(x), FILE) or write.csv"
        ) from None
    encoding = found.extra.encoding or "utf-8"
    return RValue(found.object, "utf-8" if encoding.startswith(("ANSI", "US-")) else encoding)


def _parse_xdr(body: memoryview, altreps: Any) -> Any:
    """R's usual format. A workspace's models and functions hold types that rdata stops at."""
    base: Any = import_module("rdata.parser._xdr").ParserXDR

    class Parser(base):  # type: ignore[misc]
        def parse_R_object(self, *lists: Any, **known: Any) -> Any:
            at = self.file.tell() + 3  # the type is the last byte of an object's flags
            if known.get("info_int") is None and at < len(body) and body[at] in _STAND_INS:
                self.file.getbuffer()[at] = _STAND_INS[body[at]]
            return super().parse_R_object(*lists, **known)

    parser = Parser(body, expand_altrep=True, altrep_constructor_dict=altreps)
    found = parser.parse_all()
    parser.check_complete()
    return found
