"""The look of every picture, and its bytes."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib.style
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.text import Text

from fmgm.support.messages import listed, warn

# From Okabe and Ito's palette, whose colours stay apart for colour-blind readers.
VERMILION, BLUE, SKY, ORANGE, YELLOW = "#D55E00", "#0072B2", "#56B4E9", "#E69F00", "#F0E442"
INK, GREY, FAINT = "#1A1A1A", "#808080", "#C8C8C8"
FONT = 8.0  # points
DPI, MOST_PIXELS = 300, 6000

_SETTINGS: dict[str, Any] = {
    "font.size": FONT,
    "axes.titlesize": FONT + 1,
    "axes.titleweight": "bold",
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "legend.frameon": False,
    "text.color": INK,
    "text.parse_math": False,  # a name may hold dollar signs
    "text.hinting": "no_hinting",  # so that text is as wide as measured, at any resolution
    "pdf.fonttype": 42,
    "svg.fonttype": "none",
    "svg.hashsalt": "fmgm",  # otherwise identifiers are random
}
_NO_DATE: dict[str, dict[str, None]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}


@contextmanager
def styled() -> Iterator[None]:
    """The user's matplotlib settings neither apply inside nor change."""
    with matplotlib.style.context(["default", _SETTINGS]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|.* not support .* natively")
        yield


class Picture(Figure):
    """A figure that a notebook shows without pyplot."""

    # Each node drawn: its variable, and its distances from the left and the top as shares of all.
    nodes: tuple[tuple[str, float, float], ...] = ()

    def _repr_png_(self) -> bytes:
        return picture_bytes(self, "png", dpi=110)


def picture_bytes(figure: Figure, file_format: str, dpi: float = DPI) -> bytes:
    if file_format != "svg":
        _warn_of_missing_letters(figure)
    buffer = io.BytesIO()
    dpi = min(dpi, MOST_PIXELS // max(figure.get_size_inches()))
    with styled():
        figure.savefig(buffer, format=file_format, dpi=dpi, metadata=_NO_DATE.get(file_format))
    return buffer.getvalue()


def _warn_of_missing_letters(figure: Figure) -> None:
    with styled():
        known = get_font(findfont(FontProperties())).get_charmap()
    letters = {letter for text in figure.findobj(Text) for letter in text.get_text()} - {"\n"}
    if missing := sorted(letter for letter in letters if ord(letter) not in known):
        warn(f"the font lacks {listed(missing)}: write SVG, whose text takes the viewer's fonts")
