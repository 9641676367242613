"""The rows behind an edge, by group: points, boxes or shares."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.patches import Patch
from numpy.typing import NDArray

from fmgm.data.dataset import Dataset
from fmgm.data.families import Floats
from fmgm.plots import text
from fmgm.plots.sheet import columns_for
from fmgm.plots.style import BLUE, FONT, INK, ORANGE, SKY, VERMILION, YELLOW, Picture
from fmgm.support.messages import counted

Colour = str | tuple[float, float, float, float]

_PANEL = (2.9, 2.6)  # inches
_LEVEL_COLOURS = (SKY, ORANGE, BLUE, YELLOW, VERMILION, "#009E73", "#CC79A7", "0.5")
_LEVELS_IN_A_COLUMN = 14  # of the key
_MOST_SHAPES = 2000  # more points than this are drawn as pixels, to keep the file small
_FEWEST_FOR_A_BOX = 5


def draw_edge(
    dataset: Dataset, pair: tuple[int, int], group_column: str | None, shown: dict[str, str]
) -> Picture:
    """The first variable runs across, but categories come first, then ordered levels."""
    schema = dataset.schema
    u, v = sorted(pair, key=lambda own: (not schema.is_discrete[own], not schema.has_levels[own]))
    colours = _colours(int(schema.n_levels[v]), are_ordered=not schema.is_discrete[v])
    across, up = text.shortened([shown.get(schema.names[w], schema.names[w]) for w in (u, v)], 36)
    x_levels, y_levels = (text.shortened(schema.levels[each], 16) for each in (u, v))
    figure, panels = _frame(len(dataset.rows.members), len(x_levels), len(y_levels))
    prefix = f"{text.shortened([group_column], 16)[0]}: " if group_column else ""
    titles = [prefix + label for label in text.shortened(dataset.rows.labels, 16)] or ["All rows"]
    for axes, title, rows in zip(panels, titles, dataset.rows.members, strict=True):
        x, y = dataset.column(u)[rows], dataset.column(v)[rows]
        remark = counted(len(rows), "row")
        if not schema.is_discrete[u]:
            remark += _rank_correlation(x, y)
        if not x_levels:
            _draw_points(axes, x, y)
        elif not y_levels:
            _draw_boxes(axes, x, y)
        else:
            _draw_shares(axes, x, y, len(x_levels), colours)
        if x_levels:
            _name_levels(axes, x_levels, np.bincount(x.astype(int), minlength=len(x_levels)))
        axes.set_title(title, pad=15)
        axes.annotate(
            remark, (0.5, 1), (0, 4), "axes fraction", "offset points", ha="center", color="0.3"
        )
        axes.set_xlabel(f"{across} (rows)" if x_levels else across)
    for axes in panels[:: columns_for(len(panels))]:
        axes.set_ylabel("share of the rows" if y_levels else up)
    if y_levels:
        key = [Patch(color=colour) for colour in colours]
        columns = -(-len(key) // _LEVELS_IN_A_COLUMN)
        title = text.shortened([up])[0]
        figure.legend(
            key[::-1], y_levels[::-1], loc="outside right center", title=title, ncols=columns
        )
    imputed = " Some of them were imputed." * any(
        dataset.names[v] in dataset.rows.imputed for v in pair
    )
    caption = f"The values are not transformed, nor adjusted for any other variable.{imputed}"
    figure.supxlabel(caption, size="small", color="0.3")
    return figure


def _frame(groups: int, x_levels: int, y_levels: int) -> tuple[Picture, list[Axes]]:
    """Panels on the same axes. Each has its own ticks, which hold its counts."""
    columns = columns_for(groups)
    lines = -(-groups // columns)
    wide = columns * max(_PANEL[0], 0.16 * x_levels) + 1.2 * -(-y_levels // _LEVELS_IN_A_COLUMN)
    figure = Picture(figsize=(wide + 0.7, lines * _PANEL[1] + 0.6), layout="constrained")
    grid = figure.subplots(lines, columns, sharex=not x_levels, sharey=True, squeeze=False).ravel()
    for axes in grid:
        axes.tick_params(labelbottom=True)
    for spare in grid[groups:]:
        spare.remove()
    return figure, list(grid[:groups])


def _draw_points(axes: Axes, x: Floats, y: Floats) -> None:
    many = len(x) > _MOST_SHAPES
    size, opacity = (3, 0.25) if many else (10, 0.55)
    axes.scatter(x, y, size, color=BLUE, alpha=opacity, linewidths=0, rasterized=many, zorder=2)


def _rank_correlation(x: Floats, y: Floats) -> str:
    from scipy.stats import spearmanr  # slow to import

    if len(x) < 3 or not np.ptp(x) or not np.ptp(y):
        return ""
    return f", rank correlation {spearmanr(x, y).statistic:.2f}".replace("-", "−")


def _draw_boxes(axes: Axes, codes: Floats, values: Floats) -> None:
    _draw_points(axes, codes + np.random.default_rng(0).uniform(-0.2, 0.2, len(codes)), values)
    for level, count in zip(*np.unique(codes, return_counts=True), strict=True):
        if count >= _FEWEST_FOR_A_BOX:
            axes.boxplot(
                values[codes == level],
                positions=[level],
                widths=0.6,
                showfliers=False,
                showcaps=False,
                manage_ticks=False,
                medianprops={"color": INK, "linewidth": 1.8, "solid_capstyle": "butt"},
                zorder=3,
            )


def _draw_shares(axes: Axes, x: Floats, y: Floats, x_levels: int, colours: list[Colour]) -> None:
    counts = np.zeros((x_levels, len(colours)))
    np.add.at(counts, (x.astype(int), y.astype(int)), 1)
    shares = counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
    for own, top, colour in zip(shares.T, shares.cumsum(axis=1).T, colours, strict=True):
        shown = np.flatnonzero(own)
        axes.bar(shown, own[shown], 0.75, (top - own)[shown], color=colour, ec="white", lw=0.4)
    axes.set_ylim(0, 1)


def _colours(levels: int, *, are_ordered: bool) -> list[Colour]:
    if levels <= len(_LEVEL_COLOURS) and not are_ordered:
        return list(_LEVEL_COLOURS[:levels])
    return [colormaps["viridis"](level / max(levels - 1, 1)) for level in range(levels)]


def _name_levels(axes: Axes, levels: list[str], counts: NDArray[np.intp]) -> None:
    widest = max(text.width(label, FONT) for label in [*levels, f"({counts.sum():,})"])
    upright = len(levels) * (widest + 4) > 72 * _PANEL[0]
    gap = " " if upright else "\n"
    labels = [f"{level}{gap}({count:,})" for level, count in zip(levels, counts, strict=True)]
    axes.set_xticks(range(len(levels)), labels, rotation=90 * upright)
    axes.set_xlim(-0.6, len(levels) - 0.4)
