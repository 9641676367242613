"""Each group's network and its difference from the reference, on one layout."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from numpy.typing import NDArray

from fmgm.plots import text
from fmgm.plots.focus import Focus, thinned
from fmgm.plots.labelling import place_labels
from fmgm.plots.placement import Points, place_nodes
from fmgm.plots.routing import route_edges
from fmgm.plots.sheet import Sheet, empty_picture, tallies
from fmgm.plots.style import BLUE, FAINT, FONT, GREY, INK, VERMILION, YELLOW, Picture
from fmgm.plots.view import CATEGORICAL, CONTINUOUS, ORDINAL, UNKNOWN, View

_SHAPES = {
    CONTINUOUS: ("o", 1.0, "continuous"),
    ORDINAL: ("D", 0.8, "ordinal"),
    CATEGORICAL: ("s", 0.9, "categorical"),
    UNKNOWN: ("^", 1.0, "type not in the table"),
}
_SIGNS = {1: (VERMILION, "positive"), -1: (BLUE, "negative"), 0: (GREY, "unsigned")}
_THINNEST = 0.5
_SMALLEST_PANEL = (210.0, 150.0)
_PADDING = 8.0
_FEW = 25  # variables; more are drawn smaller


@dataclass(frozen=True)
class Scale:
    """In points."""

    font: float
    node: float
    edge_length: float
    thickest: float


@dataclass(frozen=True, eq=False)
class Scene:
    """What the panels share."""

    view: View
    scale: Scale
    labels: list[str]
    marked: NDArray[np.bool_]
    nodes: Points
    routes: list[Points]
    label_centres: Points
    corner: Points
    size: Points

    @property
    def largest(self) -> float:
        return float(np.abs(self.view.values).max(initial=0)) or 1.0

    def thickness(self, values: Any) -> Any:
        return _THINNEST + (self.scale.thickest - _THINNEST) * np.abs(values) / self.largest


def draw_network(whole: View, focus: Focus, seed: int) -> tuple[Picture, str]:
    """The picture and its caption."""
    if not len(whole.pairs):
        return empty_picture(whole), ""
    variables, caption = focus.select(whole, with_isolated=False)
    view, thinning = thinned(whole.among(whole.by_name(variables)))
    caption = " ".join(filter(None, [caption, thinning, view.sign_caption]))
    scene = _scene(view, focus.marks(view), seed)
    sheet = Sheet(view.values.shape[1], tuple(scene.size), caption)
    sheet.head(view, tallies(view, whole))
    for axes, values in zip(sheet.panels, view.values.T, strict=True):
        _draw_panel(axes, scene, values)
        places = (axes.transData - sheet.figure.transFigure).transform(scene.nodes).tolist()
        sheet.figure.nodes += tuple(
            (name, x, 1 - y) for name, (x, y) in zip(view.names, places, strict=True)
        )
    sheet.legend(*_key(scene))
    return sheet.figure, caption


def _scene(view: View, marked: NDArray[np.bool_], seed: int) -> Scene:
    scale = Scale(FONT, 9, 42, 5) if len(view.names) <= _FEW else Scale(FONT - 1, 6.5, 28, 3.5)
    labels = view.labels
    sizes = np.array(
        [
            (text.width(label, scale.font, bold=bold) + 2, 1.25 * scale.font)
            for label, bold in zip(labels, marked.tolist(), strict=True)
        ]
    )
    radius = scale.node / 2 + 1
    boxes = np.column_stack([np.maximum(sizes[:, 0], 2 * radius), sizes[:, 1] + 2 * radius]) + 4
    nodes = place_nodes(view.pairs, boxes, scale.edge_length, seed)
    # Scaling up cannot cause overlaps, so a small network may fill its panel.
    nodes *= np.clip(((_SMALLEST_PANEL[0] - 50) / np.maximum(np.ptp(nodes, axis=0), 1)).min(), 1, 2)
    routes = route_edges(nodes, view.pairs, radius + 2)
    centres = place_labels(nodes, radius, sizes, routes)
    drawn = np.vstack(
        [nodes - radius, nodes + radius, centres - sizes / 2, centres + sizes / 2, *routes]
    )
    size = np.maximum(np.ptp(drawn, axis=0) + 2 * _PADDING, _SMALLEST_PANEL)
    corner = (drawn.min(axis=0) + drawn.max(axis=0) - size) / 2
    return Scene(view, scale, labels, marked, nodes, routes, centres, corner, size)


def _signs(view: View, values: NDArray[np.float64]) -> NDArray[np.int64]:
    return np.asarray(np.sign(values) * view.signed, np.int64)


def _draw_panel(axes: Axes, scene: Scene, values: NDArray[np.float64]) -> None:
    view = scene.view
    across, up = np.column_stack([scene.corner, scene.corner + scene.size])
    axes.set(xlim=across, ylim=up, xticks=[], yticks=[])
    axes.spines[:].set(visible=True, color=FAINT)
    edges = np.array([e for e in np.argsort(np.abs(values), kind="stable") if values[e]], int)
    lines = LineCollection(
        [scene.routes[edge] for edge in edges],
        colors=[_SIGNS[sign][0] for sign in _signs(view, values)[edges]],
        linewidths=scene.thickness(values[edges]),
        zorder=1,
    )
    axes.add_collection(lines, autolim=False)
    linked = np.isin(np.arange(len(view.names)), view.pairs[edges])
    for kind, (marker, relative, _) in _SHAPES.items():
        own = view.types == kind
        axes.scatter(
            scene.nodes[own, 0],
            scene.nodes[own, 1],
            s=(relative * scene.scale.node) ** 2,
            marker=marker,
            facecolors=np.where(scene.marked[own], YELLOW, "white").tolist(),
            edgecolors=np.where(linked[own], INK, FAINT).tolist(),
            linewidths=0.8,
            zorder=3,
        )
    backing = {"facecolor": "white", "linewidth": 0, "alpha": 0.75, "pad": 0.3}
    for node, (x, y) in enumerate(scene.label_centres):
        axes.text(
            x,
            y,
            scene.labels[node],
            size=scene.scale.font,
            weight="bold" if scene.marked[node] else "normal",
            color=INK if linked[node] else "0.6",
            ha="center",
            va="center",
            bbox=backing,
            zorder=2,
        )


def _key(scene: Scene) -> tuple[list[Line2D], list[Line2D]]:
    view = scene.view
    node: dict[str, Any] = {"linestyle": "", "color": INK, "markeredgewidth": 0.8}
    kinds = [
        Line2D([], [], marker=marker, markersize=7 * size, mfc="white", label=name, **node)
        for kind, (marker, size, name) in _SHAPES.items()
        if kind in view.types
    ]
    if scene.marked.any():
        kinds.append(Line2D([], [], marker="o", mfc=YELLOW, label="highlighted", **node))
    colours = [
        Line2D([], [], color=colour, linewidth=2.5, solid_capstyle="butt", label=name)
        for sign, (colour, name) in _SIGNS.items()
        if sign or not view.signed.all()
    ]
    ticks = [float(f"{share * scene.largest:.1g}") for share in (0.15, 0.8)]
    widths = [
        Line2D(
            [],
            [],
            color=INK,
            lw=scene.thickness(tick),
            solid_capstyle="butt",
            label=f"weight {tick:g}",
        )
        for tick in ticks
    ]
    return kinds, colours + widths
