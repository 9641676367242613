"""The report: one page that holds its own pictures, style and script."""

import base64
import hashlib
import os
from dataclasses import dataclass
from importlib.resources import files

import numpy as np

from fmgm.io.file_names import check_report_name
from fmgm.io.writing import write_bytes
from fmgm.model.models import ComparisonModel, FitModel, Model
from fmgm.report import require_libraries
from fmgm.report.methods import REFERENCE, methods
from fmgm.report.tables import tables
from fmgm.support.errors import InputError
from fmgm.tables.edges import summary
from fmgm.tables.graph import xml_safe


@dataclass(frozen=True)
class Image:
    svg: str  # in base64
    width: int  # the most pixels that it should take


def write_report(model: Model, path: str | os.PathLike[str]) -> None:
    check_report_name(path)
    require_libraries()
    write_bytes(xml_safe(_page(model)).encode(), path)


def _page(model: Model) -> str:
    import jinja2

    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    template, style, script = (
        (files("fmgm.report") / f"page.{kind}").read_text("utf-8") for kind in ("html", "css", "js")
    )
    return environment.from_string(template).render(
        model=model,
        tested=isinstance(model, ComparisonModel),
        variables=len(model.network.names),
        rows=model.group_sizes,
        found=summary(model.network),
        warnings=sum(note.startswith("warning: ") for note in model.notes),
        tables=tables(model),
        images=_images(model),
        sign_levels=_sign_levels(model),
        methods=methods(model),
        reference=REFERENCE,
        style=style,
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _sign_levels(model: Model) -> list[str]:
    """Of the two-level variables that have a signed edge."""
    network = model.network
    levels = network.schema.sign_levels
    ends = np.unique(network.pairs[network.signed]).tolist()
    return [f"{network.names[v]} = {levels[v]}" for v in ends if levels[v] is not None]


def _images(model: Model) -> dict[str, Image]:
    from fmgm.plots.drawing import PictureOptions
    from fmgm.plots.style import picture_bytes

    kinds = ["network", "heatmap"] if len(model.network.findings.pairs) else ["network"]
    images = {}
    for kind in kinds + ["steps"] * _has_curves(model):
        figure, _ = PictureOptions(kind, seed=model.options["seed"]).draw(model)
        svg = base64.b64encode(picture_bytes(figure, "svg")).decode()
        images[kind] = Image(svg, round(120 * figure.get_figwidth()))
    return images


def _has_curves(model: Model) -> bool:
    from fmgm.plots.instability import checked_curves

    if not isinstance(model, FitModel) or model.steps is None:
        return False
    try:
        checked_curves(model.steps)
    except InputError:  # a table for --penalties needs only the choices
        return False
    return True
