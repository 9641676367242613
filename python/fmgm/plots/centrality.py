"""The variables' centralities side by side, by group, with any intervals."""

from itertools import cycle

import numpy as np
import pandas as pd

from fmgm.plots import tables
from fmgm.plots.estimates import COLOURS, MARKERS
from fmgm.plots.style import FAINT, GREY, Picture
from fmgm.plots.text import shortened
from fmgm.support.errors import InputError

USUAL_VARIABLES = 25
MEASURES = ("strength", "expected_influence", "bridge_strength", "betweenness")


def draw_centrality(nodes: pd.DataFrame, top: int | None) -> tuple[Picture, str]:
    """The strongest variables first."""
    endings = [
        name.removeprefix("betweenness")
        for name in map(str, nodes)
        if name.startswith("betweenness")
    ]
    if not endings:
        raise InputError("there are no centralities to draw: run fit or compare again to get them")
    total = np.sum([tables.numbers(nodes, f"strength{ending}") for ending in endings], axis=0)
    shown = nodes.iloc[np.argsort(-total, kind="stable")[: top or USUAL_VARIABLES]]
    count, lines = len(endings), np.arange(len(shown))
    figure = Picture(figsize=(8, 1.2 + 0.07 * (count + 1.5) * len(shown)), layout="constrained")
    panels = figure.subplots(1, len(MEASURES), sharey=True)
    for axes, measure in zip(panels, MEASURES, strict=True):
        keys = []
        for k, ending, colour, marker in zip(range(count), endings, cycle(COLOURS), cycle(MARKERS)):
            heights = lines + (k - (count - 1) / 2) / (count + 1)
            if f"low_{measure}{ending}" in shown:
                ends = (
                    tables.numbers(shown, f"{end}_{measure}{ending}") for end in ("low", "high")
                )
                axes.hlines(heights, *ends, color=colour, linewidth=0.8)
            keys += axes.plot(
                tables.numbers(shown, measure + ending), heights, marker, c=colour, ms=3
            )
        axes.axvline(0, color=GREY, linewidth=0.6, zorder=0)
        axes.grid(axis="y", color=FAINT, linewidth=0.3)
        axes.set_title(measure.replace("_", " ").capitalize())
    names = tables.texts(shown, "name" if "name" in shown else "variable")
    panels[0].set_yticks(lines, shortened(list(names)))
    panels[0].set_ylim(len(shown) - 0.5, -0.5)
    if count > 1:
        labels = shortened([ending[1:] for ending in endings])
        figure.legend(keys, labels, loc="outside lower center", ncols=min(count, 6))
    cut = len(shown) < len(nodes)
    remark = f"Showing the {len(shown)} strongest of {len(nodes):,} variables." * cut
    figure.suptitle(remark, size="small")
    return figure, remark
