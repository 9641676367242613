"""Each group's weights and their difference, as matrices."""

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.ticker import MaxNLocator

from fmgm.plots.focus import Focus
from fmgm.plots.matrix import clustered, fill_cells, matrix_sheet
from fmgm.plots.sheet import Sheet, empty_picture, tallies
from fmgm.plots.style import BLUE, VERMILION, Picture
from fmgm.plots.view import View

# Neither scale passes through white, so that the weakest edge still differs from none.
_SIGNED = LinearSegmentedColormap.from_list(
    "signed",
    [
        (0, "#003A5C"),
        (0.22, BLUE),
        (0.5, "#B9DAEE"),
        (0.5, "#F7D2B4"),
        (0.78, VERMILION),
        (1, "#7A3000"),
    ],
)
_UNSIGNED = LinearSegmentedColormap.from_list("unsigned", ["#CCCCCC", "#000000"])
_BAR = (130.0, 7.0)  # points


def draw_heatmap(whole: View, focus: Focus) -> tuple[Picture, str]:
    """The picture and its caption."""
    if not len(whole.pairs):
        return empty_picture(whole), ""
    variables, caption = focus.select(whole, with_isolated=True)
    view = whole.among(clustered(whole, variables))
    sheet = matrix_sheet(view, focus, caption)
    sheet.head(view, tallies(view, whole))
    largest = np.abs(view.values).max(initial=0) or 1.0
    signed = ScalarMappable(Normalize(-largest, largest), _SIGNED)
    unsigned = ScalarMappable(Normalize(0, largest), _UNSIGNED)
    for axes, values in zip(sheet.panels, view.values.T, strict=True):
        colours = np.where(view.signed[:, None], signed.to_rgba(values), unsigned.to_rgba(values))
        fill_cells(axes, view.pairs[values != 0], colours[values != 0])
    scales = {"signed weight": signed} if view.signed.any() else {}
    _draw_bars(sheet, scales | ({} if view.signed.all() else {"unsigned weight": unsigned}))
    return sheet.figure, caption


def _draw_bars(sheet: Sheet, scales: dict[str, ScalarMappable]) -> None:
    left, top = sheet.key
    step = _BAR[0] + 30
    if not sheet.key_is_beside:
        left -= (len(scales) * step - 30) / 2
    for index, (name, scale) in enumerate(scales.items()):
        axes = sheet.axes(left + index * step, top + 14, *_BAR)
        ticks = MaxNLocator(4, steps=[1, 2, 5])
        sheet.figure.colorbar(scale, axes, orientation="horizontal", ticks=ticks, format="%g")
        axes.set_title(f"{name} (white: none)", size="medium", weight="normal", pad=4)
        for colours in axes.collections:
            colours.set_rasterized(False)
            colours.set_edgecolor("face")
