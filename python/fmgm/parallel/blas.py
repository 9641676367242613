"""Keeps NumPy's BLAS to one thread while fmgm works.

After each product its threads spin for a while, and take the processors from the core's. They
would also exceed --threads, and make the last digits depend on the machine's processors.
"""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache

from threadpoolctl import ThreadpoolController

_lock = threading.Lock()
_limit = ExitStack()
_users = 0  # the limit holds for the whole process, so the last of them lifts it


@contextmanager
def one_blas_thread() -> Iterator[None]:
    global _users
    with _lock:
        if not _users:
            _limit.enter_context(_libraries().limit(limits=1))
        _users += 1
    try:
        yield
    finally:
        with _lock:
            _users -= 1
            if not _users:
                _limit.close()


@cache
def _libraries() -> ThreadpoolController:
    """Finding them takes as long as a small fit."""
    return ThreadpoolController().select(user_api="blas")
