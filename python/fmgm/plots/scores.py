"""Precision, recall and F1 by scope and edge type."""

import numpy as np
import pandas as pd

from fmgm.plots import tables
from fmgm.plots.instability import TYPE_NAMES
from fmgm.plots.style import BLUE, INK, ORANGE, SKY, Picture
from fmgm.support.errors import InputError

_SCOPES = ("overall", "network", "difference")
_TITLES = {"all": "all pairs", **TYPE_NAMES}
_MEASURES = {"precision": ("precision", ORANGE), "recall": ("recall", SKY), "f1": ("F1", BLUE)}
_BAR = 0.27  # of the distance between scopes


def draw_scores(table: pd.DataFrame) -> tuple[Picture, str]:
    """The picture and its caption. Several runs in one table show as means and dots."""
    scopes, kinds = tables.texts(table, "scope", _SCOPES), tables.texts(table, "type", [*_TITLES])
    scores = np.column_stack([tables.numbers(table, measure) for measure in _MEASURES])
    if not len(scores) or scores.min() < 0 or scores.max() > 1:
        raise InputError("a score table needs at least one row, and its scores between 0 and 1")
    shown_scopes = [scope for scope in _SCOPES if scope in scopes]
    shown_kinds = [kind for kind in _TITLES if kind in kinds]
    rows = 2 if len(shown_kinds) == 4 else 1
    columns = len(shown_kinds) // rows
    figure = Picture(figsize=(0.4 + 3.2 * columns, 0.5 + 2.1 * rows), layout="constrained")
    panels = figure.subplots(rows, columns, sharey=True, squeeze=False).ravel()
    handles, caption = {}, ""
    for axes, kind in zip(panels, shown_kinds, strict=True):
        for place, scope in enumerate(shown_scopes):
            if not len(runs := scores[(scopes == scope) & (kinds == kind)]):
                continue
            for index, (name, colour) in enumerate(_MEASURES.values()):
                x, values = place + (index - 1) * _BAR, runs[:, index]
                handles[name] = axes.bar(x, values.mean(), 0.93 * _BAR, color=colour)
                mean = f"{values.mean():.2f}"
                axes.text(x, values.max() + 0.025, mean, ha="center", size="small")
                if len(values) > 1:
                    axes.plot([x] * len(values), values, ".", color=INK, markersize=2.5)
                    caption = "Bars are means, and dots are runs."
        axes.set(title=_TITLES[kind].capitalize(), ylim=(0, 1.1), yticks=np.linspace(0, 1, 5))
        axes.set_xticks(range(len(shown_scopes)), shown_scopes)
        axes.tick_params(bottom=False)
    figure.legend(handles.values(), [*handles], loc="outside lower center", ncols=3, title=caption)
    return figure, caption
