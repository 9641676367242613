"""Tasks on this process's threads."""

import threading
from collections.abc import Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor, as_completed

from fmgm.core.calls import make_context
from fmgm.parallel.job import Deliver, Job, Task
from fmgm.parallel.memory import spare_memory

# A task's size counts its data. A dense working set has been seen to add over twice as much.
HEADROOM = 4


class LocalThreads:
    def __init__(self, threads: int) -> None:
        self._threads = threads
        self._spare: int | None = None

    def at_once(self, task_bytes: int) -> int:
        if self._spare is None:  # once: later tasks reuse the memory of earlier ones
            self._spare = spare_memory()
        return max(1, min(self._threads, self._spare // max(HEADROOM * task_bytes, 1)))

    def run(self, job: Job, tasks: Sequence[Task], at_once: int, deliver: Deliver) -> None:
        """Threads that get no task of their own work inside the others' fits."""
        abandoned = threading.Event()

        def poll() -> None:
            if abandoned.is_set():
                raise CancelledError

        def work(task: Task) -> None:
            deliver(task, job.run(task, make_context(self._threads // at_once, poll)))

        pool = ThreadPoolExecutor(at_once)
        try:
            for future in as_completed([pool.submit(work, task) for task in tasks]):
                future.result()
        finally:
            abandoned.set()
            pool.shutdown(cancel_futures=True)

    def close(self) -> None:
        """The threads end with each batch."""
