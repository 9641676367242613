"""Power against the size of a study."""

import numpy as np
import pandas as pd
from matplotlib.ticker import NullLocator, PercentFormatter

from fmgm.plots import tables
from fmgm.plots.style import BLUE, GREY, INK, ORANGE, VERMILION, Picture
from fmgm.support.errors import InputError

_CURVES = {
    "any_difference_power": ("studies that find that the networks differ", INK, "o-"),
    "module_power": ("changed modules found", ORANGE, "s-"),
    "difference_power": ("differing edges found", VERMILION, "D-"),
    "edge_power": ("edges found", BLUE, "^-"),
    "false_share": ("false, of the differences found", GREY, "x--"),
}
_MOST_TICKS = 10


def draw_power(table: pd.DataFrame) -> tuple[Picture, str]:
    rows = tables.numbers(table, "rows")
    if not len(rows) or rows.min() <= 0 or len(np.unique(rows)) < len(rows):
        raise InputError("a power table needs one row for each size, and every size above 0")
    order = np.argsort(rows)
    figure = Picture(figsize=(5.2, 4.2), layout="constrained")
    axes = figure.subplots()
    for name, (label, colour, marks) in _CURVES.items():
        if name not in table or np.isnan(shares := tables.numbers_or_gaps(table, name)).all():
            continue
        error = f"{name}_se"
        errors = tables.numbers_or_gaps(table, error) if error in table else 0 * shares
        if (shares < 0).any() or (shares > 1).any() or (errors < 0).any():
            raise InputError(f"{name} must lie between 0 and 1, and its error cannot be negative")
        axes.errorbar(
            rows[order], shares[order], errors[order], fmt=marks, c=colour, ms=4, lw=1, label=label
        )
    axes.set(xscale="log", xlabel="rows in each group", ylim=(-0.03, 1.03))
    axes.set_title("Power of compare, on twins of the pilot")
    ticks = rows[order][:: -(-len(rows) // _MOST_TICKS)]
    axes.set_xticks(ticks, [f"{size:,.0f}" for size in ticks])
    axes.xaxis.set_minor_locator(NullLocator())
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.grid(axis="y", color="0.92", linewidth=0.6)
    figure.legend(loc="outside lower center", ncols=2, title="Bars reach one standard error.")
    return figure, ""
