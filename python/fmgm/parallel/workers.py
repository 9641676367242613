"""Where tasks run."""

import os
from collections.abc import Sequence
from concurrent.futures import Executor
from typing import TYPE_CHECKING, Protocol, TypeAlias

from fmgm.parallel.job import Deliver, Job, Task

if TYPE_CHECKING:
    from distributed import Client

# A Dask scheduler's address or file, a client of one, or any executor.
Scheduler: TypeAlias = "str | os.PathLike[str] | Client | Executor"


class Workers(Protocol):
    def at_once(self, task_bytes: int) -> int:
        """How many tasks of this size can run side by side, as far as is known."""
        ...

    def run(self, job: Job, tasks: Sequence[Task], at_once: int, deliver: Deliver) -> None:
        """Deliver every task's result, in any order, or raise the first failure."""
        ...

    def close(self) -> None: ...
