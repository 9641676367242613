"""The report's pictures."""

import base64
from dataclasses import dataclass

from fmgm.model.models import ComparisonModel, FitModel, Model
from fmgm.plots.drawing import PictureOptions
from fmgm.plots.instability import checked_curves
from fmgm.plots.style import picture_bytes
from fmgm.report.tables import Table
from fmgm.support.errors import InputError

MOST_EDGES_WITH_ROWS = 6


@dataclass(frozen=True)
class Image:
    svg: str  # in base64
    width: int  # the most pixels that it should take
    least_width: int  # a sheet of several groups scrolls, where it would shrink to a blur
    nodes: tuple[tuple[str, float, float], ...]  # as in a Picture

    @classmethod
    def of(cls, model: Model, kind: str, pair: tuple[str, ...] = ()) -> "Image":
        figure, _ = PictureOptions(kind, seed=model.options["seed"], pair=pair, once=True).draw(
            model
        )
        svg = base64.b64encode(picture_bytes(figure, "svg")).decode()
        inches = figure.get_figwidth()
        least = round(60 * inches) if len(model.groups) > 2 and inches > 8 else 0
        return cls(svg, round(120 * inches), least, figure.nodes)


def images(model: Model) -> dict[str, Image]:
    kinds = (
        ["network", "heatmap", "centrality"] if len(model.network.findings.pairs) else ["network"]
    )
    has_estimates = "edge_q_value" in model.all_pair_columns()
    kinds += ["estimates"] * bool(has_estimates and model.network.findings.differences.any())
    if isinstance(model, ComparisonModel) and model.by_stratum is not None:
        kinds += ["strata"] * bool(model.by_stratum.filter(like="std_error").notna().any(axis=None))
    return {kind: Image.of(model, kind) for kind in kinds + ["steps"] * _has_curves(model)}


def images_of_rows(model: Model, shown: dict[str, Table]) -> dict[tuple[str, ...], Image]:
    """By pair: the top differences, or the strongest edges of a single network."""
    count = min(MOST_EDGES_WITH_ROWS, len(model.network.findings.pairs))
    rows = shown["differences" if model.groups else "edges"].rows[:count]
    pairs = [tuple(name for name, _ in row[:2]) for row in rows]
    return {pair: Image.of(model, "edge", pair) for pair in pairs}


def _has_curves(model: Model) -> bool:
    if not isinstance(model, FitModel) or model.steps is None:
        return False
    try:
        return bool(checked_curves(model.steps)["monotone"].notna().any())
    except InputError:  # a table for --penalties needs only the choices
        return False
