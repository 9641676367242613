"""Progress on standard error: a bar on a terminal, and now and then a plain line in a log."""

import logging
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta

from fmgm.messages import logger

SECONDS_BEFORE_BAR = 0.3
SECONDS_BETWEEN_LINES = 30.0
BAR_WIDTH = 24


@contextmanager
def progress(label: str, total: int) -> Iterator[Callable[[], None]]:
    """Yield a function to call for each finished task."""
    terminal = logger.isEnabledFor(logging.INFO) and sys.stderr.isatty()
    started = last_line = time.monotonic()
    done, drawn = 0, False

    def advance() -> None:
        nonlocal done, drawn, last_line
        done += 1
        now = time.monotonic()
        left = timedelta(seconds=round((now - started) / done * (total - done)))
        if terminal and now - started >= SECONDS_BEFORE_BAR:
            bar = "#" * (BAR_WIDTH * done // total)
            _redraw(f"{label} [{bar:-<{BAR_WIDTH}}] {done}/{total}, {left} left")
            drawn = True
        elif not terminal and now - last_line >= SECONDS_BETWEEN_LINES and done < total:
            logger.info("%s: %d of %d done, about %s left", label, done, total, left)
            last_line = now

    try:
        yield advance
    finally:
        if drawn:
            _redraw("")


def _redraw(line: str) -> None:
    print(f"\r\x1b[K{line}", end="", file=sys.stderr, flush=True)
