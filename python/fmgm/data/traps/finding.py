"""What a check found."""

import shlex
from dataclasses import dataclass, field

_MOST_NAMES = 12


@dataclass(frozen=True)
class Finding:
    message: str  # the column, the evidence and the remedy
    remarks: dict[str, str] = field(default_factory=dict)  # by column, for `describe`
    is_warning: bool = True  # or else a note


def option(flag: str, value: str) -> str:
    """A remedy as it can be pasted into a shell."""
    return f"{flag} {shlex.quote(value)}"


def exclusion(names: list[str]) -> str:
    """A name with a comma needs an option of its own."""
    shown = names[:_MOST_NAMES]
    values = shown if any("," in name for name in shown) else [",".join(shown)]
    more = " and so on" * (len(names) > _MOST_NAMES)
    return " ".join(option("--exclude", value) for value in values) + more
