"""The frame that both heatmaps share: variables against variables, in one clustered order."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from numpy.typing import NDArray
from scipy.cluster.hierarchy import leaves_list, linkage
from scipy.sparse.csgraph import shortest_path
from scipy.spatial.distance import squareform

from fmgm.plots import text
from fmgm.plots.focus import Focus
from fmgm.plots.sheet import Sheet
from fmgm.plots.style import FONT, GREY, INK, YELLOW
from fmgm.plots.view import View

_SMALLEST_PANEL, _SMALLEST_CELL = 170.0, 6.2  # points
_HIGHLIGHT: dict[str, Any] = {"weight": "bold", "bbox": {"fc": YELLOW, "lw": 0, "pad": 0.5}}
_SQUARE = np.array([(0, 0), (1, 0), (1, 1), (0, 1)]) - 0.5


def clustered(view: View, variables: NDArray[np.int64]) -> NDArray[np.int64]:
    """Average linkage on the lengths of paths, where a strong edge is short. Lone ones go last."""
    variables = view.by_name(variables)
    part = view.among(variables)
    if not len(linked := part.connected):
        return variables
    strength = np.abs(part.weights).max(axis=1)
    lengths = np.zeros((len(variables), len(variables)))
    lengths[tuple(part.pairs.T)] = 2 - strength / (strength.max() or 1)
    distances = shortest_path(lengths, directed=False)[np.ix_(linked, linked)]
    distances[np.isinf(distances)] = 2 * distances[np.isfinite(distances)].max()
    tree = linkage(squareform(distances, checks=False), "average", optimal_ordering=True)
    return np.concatenate([variables[linked[leaves_list(tree)]], np.delete(variables, linked)])


def matrix_sheet(view: View, focus: Focus, caption: str) -> Sheet:
    size, labels, marked = len(view.names), view.labels, focus.marks(view)
    cell = max(_SMALLEST_PANEL / size, _SMALLEST_CELL)
    font = min(FONT, 0.9 * cell)
    margin = max(text.width(label, font, bold=bool(marked.any())) for label in labels) + 5
    sheet = Sheet(view.values.shape[1], (size * cell, size * cell), caption, (margin, margin))
    for axes in sheet.panels:
        axes.set(xlim=(-0.5, size - 0.5), ylim=(size - 0.5, -0.5), xticks=[], yticks=[])
        axes.spines[:].set(visible=True, color=GREY)
        for rule in (axes.hlines, axes.vlines):
            rule(np.arange(size) + 0.5, -0.5, size - 0.5, color="0.92", linewidth=0.3, zorder=0.5)
        axes.plot([-0.5, size - 0.5], [-0.5, size - 0.5], color="0.8", linewidth=0.5)
        # Plain text, because ticks by the hundred take seconds.
        outside = -0.5 - 3 / cell
        for place, label in enumerate(labels):
            look: dict[str, Any] = {"size": font, **(_HIGHLIGHT if marked[place] else {})}
            axes.text(outside, place, label, ha="right", va="center", **look)
            axes.text(place, size - 1 - outside, label, ha="center", va="top", rotation=90, **look)
        for place in np.flatnonzero(marked).tolist():
            for band in (axes.axhspan, axes.axvspan):
                band(place - 0.5, place + 0.5, fill=False, edgecolor=INK, linewidth=0.5, zorder=2)
    return sheet


def fill_cells(axes: Axes, pairs: NDArray[np.int64], colours: Any) -> None:
    """On both sides of the diagonal."""
    centres = np.concatenate([pairs, pairs[:, ::-1]])
    cells = PolyCollection(list(centres[:, None] + _SQUARE), facecolors=[*colours] * 2, lw=0)
    axes.add_collection(cells, autolim=False)
