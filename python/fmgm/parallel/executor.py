"""Tasks on a `concurrent.futures.Executor` that the caller owns."""

import socket
from collections.abc import Sequence
from concurrent.futures import BrokenExecutor, Executor, Future, as_completed

from fmgm.core.calls import make_context
from fmgm.parallel.identity import Identity, build, build_difference
from fmgm.parallel.job import Arrays, Deliver, Job, Task
from fmgm.support.errors import InputError


def run_for(caller: Identity, job: Job, task: Task) -> Arrays:
    """Run a task on a worker. It takes one thread, because the worker decides how many run."""
    check_worker(socket.gethostname(), build(), caller)
    return job.run(task, make_context(1))


def check_worker(name: str, worker: Identity, caller: Identity) -> None:
    if difference := build_difference(worker, caller):
        raise InputError(f"the worker at {name} has {difference}")


class ExecutorWorkers:
    def __init__(self, executor: Executor) -> None:
        self._executor = executor

    def at_once(self, task_bytes: int) -> int:
        return 1  # an executor does not tell

    def run(self, job: Job, tasks: Sequence[Task], at_once: int, deliver: Deliver) -> None:
        futures: dict[Future[Arrays], Task] = {}
        try:
            for task in tasks:
                futures[self._executor.submit(run_for, build(), job, task)] = task
            for future in as_completed(futures):
                deliver(futures[future], future.result())
        except BrokenExecutor as error:
            raise InputError(f"a worker died, perhaps for lack of memory: {error}") from error
        finally:
            for future in futures:
                future.cancel()

    def close(self) -> None:
        """The executor is the caller's to shut down."""
