"""Runs a job's tasks on local threads."""

import threading
from collections.abc import Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor, as_completed

from fmgm.engine import make_context
from fmgm.parallel.job import Arrays, Job, Task
from fmgm.parallel.progress import progress
from fmgm.parallel.threads import thread_count


class Runner:
    def __init__(self, threads: int | None = None) -> None:
        self.threads = thread_count(threads)

    def run(self, job: Job, tasks: Sequence[Task], label: str) -> list[Arrays]:
        """Each task's result, in order."""
        workers = min(self.threads, len(tasks))
        abandoned = threading.Event()

        def poll() -> None:
            if abandoned.is_set():
                raise CancelledError

        def work(task: Task) -> Arrays:
            return job.run(task, make_context(self.threads // workers, poll))

        pool = ThreadPoolExecutor(workers)
        try:
            with progress(label, len(tasks)) as advance:
                futures = [pool.submit(work, task) for task in tasks]
                for future in as_completed(futures):
                    future.result()
                    advance()
            return [future.result() for future in futures]
        finally:
            abandoned.set()
            pool.shutdown(cancel_futures=True)
