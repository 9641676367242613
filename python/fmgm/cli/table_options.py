"""The options of every command that reads or writes a table."""

import functools
import sys
from typing import Any

import click

from fmgm.cli.headings import Callback, Decorator, column_option, design_option, reading_option
from fmgm.data.options import FUSIONS, MISSING, SCALES, TRANSFORMS
from fmgm.support.defaults import LAYOUT_CHOICES


def _data_or_pipe(context: click.Context, _: click.Parameter, path: str | None) -> str:
    if path is None and not context.resilient_parsing and (not sys.stdin or sys.stdin.isatty()):
        raise click.UsageError("name a table, or pipe one in", context)
    return "-" if path is None else path


data_argument: Decorator = click.argument(
    "data", required=False, type=click.Path(readable=False), callback=_data_or_pipe
)

tables_argument: Decorator = click.argument(
    "tables", nargs=-1, required=True, type=click.Path(readable=False)
)

ids_option: Decorator = click.option(
    "--id", metavar="COLS", multiple=True, help="The ID column, or one for each table [detected]."
)

contrast_option: Decorator = click.option(
    "--contrast", metavar="A,B", help="The two labels to compare, reference first."
)

output_option: Decorator = click.option(
    "-o",
    "--output",
    type=click.Path(readable=False),
    metavar="FILE",
    help="Write here instead of standard output: .csv, .tsv (also .gz), .xlsx or .parquet.",
)

_READING: dict[str, Decorator] = {
    "sep": reading_option("--sep", metavar="CHAR", help="Separator: a character, tab or space."),
    "encoding": reading_option("--encoding", metavar="NAME", help="Text encoding, such as cp1250."),
    "decimal": reading_option("--decimal", metavar="CHAR", help="Decimal mark: . or ,"),
    "sheet": reading_option(
        "--sheet", metavar="NAME", help="A sheet or table of the file: name or number."
    ),
    "header": reading_option(
        "--header/--no-header", default=None, help="Whether the first row holds the names."
    ),
    "skip_rows": reading_option(
        "--skip-rows", type=int, metavar="N", help="Lines to skip at the top."
    ),
    "layout": reading_option(
        "--layout",
        type=click.Choice(LAYOUT_CHOICES),
        help="plain: do not look for a tool's layout.",
    ),
    "na": reading_option(
        "--na",
        metavar="TEXT",
        multiple=True,
        help="More markers of a missing cell: -999, or COL=-999.",
    ),
}


def _columns_option(flag: str, help_text: str) -> Decorator:
    return column_option(flag, metavar="COLS", multiple=True, help=help_text)


where_option: Decorator = design_option(
    "--where", metavar="COL=A,B", multiple=True, help="Keep these rows; also != < <= > >=."
)

_DATA: dict[str, Decorator] = {
    "groups": design_option(
        "--groups", metavar="COL", help="The group column. Without it, a fit has one network."
    ),
    "contrast": design_option(
        "--contrast", metavar="A,B,...", help="The groups to use, in order, reference first [all]."
    ),
    "where": where_option,
    "fuse": design_option(
        "--fuse",
        type=click.Choice(FUSIONS),
        help="With three or more groups, which are tied together [all].",
    ),
    "categorical": _columns_option(
        "--categorical", "Columns to take as categorical: names or globs, comma-separated."
    ),
    "continuous": _columns_option("--continuous", "Columns to take as continuous."),
    "ordinal": _columns_option("--ordinal", "Columns whose levels are ordered, such as ratings."),
    "order": column_option(
        "--order", metavar="COL=A,B,C", multiple=True, help="A column's levels, the lowest first."
    ),
    "exclude": _columns_option("--exclude", "Columns to leave out."),
    "include": _columns_option("--include", "The only columns to use."),
    "id": _columns_option("--id", "The column of sample IDs, if it is not recognised."),
    "missing": column_option(
        "--missing", type=click.Choice(MISSING), help="What to do with incomplete rows [drop]."
    ),
    "scale": column_option(
        "--scale",
        type=click.Choice(SCALES),
        help="How to standardise continuous columns [within; in compare, conditional].",
    ),
    "transform": column_option(
        "--transform",
        type=click.Choice(TRANSFORMS),
        help="rank: use normal scores [none; in compare, rank].",
    ),
}


def _bundled(command: Callback, parameter: str, options: dict[str, Decorator]) -> Callback:
    """Add `options` to a command, which receives those that were given as one dictionary."""

    @functools.wraps(command)
    def gather(**values: Any) -> Any:
        taken = {name: values.pop(name) for name in options}
        given = {name: value for name, value in taken.items() if value not in (None, ())}
        return command(**values, **{parameter: given})

    decorated: Callback = gather
    for option in reversed(options.values()):
        decorated = option(decorated)
    return decorated


def read_options(command: Callback) -> Callback:
    """Pass `reading`: keywords for `fmgm.read`."""
    return _bundled(command, "reading", _READING)


def typing_options(command: Callback) -> Callback:
    """Pass `data_keywords`, with only those that tell the groups and the columns' types."""
    names = ("groups", "contrast", "where", "categorical", "continuous", "ordinal", "order")
    return _bundled(command, "data_keywords", {name: _DATA[name] for name in names})


def data_options(command: Callback) -> Callback:
    """Pass `data_keywords`. `--na` is not among them: the reader has applied it."""
    return _bundled(command, "data_keywords", _DATA)
