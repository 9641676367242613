"""Options that know their heading in `--help`."""

from collections.abc import Callable
from functools import partial
from typing import Any

import click

Callback = Callable[..., Any]
Decorator = Callable[[Callback], Callback]
OptionMaker = Callable[..., Decorator]  # called as `click.option` is

MAIN = "Main options"
HEADINGS = [MAIN]  # in the order shown


class Option(click.Option):
    def __init__(self, *args: Any, heading: str, **settings: Any) -> None:
        super().__init__(*args, **settings)
        self.heading = heading


def _under(heading: str) -> OptionMaker:
    HEADINGS.append(heading)
    return partial(click.option, cls=Option, heading=heading)


design_option = _under("Groups and study design")
column_option = _under("Columns")
filter_option = _under("Filters")
transform_option = _under("Transforms")
penalty_option = _under("Penalties")
more_option = _under("More options")
result_option = _under("More output")
reading_option = _under("Reading the file")
run_option = _under("Solver and cluster")
