"""A line in the log whenever a long step has been silent, so that nobody takes it for a hang."""

import logging
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import timedelta
from time import monotonic

from fmgm.support.messages import logger

LONGEST_SILENCE = 25.0  # seconds
CLEAR_LINE = "\r\x1b[K"


class _Heartbeat(logging.Filter):
    """As a filter of the logger, it learns when anything was last said."""

    def __init__(self) -> None:
        super().__init__()
        self.steps: list[tuple[str, float]] = []  # under way, the innermost last, with their starts
        self.last_said = monotonic()
        self.ended = threading.Event()

    def filter(self, record: logging.LogRecord) -> bool:
        self.last_said = monotonic()
        return True

    def beat(self) -> None:
        while not self.ended.wait(self.last_said + LONGEST_SILENCE - monotonic()):
            if monotonic() - self.last_said < LONGEST_SILENCE:
                continue
            self.last_said = monotonic()
            for doing, started in self.steps[-1:]:
                if sys.stderr and sys.stderr.isatty():  # a progress bar may be on this line
                    print(CLEAR_LINE, end="", file=sys.stderr)
                so_far = timedelta(seconds=round(monotonic() - started))
                logger.info("still %s, after %s", doing, so_far)


_current: ContextVar[_Heartbeat | None] = ContextVar("heartbeat", default=None)


@contextmanager
def step(doing: str) -> Iterator[None]:
    """Name what the block does, as in "fitting". Steps may lie inside one another."""
    with _heartbeat() as heartbeat:
        heartbeat.steps.append((doing, monotonic()))
        try:
            yield
        finally:
            heartbeat.steps.pop()


def still_alive() -> None:
    """For a sign of life that bypasses the log, such as a progress bar."""
    for heartbeat in logger.filters[:]:
        if isinstance(heartbeat, _Heartbeat):
            heartbeat.last_said = monotonic()


@contextmanager
def _heartbeat() -> Iterator[_Heartbeat]:
    if (running := _current.get()) is not None or not logger.isEnabledFor(logging.INFO):
        yield running or _Heartbeat()
        return
    heartbeat = _Heartbeat()
    token, thread = _current.set(heartbeat), threading.Thread(target=heartbeat.beat, daemon=True)
    try:
        thread.start()
    except RuntimeError:  # a limit on threads or memory should not cost the result
        heartbeat.ended.set()
    logger.addFilter(heartbeat)
    try:
        yield heartbeat
    finally:
        heartbeat.ended.set()
        logger.removeFilter(heartbeat)
        _current.reset(token)
