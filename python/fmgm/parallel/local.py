"""Tasks on this process's threads."""

import threading
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError
from contextlib import suppress
from contextvars import Context

from fmgm.core.calls import make_context
from fmgm.data.checks.footprint import warn_if_short
from fmgm.parallel.job import Deliver, Job, Task
from fmgm.support.memory import megabytes, spare_memory
from fmgm.support.messages import counted, logger


class LocalThreads:
    def __init__(self, threads: int) -> None:
        self._threads = threads
        self._spare: int | None = None
        self._room: dict[int, int] = {}  # for tasks of each size
        self._most = threads  # fewer, once memory has run out

    def at_once(self, task_bytes: int) -> int:
        if self._spare is None:  # once: later tasks reuse the memory of earlier ones
            self._spare = spare_memory()
        if task_bytes not in self._room:
            warn_if_short(task_bytes, self._spare, "one task")
            self._room[task_bytes] = room = max(1, self._spare // max(task_bytes, 1))
            if room < self._threads:
                logger.info(
                    "the %s of memory left hold %s at once, of up to %s each",
                    *(megabytes(self._spare), counted(room, "task"), megabytes(task_bytes)),
                )
        return min(self._most, self._room[task_bytes])

    def run(self, job: Job, tasks: Sequence[Task], at_once: int, deliver: Deliver) -> None:
        """Threads that get no task of their own work inside the others' fits."""
        unfinished = dict.fromkeys(tasks)

        def work(task: Task, poll: Callable[[], None]) -> None:
            deliver(task, job.run(task, make_context(self._threads // at_once, poll)))
            del unfinished[task]

        while unfinished:
            try:
                _side_by_side(work, list(unfinished), at_once)
            except MemoryError:
                if at_once == 1:
                    raise
                self._most = at_once = at_once // 2
                logger.info("memory ran out: going on with %s at once", counted(at_once, "task"))

    def close(self) -> None:
        """The threads end with each batch."""


def _side_by_side(
    work: Callable[[Task, Callable[[], None]], None], tasks: Sequence[Task], count: int
) -> None:
    """On as many of `count` threads as can be started, which a ThreadPoolExecutor cannot do."""
    waiting = deque(tasks)
    failures: list[BaseException] = []
    abandoned = threading.Event()

    def poll() -> None:
        if abandoned.is_set():
            raise CancelledError

    def take_tasks() -> None:
        try:
            while not abandoned.is_set():
                try:
                    task = waiting.popleft()
                except IndexError:
                    return
                work(task, poll)
        except BaseException as failure:
            failures.append(failure)
            abandoned.set()

    threads: list[threading.Thread] = []
    try:
        with suppress(RuntimeError):  # a limit on threads or memory
            for _ in range(count - 1):
                (thread := threading.Thread(target=take_tasks)).start()
                threads.append(thread)
        Context().run(take_tasks)  # as blind to the caller's transcript as the other threads
        for thread in threads:
            thread.join()
    finally:
        abandoned.set()
        for thread in threads:
            thread.join()
    if failures:
        del failures[1:]  # these only followed from it, and their frames hold memory
        raise failures.pop()
