"""The `fmgm` command and its subcommands."""

import click

from fmgm import __version__
from fmgm.cli.compare import compare
from fmgm.cli.describe import describe
from fmgm.cli.fit import fit
from fmgm.cli.join import join
from fmgm.cli.plot import plot
from fmgm.cli.power import power
from fmgm.cli.prep import prep
from fmgm.cli.score import score
from fmgm.cli.select import select
from fmgm.cli.simulate import simulate
from fmgm.cli.steps import steps
from fmgm.support.errors import InputError


def _show_version(context: click.Context, _: click.Parameter, wanted: bool) -> None:
    if not wanted:
        return
    from fmgm.core.builds import instruction_set

    try:
        click.echo(f"fmgm {__version__} ({instruction_set()} core)")
    except InputError as error:
        raise click.UsageError(str(error)) from None
    context.exit()


@click.group(
    commands=[fit, compare, steps, plot, power, simulate, score, prep, join, select, describe],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.option(
    "--version",
    is_flag=True,
    is_eager=True,
    expose_value=False,
    callback=_show_version,
    help="Show the version and the instruction set in use.",
)
def main() -> None:
    """Infer each group's network, and the edges that differ, from a table of mixed data.

    \b
    Example:
      fmgm simulate | fmgm fit --groups status
    """
