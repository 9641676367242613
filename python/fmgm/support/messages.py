"""Notes and warnings for the user. Notes go to the `fmgm` logger, warnings to `warnings`."""

import logging
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

from fmgm.support.errors import FmgmWarning

logger = logging.getLogger("fmgm")
_transcripts: ContextVar[tuple[list[str], ...]] = ContextVar("transcripts", default=())
_silent = ContextVar("silent", default=False)

_LINEAGE = re.compile(r"(?:[dkr]__|sk__|D_0__|Bacteria|Archaea|Eukaryota|Fungi|Root)[^;|]*[;|]")
_CONFIDENCE = re.compile(r"\(\d+(?:\.\d+)?\)$")  # as mothur writes it
_UNNAMED = re.compile(
    r"(?i)(?:\w*__)?(?:un(?:classified|cultured|identified|known).*|.*metagenome|[a-z]+.gut"
    r"|incertae.sedis)?"
)
_EPITHET = re.compile(r"g__(.+);s__([a-z]+)$")  # Greengenes leaves the genus out of a species
_LONG = 40


def note(text: str) -> None:
    if not _silent.get():
        _keep(text)
        logger.info("%s", text)


def warn(text: str, category: type[FmgmWarning] = FmgmWarning) -> None:
    if not _silent.get():
        _keep(f"warning: {text}")
        warnings.warn(text, category, stacklevel=2)


@contextmanager
def silence() -> Iterator[None]:
    """Drop the notes and warnings of the block. Other threads are still heard."""
    token = _silent.set(True)
    try:
        yield
    finally:
        _silent.reset(token)


@contextmanager
def transcript() -> Iterator[list[str]]:
    """Collect everything said inside the block, for the model file and the report."""
    lines: list[str] = []
    token = _transcripts.set((*_transcripts.get(), lines))
    try:
        yield lines
    finally:
        _transcripts.reset(token)


def _keep(line: str) -> None:
    for lines in _transcripts.get():
        lines.append(line)


def counted(number: int, noun: str) -> str:
    """'1 row', '1,200 rows'."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def last_rank(name: str, longer_than: int = 0) -> str:
    """Of a taxon's lineage, the last rank that has a name. Any other text stays as it is."""
    if len(name) <= longer_than or not _LINEAGE.match(name):
        return name
    ranks = (_CONFIDENCE.sub("", rank.strip()) for rank in re.split("[;|]", name))
    named = [name, *(rank for rank in ranks if not _UNNAMED.fullmatch(rank))]
    species = _EPITHET.match(";".join(named[-2:]))
    return f"s__{species[1]}_{species[2]}" if species else named[-1]


def listed(items: Sequence[object], most: int = 8) -> str:
    """The first few items, and how many more there are."""
    shown = ", ".join(last_rank(str(item), _LONG) for item in items[:most])
    return shown if len(items) <= most else f"{shown} and {len(items) - most:,} more"
