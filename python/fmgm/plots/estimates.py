"""Forest plots: each group's own estimate of the top differences, or each stratum's difference."""

from collections.abc import Mapping
from itertools import cycle

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fmgm.model.network import change_columns, group_columns
from fmgm.plots import tables
from fmgm.plots.style import BLUE, FAINT, GREY, INK, ORANGE, SKY, VERMILION, Picture
from fmgm.plots.text import shortened
from fmgm.plots.view import of_table
from fmgm.support.distributions import normal_quantile
from fmgm.support.errors import InputError
from fmgm.support.messages import counted

USUAL_PAIRS = 12
COLOURS, MARKERS = (BLUE, VERMILION, INK, ORANGE, SKY, GREY), "osD^v"
_INCHES_A_POINT = 0.11


def draw_estimates(edges: pd.DataFrame, top: int | None) -> tuple[Picture, str]:
    """Without a difference, the strongest edges."""
    view = of_table(edges)
    groups = view.groups
    if group_columns("estimate", groups)[0] not in edges:
        raise InputError("there are no estimates to draw: run fit or compare again to get them")
    rows, title = _chosen(edges, groups, top or USUAL_PAIRS)
    if not len(rows):
        raise InputError("there are no estimates to draw, as there is no edge")
    edges = edges.iloc[rows]
    estimates, errors = (
        np.column_stack([tables.numbers_or_gaps(edges, name) for name in group_columns(of, groups)])
        for of in ("estimate", "std_error")
    )
    ends = np.column_stack([tables.texts(edges, end) for end in ("source", "target")])
    codes, names = pd.factorize(ends.ravel())
    labels = np.array(shortened([view.shown.get(name, name) for name in names]))[codes].reshape(
        -1, 2
    )
    figure = forest([" – ".join(pair) for pair in labels], list(groups), estimates, errors)
    figure.axes[0].set(title=title, xlabel="unshrunk weight, with its 95% interval")
    if (np.isnan(errors) & ~np.isnan(estimates)).any():
        figure.supxlabel("An open mark is an unsigned pair's size, with no interval.", size="small")
    return figure, ""


def draw_strata(
    table: pd.DataFrame, top: int | None, shown: Mapping[str, str]
) -> tuple[Picture, str]:
    """Each stratum's difference, for the pairs with the most evidence of one in any."""
    ends = zip(*(tables.texts(table, end) for end in ("source", "target")), strict=True)
    lines = [" – ".join(shortened([shown.get(name, name) for name in pair])) for pair in ends]
    parts = [
        pd.DataFrame(
            {
                "line": [line + f" ({name[11:]})" * bool(name[11:]) for line in lines],
                "stratum": tables.texts(table, "stratum"),
                "value": tables.numbers_or_gaps(table, name),
                "error": tables.numbers_or_gaps(table, name.replace("difference", "std_error", 1)),
            }
        )
        for name in map(str, table)
        if name.partition("_")[0] == "difference"
    ]
    if not parts or (long := pd.concat(parts).dropna()).empty:
        raise InputError("there is no signed difference by stratum to draw")
    wide = long.pivot_table(index="line", columns="stratum", sort=False)
    evidence = ((long["value"] / long["error"]) ** 2).groupby(long["line"].to_numpy()).sum()
    chosen = wide.loc[evidence.nlargest(top or USUAL_PAIRS // 2).index]
    values, errors = (chosen[name].to_numpy() for name in ("value", "error"))
    figure = forest(list(chosen.index), list(chosen["value"].columns), values, errors)
    title = "Differences by stratum" + f": {len(chosen)} of {len(wide):,}" * (
        len(chosen) < len(wide)
    )
    figure.axes[0].set(title=title, xlabel="difference from the reference, with its 95% interval")
    return figure, ""


def forest(
    lines: list[str], series: list[str], values: NDArray[np.float64], errors: NDArray[np.float64]
) -> Picture:
    """`values` and their standard `errors` are lines × series. A single series needs no name."""
    count = values.shape[1]
    height = 1.2 + len(lines) * (count + 1) * _INCHES_A_POINT
    figure = Picture(figsize=(6.4, height), layout="constrained")
    axes, half_widths = figure.subplots(), normal_quantile(0.975) * np.abs(errors)
    keys = []
    for k, colour, marker in zip(range(count), cycle(COLOURS), cycle(MARKERS)):
        heights = np.arange(len(lines)) + (k - (count - 1) / 2) / (count + 1)
        value, half, is_open = values[:, k], half_widths[:, k], np.isnan(errors[:, k])
        axes.hlines(heights, value - half, value + half, color=colour, linewidth=1)
        keys += axes.plot(value[~is_open], heights[~is_open], marker, color=colour, ms=3.5)
        axes.plot(value[is_open], heights[is_open], marker, color=colour, ms=3.5, mfc="white")
    axes.axvline(0, color=GREY, linewidth=0.6, zorder=0)
    for between in np.arange(len(lines) - 1) + 0.5:
        axes.axhline(between, color=FAINT, linewidth=0.3, zorder=0)
    axes.set_yticks(range(len(lines)), lines)
    axes.set_ylim(len(lines) - 0.5, -0.5)
    if series:
        figure.legend(keys, shortened(series), loc="outside right upper")
    return figure


def _chosen(
    edges: pd.DataFrame, groups: tuple[str, ...], most: int
) -> tuple[NDArray[np.intp], str]:
    """The rows to draw, the surest or largest first, and a title that says which they are."""

    def largest(names: list[str]) -> NDArray[np.float64]:
        sizes = [np.abs(tables.numbers(edges, name)) for name in names]
        return np.asarray(np.max([np.zeros(len(edges)), *sizes], axis=0))

    own = ~tables.flags(edges, "covariate") if "covariate" in edges else 1
    sizes = largest(change_columns("difference", groups)) * own
    noun, which, keys = "difference", "largest", [-sizes]
    tests = [name for name in change_columns("q_value", groups) if name in edges]
    if not sizes.any():
        sizes = largest(group_columns("weight", groups)) * own
        noun, which, keys = "edge", "strongest", [-sizes]
    elif tests:
        which = "surest"
        keys.append(np.min([tables.numbers(edges, name) for name in tests], axis=0))
    order, count = np.lexsort(keys), int(np.count_nonzero(sizes))
    title = counted(count, noun) if count <= most else f"The {most} {which} of {count:,} {noun}s"
    return order[sizes[order] > 0][:most], title
