"""`plot`: a picture of a result, of one of its tables, or of the rows behind an edge."""

import os
from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING

import pandas as pd

from fmgm.api.results import Result, Steps, model_of
from fmgm.data.options import DataOptions, Names, Orders
from fmgm.io.file_names import picture_format
from fmgm.io.variable_names import NamesLike, as_names
from fmgm.io.writing import write_bytes
from fmgm.model.models import Model
from fmgm.plots import KINDS, MOST, require_libraries
from fmgm.support import checks
from fmgm.support.checks import entries
from fmgm.support.errors import InputError
from fmgm.support.keywords import public
from fmgm.support.messages import listed, note

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# The columns that give a table away, and the kinds of picture that it has, the default first.
_TABLES = {
    "a table by stratum": ({"source", "stratum"}, ("strata",)),
    "a node table": ({"variable", "type"}, ("centrality",)),
    "an edge table": ({"source", "target"}, ("network", "heatmap", "estimates")),
    "a steps table": ({"penalty", "lambda"}, ("steps",)),
    "a score table": ({"scope", "f1"}, ("score",)),
    "a power table": ({"rows", "edge_power"}, ("power",)),
}
_OF_SAMPLES = ("groups", "contrast", "where", "categorical", "continuous", "ordinal", "order", "na")
# Any other option would be ignored, so it is refused.
_READS = {
    "network": ("names", "highlight", "top"),
    "heatmap": ("names", "highlight", "top", "truth"),
    "estimates": ("names", "top"),
    "strata": ("names", "top"),
    "centrality": ("names", "top"),
    "steps": ("threshold",),
    "score": (),
    "power": (),
    "edge": ("names", "pair", *_OF_SAMPLES),
}


@public()
def plot(
    data: Result[Model] | Steps | pd.DataFrame,
    output: str | os.PathLike[str] | None = None,
    *,
    kind: str | None = None,
    truth: pd.DataFrame | None = None,
    highlight: Sequence[Hashable] = (),
    names: NamesLike | None = None,
    top: int | None = None,
    threshold: float | None = None,
    seed: int = 0,
    pair: Names = (),
    groups: str | None = None,
    contrast: Names | None = None,
    where: Names = (),
    categorical: Names = (),
    continuous: Names = (),
    ordinal: Names = (),
    order: Orders = (),
    na: Names = (),
) -> "Figure":
    """Draw a result, a command's table or an edge's rows, and return the matplotlib figure.

    Args:
        data: What to draw. For `edge`, the table of samples, or a result that was not loaded.
        output: A PNG, SVG or PDF file to write.
        kind: `network`, `heatmap`, `estimates`, `strata`, `centrality`, `edge`, `steps`, `score` or
            `power`. By default it follows from `data` and `pair`.
        truth: An all-pairs edge table, against which edges are shown as true, false or missed.
        highlight: Variables to mark: names or globs.
        names: The names to show for variables, as in `fit`.
        top: The most variables to show. By default all up to 120, and otherwise 60. For
            `estimates`, the most pairs: 12.
        threshold: The one that `steps` was run with.
        seed: The seed of the nodes' placement.
        pair: The two variables of `edge`: a list, or `"A,B"`.
        groups: For `edge`, the column that holds each row's group. Without it there is one panel.
        contrast: The groups to draw, in order.
        where: Conditions that the rows must meet, as in `fit`.
        categorical: Columns to take as categorical: names or globs.
        continuous: Columns to take as continuous.
        ordinal: Columns whose levels are ordered.
        order: A column's levels, the lowest first, as in `fit`.
        na: More markers of a missing cell, such as -999.
    """
    require_libraries()
    from fmgm.plots.drawing import PictureOptions
    from fmgm.plots.style import picture_bytes

    file_format = picture_format(output)
    data = data.table if isinstance(data, Steps) else data
    pair = entries(pair)
    kind = _kind(data, "edge" if pair and kind is None else kind, with_truth=truth is not None)
    table = DataOptions(
        groups,
        contrast,
        where=where,
        categorical=categorical,
        continuous=continuous,
        ordinal=ordinal,
        order=order,
        na=na,
    )
    given = {
        "truth": truth,
        "names": names,
        "highlight": entries(highlight) or None,
        "top": top,
        "threshold": threshold,
        "pair": pair or None,
        **{name: getattr(table, name) or None for name in _OF_SAMPLES},
    }
    for name, value in given.items():
        if value is not None and name not in _READS[kind]:
            raise InputError(f"--{name} does not go with --kind {kind}: leave one of them out")
    figure, remark = PictureOptions(
        kind,
        truth,
        entries(highlight),
        None if top is None else checks.whole("--top", top, 2, MOST),
        None if threshold is None else checks.number("--threshold", threshold, 0, 0.5, above=True),
        checks.seed(seed),
        pair,
        table,
        as_names(names),
    ).draw(model_of(data) if isinstance(data, Result) else data)
    if remark:
        note(remark)
    if output is not None:
        write_bytes(picture_bytes(figure, file_format), output)
    return figure


def _kind(data: object, asked: str | None, *, with_truth: bool) -> str:
    if asked == "edge" and isinstance(data, pd.DataFrame):
        if {"source", "target", "signed"} <= set(data):
            raise InputError("--kind edge draws rows: give the table of samples, not of edges")
        return asked
    what, kinds = _recognised(data)
    if asked is None:
        return "heatmap" if with_truth and "heatmap" in kinds else kinds[0]
    if checks.choice("--kind", asked, KINDS) not in kinds:
        raise InputError(f"{what} is drawn as --kind {' or '.join(kinds)}, not {asked}")
    return asked


def _recognised(data: object) -> tuple[str, tuple[str, ...]]:
    if isinstance(data, Result):
        return "a model", (
            "network",
            "heatmap",
            "estimates",
            "strata",
            "centrality",
            "steps",
            "edge",
        )
    if not isinstance(data, pd.DataFrame):
        raise InputError(
            f"plot takes a result or a DataFrame, not a {type(data).__name__}: "
            "fmgm.load and fmgm.read open files"
        )
    for what, (columns, kinds) in _TABLES.items():
        if columns <= set(data):
            return what, kinds
    raise InputError(
        "plot takes a model file or a table from fit, compare, steps, score or power, or a table "
        "of samples with --pair; "
        f"this one has the columns {listed(list(data))}"
    )
