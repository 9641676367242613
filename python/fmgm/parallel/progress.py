"""Progress on standard error: a bar on a terminal, and now and then a plain line in a log."""

import logging
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta
from time import monotonic

from fmgm.support.heartbeat import CLEAR_LINE, step, still_alive
from fmgm.support.messages import logger

SECONDS_BEFORE_BAR = 0.3
BAR_WIDTH = 24
SECONDS_BETWEEN_LINES = 20.0


class Progress:
    """Of a whole run, which may have several batches of tasks."""

    def __init__(self) -> None:
        self._last_line = monotonic()
        self._lock = threading.Lock()

    @contextmanager
    def batch(self, label: str, total: int, at_once: int) -> Iterator[Callable[[], None]]:
        """Yield a function to call, from any thread, for each finished task."""
        terminal = logger.isEnabledFor(logging.INFO) and sys.stderr.isatty()
        started = monotonic()
        done, drawn = 0, False

        def advance() -> None:
            nonlocal done, drawn
            with self._lock:
                done += 1
                now = monotonic()
                # When the first task ends, those that started with it are nearly done too.
                pace = (now - started) / max(done, min(at_once, total))
                left = timedelta(seconds=round(pace * (total - done)))
                if terminal and now - started >= SECONDS_BEFORE_BAR:
                    bar = "#" * (BAR_WIDTH * done // total)
                    _redraw(f"{label} [{bar:-<{BAR_WIDTH}}] {done}/{total}, {left} left")
                    drawn = True
                elif not terminal and now - self._last_line >= SECONDS_BETWEEN_LINES:
                    estimate = f", about {left} left" if done < total else ""
                    logger.info("%s: %d of %d done%s", label, done, total, estimate)
                    self._last_line = now

        try:
            with step(f"waiting for {label}"):
                yield advance
        finally:
            if drawn:
                _redraw("")


def _redraw(line: str) -> None:
    print(CLEAR_LINE + line, end="", file=sys.stderr, flush=True)
    still_alive()
