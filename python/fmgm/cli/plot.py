"""`fmgm plot`"""

import sys
from typing import TYPE_CHECKING, Any

import click

import fmgm
from fmgm.cli.command import Command
from fmgm.cli.headings import more_option
from fmgm.cli.inputs import check_files, read_pairs
from fmgm.cli.model_options import file_option, given, names_option, seed_option
from fmgm.cli.table_options import data_argument, read_options, typing_options
from fmgm.io.file_names import picture_format
from fmgm.plots import KINDS, PART, WHOLE, require_libraries
from fmgm.support.defaults import THRESHOLD
from fmgm.support.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from fmgm.api.results import Comparison, Fit


@click.command(cls=Command)
@data_argument
@click.option(
    "-o",
    "--output",
    type=click.Path(readable=False),
    default="-",
    metavar="FILE",
    help="The picture: .png, .svg or .pdf [PNG on standard output].",
)
@click.option("--kind", type=click.Choice(KINDS), help="What to draw [by the input].")
@click.option(
    "--highlight", metavar="COLS", multiple=True, help="Variables to mark: names or globs."
)
@click.option(
    "--top",
    type=int,
    metavar="N",
    help=f"Most variables [all up to {WHOLE}, else {PART}], or pairs of --kind estimates.",
)
@file_option(
    "--truth", "Show true, false and missed edges, given an all-pairs edge table.", more_option
)
@more_option(
    "--threshold", type=float, metavar="X", help=f"The one that `steps` was run with [{THRESHOLD}]."
)
@names_option
@seed_option
@click.option("--pair", metavar="A,B", multiple=True, help="The two variables of --kind edge.")
@typing_options
@read_options
def plot(
    data: str,
    output: str,
    truth: str | None,
    reading: dict[str, Any],
    data_keywords: dict[str, Any],
    **options: Any,
) -> None:
    """Draw networks, heatmaps, estimates, the rows behind an edge, or a command's table.

    DATA is a model file or a table from fit, compare, steps, score or power, or standard input.
    For --kind edge it is the table of samples, read as by fit.

    \b
    Examples:
      fmgm plot edges.csv -o network.png
      fmgm plot model.json --kind heatmap --highlight age -o heatmap.pdf
      fmgm plot data.csv --kind edge --pair age,chol --groups status -o edge.png
      fmgm steps data.csv --groups status | fmgm plot -o steps.svg
    """
    if output == "-" and sys.stdout.isatty():
        raise click.UsageError("name the picture, as in -o network.png")
    picture_format(output)
    check_files([output], [data, truth, options["names"]])
    require_libraries()
    of_samples = options["kind"] == "edge" or bool(options["pair"])
    subject = _read(data, reading, of_samples=of_samples)  # first: the truth may be on its way
    known = None if truth is None else read_pairs(truth)
    fmgm.plot(subject, output, truth=known, **data_keywords, **given(options))


def _read(
    path: str, reading: dict[str, Any], *, of_samples: bool
) -> "Fit | Comparison | pd.DataFrame":
    from fmgm.api.load import result_from
    from fmgm.io.column_markers import check_columns
    from fmgm.io.reading import parse, read_bytes, source_name
    from fmgm.model.loading import looks_like_model

    content, name = read_bytes(path), source_name(path)
    if looks_like_model(content):
        return result_from(content, name)
    if content.startswith((b"<?xml", b"<!DOCTYPE")):
        raise InputError(f"{name} is GraphML or a page: plot takes an edge table or a model file")
    if not of_samples:
        return parse(content, name, **{"header": True, **reading}, text=("source", "target"))
    frame = parse(content, name, **reading)
    check_columns(reading.get("na", ()), frame.columns.tolist(), [content])
    return frame
