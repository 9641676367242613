"""Tasks on a Dask cluster."""

import uuid
import warnings
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from queue import Empty, SimpleQueue
from typing import Any

from fmgm.parallel.dask_connection import connect, disconnect
from fmgm.parallel.dask_health import Health, builds_of
from fmgm.parallel.executor import check_worker, run_for
from fmgm.parallel.identity import Identity, build
from fmgm.parallel.job import Arrays, Deliver, Job, Task
from fmgm.parallel.workers import Scheduler
from fmgm.support.errors import InputError
from fmgm.support.extras import require
from fmgm.support.messages import counted, listed, logger

MOST_FRUITLESS_ATTEMPTS = 3
SECONDS_BETWEEN_LOOKS = 2.0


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
        self._sent: tuple[Job, list[str] | None, Any] | None = None
        try:
            self._check_cluster()
        except BaseException:
            self.close()
            raise

    def at_once(self, task_bytes: int) -> int:
        with self._explained():
            return max(1, int(sum(self._client.nthreads().values())))

    def run(self, job: Job, tasks: Sequence[Task], at_once: int, deliver: Deliver) -> None:
        """Resubmits tasks: Dask abandons one after four lost workers, common under pre-emption."""
        unfinished = dict.fromkeys(tasks)

        def finish(task: Task, arrays: Arrays) -> None:
            deliver(task, arrays)
            del unfinished[task]

        fruitless = 0
        with self._explained():
            while before := len(unfinished):
                loss = self._attempt(job, list(unfinished), finish)
                fruitless = 0 if len(unfinished) < before else fruitless + (loss is not None)
                if fruitless == MOST_FRUITLESS_ATTEMPTS:
                    raise _keeps_losing(job, loss) from loss
                if unfinished:
                    self._forget_data()  # the data may have been lost with the workers
                    again = counted(len(unfinished), job.noun)
                    logger.info("Dask: workers were lost or fell silent; sending %s again", again)

    def close(self) -> None:
        self._forget_data()
        if self._is_ours:
            disconnect(self._client)

    def _attempt(self, job: Job, tasks: list[Task], deliver: Deliver) -> Any:
        """Until every task has ended or is stranded. Returns Dask's last KilledWorker, if any."""
        only_on = Health.of(self._client).only_on
        futures = self._client.map(
            _run,
            tasks,
            key=f"fmgm-{job.noun}-{uuid.uuid4().hex}",
            pure=False,
            workers=only_on,
            parcel=self._send(job, only_on),
            caller=build(),
        )
        pending, loss = dict(zip(futures, tasks, strict=True)), None
        try:
            for batch in self._as_they_end(futures, only_on):
                for future, result in zip(batch, self._results(batch), strict=True):
                    if isinstance(result, self._dask.KilledWorker):
                        loss = result
                    else:
                        deliver(pending[future], result)
                    del pending[future]
                    future.release()  # or the loss of its worker would have it done again
        finally:
            for future in pending:
                future.release()
        return loss

    def _as_they_end(self, futures: list[Any], only_on: list[str] | None) -> Iterator[list[Any]]:
        """Yield futures as they end. Stop if the live workers are idle and not `only_on`."""
        ended: SimpleQueue[Any] = SimpleQueue()
        for future in futures:
            future.add_done_callback(ended.put)
        left = len(futures)
        while left:
            try:
                batch = [ended.get(timeout=SECONDS_BETWEEN_LOOKS)]
            except Empty:
                health = Health.of(self._client)
                if health.is_idle and health.only_on != only_on:
                    return
            else:
                batch += [ended.get() for _ in range(ended.qsize())]
                left -= len(batch)
                yield batch

    def _results(self, futures: list[Any]) -> list[Any]:
        """A task that Dask gave up has its KilledWorker for a result."""
        try:
            return list(self._client.gather(futures))
        except self._dask.KilledWorker as error:
            return [error] if len(futures) == 1 else [self._results([one])[0] for one in futures]
        except ImportError as error:
            raise _lacks_fmgm("a Dask worker", error) from None

    def _check_cluster(self) -> None:
        """Workers that join later, or are slow to answer, are checked by their first task."""
        if self._client.status != "running" or self._client.asynchronous:
            raise InputError("the Dask client must be open, and not an asynchronous one")
        with self._explained():
            try:
                health = Health.of(self._client)  # the scheduler also unpickles the tasks
            except (ImportError, AttributeError) as error:
                raise _lacks_fmgm("the Dask scheduler", error) from None
            answers = builds_of(self._client, health.live)
            threads = self._client.nthreads()
        for address, answer in answers.items():
            if isinstance(answer, dict):
                check_worker(address, answer, build())
            elif not isinstance(answer, OSError):  # a worker that has just gone is no obstacle
                raise _lacks_fmgm(f"the worker at {address}", answer)
        if threads:
            workers = counted(len(threads), "worker")
            logger.info("Dask: %s, %s", workers, counted(sum(threads.values()), "thread"))
        else:
            logger.info("Dask: the scheduler has no workers yet; the tasks will wait for some")
        if unheard := sorted((health.live | health.silent) - answers.keys()):
            logger.info("Dask: going on without an answer from %s", listed(unheard))

    def _send(self, job: Job, only_on: list[str] | None) -> Any:
        """A future of the job, which each worker fetches for itself.

        Scattered data dies with the last worker that holds it, as when a queue's time limit ends
        them all. The scheduler can make a task's result again.
        """
        if self._sent is None or self._sent[0] is not job or self._sent[1] != only_on:
            self._forget_data()
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                name = f"fmgm-data-{uuid.uuid4().hex}"
                future = self._client.submit(_keep, _Parcel(job), key=name, workers=only_on)
            self._sent = job, only_on, future
        return self._sent[2]

    def _forget_data(self) -> None:
        if self._sent:
            self._sent[2].release()
        self._sent = None

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (OSError, CancelledError) as error:
            raise InputError(
                "the Dask scheduler was lost, or cancelled the tasks "
                f"({getattr(error, 'reason', None) or error}): --checkpoint lets a rerun resume"
            ) from error


def _keeps_losing(job: Job, loss: Any) -> InputError:
    lost = MOST_FRUITLESS_ATTEMPTS * (loss.allowed_failures + 1)
    return InputError(
        f"{lost} Dask workers in a row were lost before one {job.noun} could finish, the last at "
        f"{loss.last_worker.address}. Their logs say why: if the queue ended them, give them more "
        "time; if memory did, more of it or fewer threads. --checkpoint lets a rerun resume"
    )


def _lacks_fmgm(who: str, error: object) -> InputError:
    return InputError(
        f"{who} cannot run fmgm ({error}): start it from an environment with fmgm "
        f"{build()['version']}"
    )
