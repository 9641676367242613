"""The report: one page that holds its own pictures, style and script."""

import base64
import hashlib
import os
from dataclasses import dataclass
from importlib.resources import files

from fmgm.errors import InputError
from fmgm.io.writing import write_bytes
from fmgm.report import require_libraries
from fmgm.report.methods import REFERENCE, methods
from fmgm.report.tables import tables
from fmgm.results.edges import summary
from fmgm.results.files import check_report_name
from fmgm.results.graph import xml_safe
from fmgm.results.result import Comparison, Fit, Result


@dataclass(frozen=True)
class Image:
    svg: str  # in base64
    width: int  # the most pixels that it should take


def write_report(result: Result, path: str | os.PathLike[str]) -> None:
    check_report_name(path)
    require_libraries()
    write_bytes(xml_safe(_page(result)).encode(), path)


def _page(result: Result) -> str:
    import jinja2

    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    template, style, script = (
        (files("fmgm.report") / f"page.{kind}").read_text("utf-8") for kind in ("html", "css", "js")
    )
    return environment.from_string(template).render(
        result=result,
        tested=isinstance(result, Comparison),
        variables=len(result._network.names),
        rows=list(map(len, result._group_rows)),
        found=summary(result._network, result._present_edges),
        warnings=sum(note.startswith("warning: ") for note in result.notes),
        tables=tables(result),
        images=_images(result),
        methods=methods(result),
        reference=REFERENCE,
        style=style,
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _images(result: Result) -> dict[str, Image]:
    from fmgm.plots.drawing import Request
    from fmgm.plots.style import picture_bytes

    kinds = ["network", "heatmap"] if len(result._network.pairs) else ["network"]
    images = {}
    for kind in kinds + ["steps"] * _has_curves(result):
        figure, _ = Request(kind, seed=result.options["seed"]).draw(result)
        svg = base64.b64encode(picture_bytes(figure, "svg")).decode()
        images[kind] = Image(svg, round(120 * figure.get_figwidth()))
    return images


def _has_curves(result: Result) -> bool:
    from fmgm.plots.instability import checked_curves

    if not isinstance(result, Fit) or result.steps is None:
        return False
    try:
        checked_curves(result.steps)
    except InputError:  # a table for --penalties needs only the choices
        return False
    return True
