"""Tasks on a Dask cluster."""

import uuid
import warnings
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any

from fmgm.parallel.dask_connection import connect, disconnect
from fmgm.parallel.executor import check_worker, run_for
from fmgm.parallel.identity import Identity, build
from fmgm.parallel.job import Arrays, Deliver, Job, Task
from fmgm.parallel.workers import Scheduler
from fmgm.support.errors import InputError
from fmgm.support.extras import require
from fmgm.support.messages import counted, logger


class _Parcel:
    """Keeps Dask from taking the job's dataclasses apart in search of futures."""

    def __init__(self, job: Job) -> None:
        self.job = job


def _keep(parcel: _Parcel) -> _Parcel:
    return parcel


def _run(task: Task, parcel: _Parcel, caller: Identity) -> Arrays:
    return run_for(caller, parcel.job, task)


class DaskWorkers:
    def __init__(self, scheduler: Scheduler) -> None:
        self._dask = require("distributed", "dask", "--scheduler")
        self._is_ours = not isinstance(scheduler, self._dask.Client)
        self._client: Any = connect(self._dask, scheduler) if self._is_ours else scheduler
        self._sent: tuple[Job, Any] | None = None
        try:
            self._check_cluster()
        except BaseException:
            self.close()
            raise

    def at_once(self, task_bytes: int) -> int:
        with self._explained():
            return max(1, int(sum(self._client.nthreads().values())))

    def run(self, job: Job, tasks: Sequence[Task], at_once: int, deliver: Deliver) -> None:
        pending: dict[Any, Task] = {}
        try:
            with self._explained():
                name = f"fmgm-{job.noun}-{uuid.uuid4().hex}"
                futures = self._client.map(
                    _run, list(tasks), key=name, pure=False, parcel=self._send(job), caller=build()
                )
                pending = dict(zip(futures, tasks, strict=True))
                for batch in self._dask.as_completed(futures, loop=self._client.loop).batches():
                    for future, arrays in zip(batch, self._client.gather(batch), strict=True):
                        deliver(pending.pop(future), arrays)
                        future.release()  # or the loss of its worker would have it done again
        finally:
            for future in pending:
                future.release()

    def close(self) -> None:
        if self._sent:
            self._sent[1].release()
        if self._is_ours:
            disconnect(self._client)

    def _check_cluster(self) -> None:
        """Workers that join later are checked by their first task."""
        if self._client.status != "running" or self._client.asynchronous:
            raise InputError("the Dask client must be open, and not an asynchronous one")
        with self._explained():
            try:
                self._client.run_on_scheduler(_keep, None)  # it unpickles the tasks on their way
            except (ImportError, AttributeError) as error:
                raise _lacks_fmgm("the Dask scheduler", error) from None
            answers = self._client.run(build, on_error="return")
            threads = sum(self._client.nthreads().values())
        for address, answer in answers.items():
            if isinstance(answer, dict):
                check_worker(address, answer, build())
            elif not isinstance(answer, OSError):  # a worker that has just gone is no obstacle
                raise _lacks_fmgm(f"the worker at {address}", answer)
        if answers:
            logger.info("Dask: %s, %s", counted(len(answers), "worker"), counted(threads, "thread"))
        else:
            logger.info("Dask: the scheduler has no workers yet; the tasks will wait for some")

    def _send(self, job: Job) -> Any:
        """A future of the job, which each worker fetches for itself.

        Scattered data dies with the last worker that holds it, as when a queue's time limit ends
        them all. The scheduler can make a task's result again.
        """
        if self._sent is None or self._sent[0] is not job:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                name = f"fmgm-data-{uuid.uuid4().hex}"
                self._sent = job, self._client.submit(_keep, _Parcel(job), key=name)
        return self._sent[1]

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except self._dask.KilledWorker as error:
            raise InputError(
                f"several Dask workers died on one task, the last at {error.last_worker.address}: "
                "give them more memory or fewer threads"
            ) from error
        except (OSError, CancelledError) as error:
            raise InputError(
                "the Dask scheduler was lost, or cancelled the tasks "
                f"({getattr(error, 'reason', None) or error}): --checkpoint lets a rerun resume"
            ) from error


def _lacks_fmgm(who: str, error: Exception) -> InputError:
    return InputError(
        f"{who} cannot run fmgm ({error}): start it from an environment with fmgm "
        f"{build()['version']}"
    )
