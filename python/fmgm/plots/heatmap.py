"""Each group's weights and their differences from the reference, as matrices."""

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import FuncNorm, LinearSegmentedColormap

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
# On a square-root scale, one strong edge does not wash out the rest.
_ROOT = (lambda x: np.sign(x) * np.sqrt(np.abs(x)), lambda x: x * np.abs(x))
_BAR = (150.0, 7.0, 175.0)  # width, height and the step to the next, in points


def draw_heatmap(whole: View, focus: Focus) -> tuple[Picture, str]:
    """The picture and its caption."""
    if not len(whole.pairs):
        return empty_picture(whole), ""
    variables, caption = focus.select(whole, with_isolated=True)
    view = whole.among(clustered(whole, variables))
    caption = " ".join(filter(None, [caption, view.sign_caption]))
    sheet = matrix_sheet(view, focus, caption)
    sheet.head(view, tallies(view, whole))
    largest = np.abs(view.values).max(initial=0) or 1.0
    signed = ScalarMappable(FuncNorm(_ROOT, -largest, largest), _SIGNED)
    unsigned = ScalarMappable(FuncNorm(_ROOT, 0, largest), _UNSIGNED)
    for axes, values in zip(sheet.panels, view.values.T, strict=True):
        colours = np.where(view.signed[:, None], signed.to_rgba(values), unsigned.to_rgba(values))
        fill_cells(axes, view.pairs[values != 0], colours[values != 0])
    scales = {"signed weight": signed} if view.signed.any() else {}
    _draw_bars(sheet, scales | ({} if view.signed.all() else {"unsigned weight": unsigned}))
    return sheet.figure, caption


def _draw_bars(sheet: Sheet, scales: dict[str, ScalarMappable]) -> None:
    left, top = sheet.key
    wide, high, step = (length * sheet.zoom for length in _BAR)
    if not sheet.key_is_beside:
        left -= ((len(scales) - 1) * step + wide) / 2
    for index, (name, scale) in enumerate(scales.items()):
        across, down = (0, 6 * high) if sheet.key_is_beside else (step, 0)
        axes = sheet.axes(left + index * across, top + 2 * high + index * down, wide, high)
        low, largest = scale.get_clim()
        sizes = [float(f"{share * largest:.1g}") for share in (0.13, 0.7)]
        ticks = [tick for tick in (*(-size for size in sizes), 0, *sizes) if tick >= low]
        sheet.figure.colorbar(scale, axes, orientation="horizontal")
        axes.set_xticks(ticks, [f"{tick:g}".replace("-", "−") for tick in ticks])
        axes.set_title(f"{name} (white: none)", size=sheet.font, weight="normal", pad=4)
        axes.tick_params(labelsize=sheet.font)
        for colours in axes.collections:
            colours.set_rasterized(False)
            colours.set_edgecolor("face")
