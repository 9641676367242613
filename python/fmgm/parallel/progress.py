"""Progress on standard error: a bar on a terminal, and now and then a plain line in a log."""

import logging
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta
from time import monotonic

from fmgm.support.messages import logger

SECONDS_BEFORE_BAR = 0.3
BAR_WIDTH = 24
# Lines come at a tenth of the time so far, within these bounds, so that a long log stays short.
LEAST_SECONDS_BETWEEN_LINES = 30.0
MOST_SECONDS_BETWEEN_LINES = 600.0


class Progress:
    """Of a whole run, which may have several batches of tasks."""

    def __init__(self) -> None:
        self._started = self._last_line = monotonic()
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
                elif not terminal and self._line_is_due(now):
                    estimate = f", about {left} left" if done < total else ""
                    logger.info("%s: %d of %d done%s", label, done, total, estimate)
                    self._last_line = now

        try:
            yield advance
        finally:
            if drawn:
                _redraw("")

    def _line_is_due(self, now: float) -> bool:
        gap = max(LEAST_SECONDS_BETWEEN_LINES, (now - self._started) / 10)
        return now - self._last_line >= min(gap, MOST_SECONDS_BETWEEN_LINES)


def _redraw(line: str) -> None:
    print(f"\r\x1b[K{line}", end="", file=sys.stderr, flush=True)
