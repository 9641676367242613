"""A page of one or three equal panels with a key and a caption. Lengths are in points."""

from collections.abc import Sequence

from matplotlib.artist import Artist
from matplotlib.axes import Axes

from fmgm.plots import text
from fmgm.plots.style import FONT, Picture
from fmgm.plots.view import View
from fmgm.support.messages import counted

_WIDEST_IN_A_ROW = 310  # wider panels go two by two, with the key in the fourth place
_GAP, _KEY = 10.0, 44.0
_NARROWEST = 400.0  # what the key needs


class Sheet:
    def __init__(
        self,
        panels: int,
        size: tuple[float, float],
        caption: str,
        margins: tuple[float, float] = (0, 0),
    ) -> None:
        """`margins` is the room for labels at the left of a panel and below it."""
        wide = size[0] + margins[0] + _GAP
        # A large sheet is seen reduced, so its titles and key grow with it.
        self.zoom = max(1.0, wide / 400) if panels == 3 else 1.0
        self.font = FONT * self.zoom
        title, line = 3.5 * self.font, 1.4 * self.font
        high = size[1] + margins[1] + title + _GAP
        self.key_is_beside = panels == 3 and wide > _WIDEST_IN_A_ROW
        columns, rows = (2, 2) if self.key_is_beside else (panels, 1)
        self.width = max(columns * wide + _GAP, _NARROWEST)
        indent = (self.width - columns * wide + _GAP) / 2
        room = (wide if self.key_is_beside else self.width) - 4 * _GAP
        lines = text.wrapped(caption, self.font, room)
        foot = 0 if self.key_is_beside else _KEY + len(lines) * line + _GAP * bool(lines)
        self.height = rows * high + foot
        self.figure = Picture(figsize=(self.width / 72, self.height / 72))

        self.panels = [
            self.axes(
                indent + panel % columns * wide + margins[0],
                panel // columns * high + title,
                *size,
            )
            for panel in range(panels)
        ]
        # Where the key starts: its top left corner beside the panels, its top centre below them.
        if self.key_is_beside:
            self.key = (indent + wide + _GAP, high + title + len(lines) * line + 8)
            caption_at = (self.key[0], high + title)
        else:
            self.key = (self.width / 2, high)
            caption_at = (self.key[0], high + _KEY)
        align = "left" if self.key_is_beside else "center"
        self.figure.text(
            *self._at(*caption_at),
            "\n".join(lines),
            ha=align,
            va="top",
            size=self.font,
            linespacing=1.3,
        )

    def _at(self, left: float, top: float) -> tuple[float, float]:
        return left / self.width, 1 - top / self.height

    def axes(self, left: float, top: float, wide: float, high: float) -> Axes:
        corner = self._at(left, top + high)
        return self.figure.add_axes((*corner, wide / self.width, high / self.height))

    def legend(self, *rows: Sequence[Artist]) -> None:
        """Below the panels, at most two rows; beside them, one column."""
        left, top = self.key
        for handles in [[h for row in rows for h in row]] if self.key_is_beside else rows:
            self.figure.legend(
                handles=handles,
                loc="upper left" if self.key_is_beside else "upper center",
                bbox_to_anchor=self._at(left, top),
                ncols=1 if self.key_is_beside else len(handles),
                fontsize=self.font,
                markerscale=self.zoom,
                borderaxespad=0,
                columnspacing=1.4,
                handletextpad=0.6,
                labelspacing=0.8,
            )
            top += 2 * FONT

    def head(self, view: View, remarks: Sequence[str]) -> None:
        """Name each panel, with a remark below the name."""
        for axes, title, remark in zip(self.panels, _titles(view), remarks, strict=True):
            axes.set_title(title, size=1.125 * self.font, pad=1.9 * self.font)
            axes.annotate(
                remark,
                (0.5, 1),
                (0, 4),
                "axes fraction",
                "offset points",
                ha="center",
                color="0.3",
                size=self.font,
            )


def _titles(view: View) -> list[str]:
    if not view.groups:
        return ["Network"]
    first, second = text.shortened(view.groups, 16)
    column = f"{text.shortened([view.group_column], 16)[0]}: " if view.group_column else ""
    return [column + first, column + second, f"{second} − {first}"]


def tallies(shown: View, whole: View) -> list[str]:
    """How many edges, and then differences, each panel holds."""
    counts = ((each.values != 0).sum(axis=0) for each in (shown, whole))
    return [
        (f"{part:,} of " if part < total else "") + counted(total, noun) if total else f"no {noun}s"
        for part, total, noun in zip(*counts, ("edge", "edge", "difference"), strict=False)
    ]


def empty_picture(view: View) -> Picture:
    figure = Picture(figsize=(4.5, 1.5))
    figure.text(0.5, 0.56, "The network is empty", ha="center", size=FONT + 4, weight="bold")
    where = " in either group" if view.groups else ""
    figure.text(0.5, 0.36, f"No pair of variables has an edge{where}.", ha="center")
    return figure
