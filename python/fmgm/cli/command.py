"""What every command shares: messages on standard error, `--quiet`, and the exit status."""

import logging
import mmap
import os
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import click

from fmgm.cli.headings import HEADINGS, MAIN
from fmgm.support.address_space import load_libraries_sparingly
from fmgm.support.errors import ConvergenceWarning, FmgmWarning, InputError, ShardDone
from fmgm.support.heartbeat import step
from fmgm.support.memory import how_to_get_more, spare_address_space
from fmgm.support.messages import logger

BAD_INPUT = 2
NOT_CONVERGED = 3
INTERRUPTED = 130
ROOM_FOR_LAST_WORDS = 4 * 2**20  # bytes held back, for saying that `ulimit` has been reached


class Command(click.Command):
    """A subcommand with `--quiet`, help under headings, and one handling of errors and warnings.

    `main` has the flags of shared options that this command shows first, beside those that have no
    heading. `hidden` has those that it accepts and ignores.
    """

    def __init__(
        self, *args: Any, main: Sequence[str] = (), hidden: Sequence[str] = (), **kwargs: Any
    ) -> None:
        super().__init__(*args, **kwargs)
        help_text = "Print only warnings and errors on standard error."
        self.params.append(click.Option(["-q", "--quiet"], is_flag=True, help=help_text))
        self._main, self._hidden = main, hidden

    def options_by_heading(self, ctx: click.Context) -> dict[str, list[tuple[str, str]]]:
        """Each option's flags and its help."""
        sections: dict[str, list[tuple[str, str]]] = {heading: [] for heading in HEADINGS}
        for option in self.get_params(ctx):
            flag, record = option.opts[-1], option.get_help_record(ctx)
            if isinstance(option, click.Option) and record and flag not in self._hidden:
                heading = MAIN if flag in self._main else getattr(option, "heading", MAIN)
                sections[heading].append(record)
        return {heading: records for heading, records in sections.items() if records}

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for heading, records in self.options_by_heading(ctx).items():
            with formatter.section(heading):
                formatter.write_dl(records)

    def invoke(self, ctx: click.Context) -> None:
        try:
            with _messages_on_stderr(ctx.params.pop("quiet")) as warned:
                try:
                    load_libraries_sparingly()
                    with step("working"), mmap.mmap(-1, ROOM_FOR_LAST_WORDS):
                        super().invoke(ctx)
                except ShardDone as done:
                    logger.info("%s", done)
                if sys.stdout is not None:
                    sys.stdout.flush()
        except BrokenPipeError:
            # The reader has what it wanted. Keep Python's last flush from complaining.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        except (InputError, OSError) as error:
            _fail(ctx, _failed_to_load(error.__context__) or str(error))
        except MemoryError:
            _fail(ctx, f"out of memory: {how_to_get_more()}, or use fewer variables")
        except (ImportError, SystemError) as error:
            if not (message := _failed_to_load(error)):
                raise
            _fail(ctx, message)
        except RuntimeError as error:
            if "can't start new thread" not in str(error):  # in a library, such as scikit-learn
                raise
            _fail(ctx, "a thread could not start: use fewer --threads, or raise `ulimit`")
        except KeyboardInterrupt:
            click.echo("interrupted", err=True)
            ctx.exit(INTERRUPTED)
        if ConvergenceWarning in warned:
            ctx.exit(NOT_CONVERGED)


def _failed_to_load(error: BaseException | None) -> str | None:
    """Under `ulimit`, this is how a library that is installed runs out of memory."""
    is_of_loading = isinstance(error, ImportError | SystemError)
    if not is_of_loading or isinstance(error, ModuleNotFoundError) or spare_address_space() is None:
        return None
    cause = str(error).strip().rpartition("\n")[2]
    return f"a library did not load, likely for lack of memory ({cause}): raise `ulimit`"


def _fail(context: click.Context, message: str) -> None:
    click.echo(f"error: {message}", err=True)
    context.exit(BAD_INPUT)


@contextmanager
def _messages_on_stderr(quiet: bool) -> Iterator[set[type[Warning]]]:
    """Print notes and warnings as plain lines; yield the kinds of warning seen."""
    warned: set[type[Warning]] = set()

    def show(message: Warning | str, category: type[Warning], *_: object, **__: object) -> None:
        warned.add(category)
        # A library's own warning tells a user nothing. PYTHONWARNINGS=default shows it.
        if issubclass(category, FmgmWarning) or sys.warnoptions:
            click.echo(f"warning: {message}", err=True)

    handler = logging.StreamHandler(sys.stderr)
    level = logger.level
    logger.addHandler(handler)
    logger.setLevel(logging.WARNING if quiet else logging.INFO)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", FmgmWarning)
            warnings.showwarning = show
            yield warned
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)
