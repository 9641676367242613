"""Runs a job's tasks: all or a share of them, here or elsewhere, storing them or not.

What is said here goes to the log and not to a result's notes, which must not depend on how the
work was split.
"""

import os
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor
from contextlib import ExitStack
from pathlib import Path
from typing import NoReturn, Self

from fmgm.parallel.affinity import unpinned
from fmgm.parallel.blas import one_blas_thread
from fmgm.parallel.checkpoint import Checkpoint, make_folder
from fmgm.parallel.job import Arrays, Batch, Job, Task
from fmgm.parallel.local import LocalThreads
from fmgm.parallel.progress import Progress
from fmgm.parallel.shard import Shard, ShardLike
from fmgm.parallel.threads import thread_count
from fmgm.parallel.workers import Scheduler, Workers
from fmgm.support.address_space import share_one_heap
from fmgm.support.errors import InputError, ShardDone
from fmgm.support.messages import counted, logger

Folder = str | os.PathLike[str]


class Runner:
    """Enter it before the data is prepared, so that a bad folder or address is reported at once."""

    def __init__(
        self,
        threads: int | None = None,
        checkpoint: Folder | None = None,
        shard: ShardLike | None = None,
        scheduler: "Scheduler | None" = None,
    ) -> None:
        self.threads = thread_count(threads)
        self.shard = None if shard is None else Shard.given(shard)
        if shard is not None and checkpoint is None:
            raise InputError("--shard needs --checkpoint, the folder where the shards meet")
        self._folder, self._scheduler = checkpoint, scheduler
        self._workers: Workers = LocalThreads(self.threads)
        self._progress = Progress()
        self._claimed: tuple[Job, Checkpoint] | None = None
        self._computed = 0
        self._on_exit = ExitStack()

    def __enter__(self) -> Self:
        share_one_heap()
        with ExitStack() as stack:
            stack.enter_context(unpinned())
            stack.enter_context(one_blas_thread())
            if self._scheduler is not None:
                self._workers = _connect(self._scheduler)
            stack.callback(self._workers.close)
            if self._folder is not None:
                self._folder = make_folder(self._folder)
            self._on_exit = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._on_exit.close()

    def refuse_cluster_options(self, reason: str) -> None:
        """For a run that, because of the option `reason`, has no tasks."""
        options = {"shard": self.shard, "checkpoint": self._folder, "scheduler": self._scheduler}
        for name, value in options.items():
            if value is not None:
                raise InputError(
                    f"--{name} does not go with {reason}, which has no subsamples or folds to "
                    "store or share out: leave one of them out"
                )

    def run(self, batch: Batch) -> list[Arrays]:
        """Each task's result, in order. A shard does its share and raises `ShardDone` instead."""
        results = self._complete(batch, self._share(batch.tasks))
        if self.shard:
            self.end_shard()
        return [results[task] for task in batch.tasks]

    def walk_as_shard(
        self,
        batches: Iterable[Batch],
        is_far_enough: Callable[[dict[Task, Arrays]], bool],
        least: int = 1,
    ) -> NoReturn:
        """Do this shard's share of one batch after another, as far as the gathering run will go.

        That is a guess from its own results and whichever others are stored, and a wrong guess
        costs only time. It waits for no other shard: short of `least` results, it does their tasks.
        """
        assert self.shard is not None
        for batch in batches:
            if not (seen := self._complete(batch, self._share(batch.tasks))):
                break
            checkpoint = self._checkpoint_of(batch)
            assert checkpoint is not None
            for task in batch.tasks:
                if task not in seen and (stored := checkpoint.load(task, will_redo=False)):
                    seen[task] = stored
            unseen = sorted(
                (task for task in batch.tasks if task not in seen), key=self.shard.turns_until
            )
            if is_far_enough(seen | self._complete(batch, unseen[: max(least - len(seen), 0)])):
                break
        self.end_shard()

    def end_shard(self) -> NoReturn:
        raise ShardDone(
            f"{self.shard} is done, with {counted(self._computed, 'new task')} in {self._folder}: "
            "the same command without --shard gathers the shards and writes the result"
        )

    def _share(self, tasks: Sequence[Task]) -> Sequence[Task]:
        shard = self.shard
        return tasks if shard is None else [task for task in tasks if not shard.turns_until(task)]

    def _checkpoint_of(self, batch: Batch) -> Checkpoint | None:
        if self._folder is None:
            return None
        if self._claimed is None or self._claimed[0] is not batch.job:
            folder = make_folder(Path(self._folder, batch.subfolder))
            self._claimed = batch.job, Checkpoint(folder, batch.job)
        return self._claimed[1]

    def _complete(self, batch: Batch, tasks: Sequence[Task]) -> dict[Task, Arrays]:
        job, label = batch.job, batch.label
        results: dict[Task, Arrays] = {}
        if checkpoint := self._checkpoint_of(batch):
            results = {
                task: found for task in tasks if (found := checkpoint.load(task)) is not None
            }
        if results:
            stored = f"{len(results):,} of {counted(len(tasks), job.noun)}"
            logger.info("%s: found %s in %s", label, stored, self._folder)
        if not (missing := [task for task in tasks if task not in results]):
            return results

        def deliver(task: Task, arrays: Arrays) -> None:
            if checkpoint:
                checkpoint.save(task, arrays)
            results[task] = arrays
            advance()

        at_once = min(self._workers.at_once(batch.task_bytes), len(missing))
        with self._progress.batch(label, len(missing), at_once) as advance:
            self._workers.run(job, missing, at_once, deliver)
        self._computed += len(missing)
        return results


def _connect(scheduler: Scheduler) -> Workers:
    if isinstance(scheduler, Executor):
        from fmgm.parallel.executor import ExecutorWorkers

        return ExecutorWorkers(scheduler)
    from fmgm.parallel.dask_workers import DaskWorkers

    return DaskWorkers(scheduler)
