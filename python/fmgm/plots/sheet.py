"""A page of equal panels with a key and a caption. Lengths are in points."""

import math
from collections.abc import Sequence

from matplotlib.artist import Artist
from matplotlib.axes import Axes

from fmgm.plots import text
from fmgm.plots.style import FONT, Picture
from fmgm.plots.view import View
from fmgm.support.messages import counted

_WIDEST_IN_A_ROW = 310  # wider panels go in twos, with the key in the spare place
_MOST_COLUMNS = 4
_GAP, _KEY = 10.0, 44.0
_NARROWEST = 400.0  # what the key needs
_TALLEST_KEY = 270.0  # in one column, with a caption


def columns_for(groups: int) -> int:
    """As few lines as may be, and those evenly filled."""
    return math.ceil(groups / math.ceil(groups / _MOST_COLUMNS))


def _places(groups: int, shape: float, *, are_wide: bool) -> list[tuple[int, int]]:
    """The line and column of each group's network, and then of each group's difference.

    The reference has no difference, so that place is spare. `shape` is a panel's height over its
    width.
    """
    if groups <= 2:
        in_a_row = [(0, 0), (0, 1), (0, 3), (0, 2)] if groups == 2 else [(0, 0), (0, 1)]
        return [(0, 0), (0, 1), (1, 1), (1, 0)] if are_wide else in_a_row
    if are_wide:  # a difference is beside its group
        across = 1 if groups * shape <= 5 else 2
        return [(g // across, g % across * 2 + side) for side in (0, 1) for g in range(groups)]
    across = columns_for(groups)
    return [(g // across * 2 + below, g % across) for below in (0, 1) for g in range(groups)]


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
        self.zoom = max(1.0, wide / 400) if panels > 1 else 1.0
        groups = (panels + 1) // 2
        if groups > 2:  # the key must not reach the panel below it
            self.zoom = max(1.0, min(self.zoom, size[1] / _TALLEST_KEY))
        self.font = FONT * self.zoom
        title, line = 3.5 * self.font, 1.4 * self.font
        high = size[1] + margins[1] + title + _GAP
        self.key_is_beside = panels > 1 and wide > _WIDEST_IN_A_ROW
        if self.key_is_beside and groups > 2:
            high = max(high, _TALLEST_KEY * self.zoom)
        places = _places(groups, high / wide, are_wide=self.key_is_beside)
        key_row, key_column = places.pop(groups)
        rows, columns = (max(each) + 1 for each in zip(*places, strict=True))
        self.width = max(columns * wide + _GAP, _NARROWEST)
        indent = (self.width - columns * wide + _GAP) / 2
        room = (wide if self.key_is_beside else self.width) - 4 * _GAP
        lines = text.wrapped(caption, self.font, room)
        foot = 0 if self.key_is_beside else _KEY + len(lines) * line + _GAP * bool(lines)
        self.height = rows * high + foot
        self.figure = Picture(figsize=(self.width / 72, self.height / 72))

        self.panels = [
            self.axes(indent + column * wide + margins[0], row * high + title, *size)
            for row, column in places
        ]
        # Where the key starts: its top left corner beside the panels, its top centre below them.
        if self.key_is_beside:
            caption_at = (indent + key_column * wide + _GAP, key_row * high + title)
            self.key = (caption_at[0], caption_at[1] + len(lines) * line + 8)
        else:
            self.key = (self.width / 2, rows * high)
            caption_at = (self.key[0], rows * high + _KEY)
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
        return [view.title]
    labels = text.shortened(view.groups, 16)
    column = f"{text.shortened([view.group_column], 16)[0]}: " if view.group_column else ""
    return [column + label for label in labels] + [f"{label} − {labels[0]}" for label in labels[1:]]


def tallies(shown: View, whole: View) -> list[str]:
    """How many edges, and then differences, each panel holds."""
    counts = ((each.values != 0).sum(axis=0) for each in (shown, whole))
    nouns = ["edge"] * shown.weights.shape[1] + ["difference"] * shown.differences.shape[1]
    return [
        (f"{part:,} of " if part < total else "") + counted(total, noun) if total else f"no {noun}s"
        for part, total, noun in zip(*counts, nouns, strict=True)
    ]


def empty_picture(view: View) -> Picture:
    figure = Picture(figsize=(4.5, 1.5))
    figure.text(0.5, 0.56, "The network is empty", ha="center", size=FONT + 4, weight="bold")
    where = f" in {'either' if len(view.groups) == 2 else 'any'} group" if view.groups else ""
    figure.text(0.5, 0.36, f"No pair of variables has an edge{where}.", ha="center")
    return figure
