"""The report: one page that holds its own pictures, style and script."""

import base64
import hashlib
import os
from importlib.resources import files

import numpy as np

from fmgm.data.families import ORDINAL
from fmgm.io.file_names import check_report_name
from fmgm.io.writing import write_bytes
from fmgm.model.models import ComparisonModel, Model
from fmgm.report import require_libraries
from fmgm.report.findings import findings, joined, titles_of
from fmgm.report.methods import REFERENCE, methods
from fmgm.report.neighbours import neighbours_json
from fmgm.report.tables import tables
from fmgm.support.errors import InputError
from fmgm.tables.graph import xml_safe
from fmgm.tables.predictability import add_predictability


def write_report(model: Model, path: str | os.PathLike[str], *, rows: bool = False) -> None:
    check_report_name(path)
    require_libraries()
    if rows and model.dataset is None:
        raise InputError("a model file holds no rows: run the analysis again to report them")
    add_predictability(model)
    write_bytes(xml_safe(_page(model, with_rows=rows)).encode(), path)


def _page(model: Model, *, with_rows: bool) -> str:
    import jinja2

    from fmgm.report.pictures import images, images_of_rows

    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    template, style, *scripts = (
        (files("fmgm.report") / name).read_text("utf-8")
        for name in ("page.html", "page.css", "page.js", "neighbours.js")
    )
    script, shown = "".join(scripts), tables(model)
    return environment.from_string(template).render(
        model=model,
        tested=isinstance(model, ComparisonModel),
        variables=len(model.network.names) - len(model.network.covariates),
        rows=_rows(model),
        joined=joined,
        titles=titles_of(model),
        has_ordinal=ORDINAL in model.network.schema.families,
        findings=findings(model),
        warnings=sum(note.startswith("warning: ") for note in model.notes),
        tables=shown,
        images=images(model),
        images_of_rows=images_of_rows(model, shown) if with_rows else None,
        neighbours=neighbours_json(model.network, model.shown),
        sign_levels=_sign_levels(model),
        methods=methods(model),
        reference=REFERENCE,
        style=style,
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _rows(model: Model) -> str:
    places = [f" in {label}" for label in titles_of(model)] or [""]
    return joined([f"{n:,} rows{at}" for n, at in zip(model.group_sizes, places, strict=True)])


def _sign_levels(model: Model) -> list[str]:
    """Of the two-level variables that have a signed edge."""
    network = model.network
    levels = network.schema.sign_levels
    ends = np.unique(network.pairs[network.signed]).tolist()
    return [f"{network.names[v]} = {levels[v]}" for v in ends if levels[v] is not None]
