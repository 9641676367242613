"""True, false and missed edges, as matrices."""

from dataclasses import replace

import numpy as np
import pandas as pd
from matplotlib.patches import Patch
from numpy.typing import NDArray

from fmgm.evaluation.matching import matched_calls, weight_columns
from fmgm.plots.focus import Focus
from fmgm.plots.matrix import clustered, fill_cells, matrix_sheet
from fmgm.plots.sheet import empty_picture
from fmgm.plots.style import INK, SKY, VERMILION, Picture
from fmgm.plots.tables import texts
from fmgm.plots.view import View

_OUTCOMES = {
    "true": (INK, "found and real"),
    "false": (VERMILION, "found, not real"),
    "missed": (SKY, "real, not found"),
}


def draw_recovery(
    edges: pd.DataFrame, truth: pd.DataFrame, known: View, focus: Focus
) -> tuple[Picture, str]:
    """`known` is the truth's view. It sets the order, so that two fits can be compared."""
    found, true = matched_calls(edges, truth)
    outcomes = np.stack([found & true, found & ~true, ~found & true])  # × pairs × panels
    if (
        len(known.groups) == 2
        and weight_columns(truth, "the truth")[0] != f"weight_{known.groups[0]}"
    ):
        outcomes = outcomes[..., [1, 0, 2]]
    if not outcomes.any():
        return empty_picture(known), ""
    ends = [pd.Index(texts(truth, end)) for end in ("source", "target")]

    def positions(view: View) -> NDArray[np.int64]:
        return np.column_stack([pd.Index(view.names).get_indexer(names) for names in ends])

    # A false edge counts too, but where there is no room for all it comes last.
    sizes = np.finfo(float).tiny * found
    sizes[true.any(axis=1)] += np.abs(known.values)
    rows = np.flatnonzero(sizes.any(axis=1))
    either = replace(
        known, pairs=positions(known)[rows], values=sizes[rows], signed=np.zeros(len(rows), bool)
    )
    variables, caption = focus.select(either, with_isolated=True)
    if len(variables) < len(either.connected):
        caption += " Sizes are the truth's, and the panels' counts are of all pairs."
    view = known.among(clustered(known, variables))
    sheet = matrix_sheet(view, focus, caption)
    sheet.head(
        view,
        [
            ", ".join(f"{count:,} {name}" for name, count in zip(_OUTCOMES, counts, strict=True))
            for counts in outcomes.sum(axis=1).T
        ],
    )
    pairs = positions(view)
    for (colour, _), outcome in zip(_OUTCOMES.values(), outcomes, strict=True):
        for axes, cells in zip(sheet.panels, outcome.T & (pairs >= 0).all(axis=1), strict=True):
            fill_cells(axes, pairs[cells], [colour] * cells.sum())
    sheet.legend([Patch(color=c, label=f"{name}: {m}") for name, (c, m) in _OUTCOMES.items()])
    return sheet.figure, caption
