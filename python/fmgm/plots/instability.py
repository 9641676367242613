"""The instability curves of StEPS, with the threshold and the choices."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import FormatStrFormatter, LogLocator, NullLocator
from numpy.typing import NDArray

from fmgm.model.pairs import TYPES
from fmgm.model.penalties import PENALTIES
from fmgm.plots import tables
from fmgm.plots.style import BLUE, GREY, INK, ORANGE, Picture
from fmgm.support.defaults import THRESHOLD
from fmgm.support.errors import InputError

TYPE_NAMES = {"cc": "continuous pairs", "cd": "mixed pairs", "dd": "categorical pairs"}
_LOOKS = {"cc": (BLUE, "o"), "cd": (ORANGE, "^"), "dd": (INK, "s")}


def checked_curves(table: pd.DataFrame) -> pd.DataFrame:
    """Each term's rows, from its largest penalty down."""
    curves = pd.DataFrame(
        {
            "penalty": tables.texts(table, "penalty", PENALTIES),
            "type": tables.texts(table, "type", TYPES),
            "lambda": tables.numbers(table, "lambda"),
            "raw": _measured(table, "instability"),
            "monotone": _measured(table, "monotone_instability"),
            "selected": tables.flags(table, "selected"),
        }
    )
    if curves.empty or (curves["lambda"] <= 0).any():
        raise InputError("a steps table needs at least one row, and every lambda above 0")
    if curves.duplicated(["penalty", "type", "lambda"]).any():
        raise InputError(
            "the steps table repeats a penalty, type and lambda: plot one run at a time"
        )
    return curves.sort_values("lambda", ascending=False, kind="stable")


def _measured(table: pd.DataFrame, name: str) -> NDArray[np.float64]:
    """Only a selected row may be empty: its penalty can lie beyond the grid."""
    empty = tables.flags(table, "selected")
    empty = empty & pd.isna(table[name]).to_numpy() if list(table).count(name) == 1 else empty
    values = np.full(len(table), np.nan)
    values[~empty] = tables.numbers(table[~empty], name)
    return values


def draw_instability(
    table: pd.DataFrame, threshold: float | None, *, held: bool = False
) -> tuple[Picture, str]:
    """The picture and its remark. `held`: the choices are known to be those of `--select auto`."""
    curves, remark = checked_curves(table), ""
    label = f"threshold {threshold:g}" if threshold else f"default threshold {THRESHOLD:g}"
    has_curves = bool(curves["monotone"].notna().any())
    if not has_curves:
        threshold, remark = None, "There are no curves: the noise level alone chose the penalties."
    elif held := held or _are_held_to_noise(curves):
        threshold = threshold or THRESHOLD
        remark = (
            "The choices were held near the noise level,\nso they need not be at the threshold."
        )
    elif threshold is not None:
        if not _follow_from(curves, threshold):
            remark = f"The choices do not follow from the threshold, {threshold:g}."
    elif _follow_from(curves, THRESHOLD):
        threshold = THRESHOLD
    else:
        remark = f"The choices do not follow from the default threshold, {THRESHOLD:g}."
        remark += "\nGive --threshold to draw yours."
    penalties = [penalty for penalty in PENALTIES if penalty in set(curves["penalty"])]
    figure = Picture(figsize=(0.4 + 3.4 * len(penalties), 4.1), layout="constrained")
    panels = figure.subplots(1, len(penalties), sharey=True, squeeze=False)[0]
    for axes, penalty in zip(panels, penalties, strict=True):
        _draw_curves(axes, curves[curves["penalty"] == penalty])
        axes.set_title(f"{penalty.capitalize()} penalty")
        if threshold is not None:
            axes.axhline(
                threshold, color=GREY, linestyle="--", linewidth=0.8, label=label, zorder=1
            )
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.2))
    panels[0].set_ylabel("instability" * has_curves)
    if not has_curves:
        panels[0].set_yticks([])
    panels[0].set_ylim(bottom=-0.02 * panels[0].get_ylim()[1])
    chosen = curves["monotone"][curves["selected"]]
    key = {
        "Large marks: the choices. Dotted: before monotonising.": has_curves,
        "Upright lines: choices that have no point on a curve.": chosen.isna().any(),
        remark: bool(remark) and (held or not has_curves),
    }
    figure.supxlabel("\n".join(line for line, applies in key.items() if applies), size="small")
    return figure, remark.replace("\n", " ")


def _are_held_to_noise(curves: pd.DataFrame) -> bool:
    """Whether `auto` made the choices: plain StEPS chooses only values of the common grid."""
    terms_at_value = curves.groupby("lambda")["type"].transform("size")
    off_grid = terms_at_value < curves.groupby(["penalty", "type"]).ngroups
    if (curves["selected"] & (off_grid | curves["monotone"].isna())).any():
        return True
    return any(_is_interpolated(term) for _, term in curves.groupby(["penalty", "type"]))


def _is_interpolated(term: pd.DataFrame) -> bool:
    """Whether the choice is interpolated on its curve: with one term, the only sign of `auto`."""
    for row in np.flatnonzero(term["selected"].iloc[1:-1]):
        x, y = -np.log(term["lambda"].to_numpy()[row:]), term["raw"].to_numpy()[row:]
        if y[0] != y[2] and np.isclose(y[1], np.interp(x[1], x[[0, 2]], y[[0, 2]]), rtol=1e-4):
            return True
    return False


def _follow_from(curves: pd.DataFrame, threshold: float) -> bool:
    return all(
        np.flatnonzero(term["selected"]).tolist()
        == [max(int((term["monotone"] <= threshold).sum()) - 1, 0)]
        for _, term in curves.groupby(["penalty", "type"])
    )


def _draw_curves(axes: Axes, curves: pd.DataFrame) -> None:
    for kind, term in curves.groupby("type"):
        colour, marker = _LOOKS[str(kind)]
        chosen = term[term["selected"]]
        label = TYPE_NAMES[str(kind)] + "".join(f", λ = {x:.3g}" for x in chosen["lambda"])
        axes.plot(term["lambda"], term["raw"], ":", color=colour, linewidth=0.9)
        axes.plot(
            term["lambda"],
            term["monotone"],
            color=colour,
            marker=marker,
            ms=2.5,
            lw=1.1,
            label=label,
        )
        for beyond_grid in chosen["lambda"][chosen["monotone"].isna()]:
            axes.axvline(beyond_grid, color=colour, linewidth=1.1)
        axes.plot(
            chosen["lambda"], chosen["monotone"], marker, color=colour, ms=8, mec="white", zorder=3
        )
    axes.set(xscale="log", xlabel="penalty λ")
    low, high = curves["lambda"].min(), curves["lambda"].max()
    if high < 3 * low:  # too short a stretch to hold two ticks
        axes.set_xlim(low / 2, high * 2)
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 300 * low else (1,)))
    axes.xaxis.set_minor_locator(NullLocator())
    axes.xaxis.set_major_formatter(FormatStrFormatter("%g"))
