"""Users' names as labels: short, distinct and on one line."""

from collections import Counter
from collections.abc import Sequence

from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from fmgm.support.messages import last_rank
from fmgm.tables.graph import xml_safe

LONGEST = 24  # characters


def shortened(names: Sequence[str], longest: int = LONGEST) -> list[str]:
    """Labels that would be equal are numbered."""
    labels = [_short(" ".join(xml_safe(name).split()), longest) for name in names]
    counts, taken = Counter(labels), set(labels)
    for position, label in enumerate(labels):
        if counts[label] > 1:
            number = 1
            while f"{label} [{number}]" in taken:
                number += 1
            labels[position] = f"{label} [{number}]"
            taken.add(labels[position])
    return labels


def _short(name: str, longest: int) -> str:
    if len(name) <= longest:
        return name
    name, tail = last_rank(name), longest // 3
    return name if len(name) <= longest else f"{name[: longest - tail - 1]}…{name[-tail:]}"


def width(text: str, size: float, *, bold: bool = False) -> float:
    """In points."""
    font = FontProperties(size=size, weight="bold" if bold else "normal")
    return float(text_to_path.get_text_width_height_descent(text, font, ismath=False)[0])


def wrapped(text: str, size: float, room: float) -> list[str]:
    lines: list[str] = []
    for word in text.split():
        if lines and width(f"{lines[-1]} {word}", size) <= room:
            lines[-1] += f" {word}"
        else:
            lines.append(word)
    return lines
