"""A job is a set of independent tasks on shared data."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Protocol

from numpy.typing import NDArray

from fmgm.core import compiled

Task = tuple[int, ...]  # the replicate, which seeds it, then perhaps which part of its work
Arrays = dict[str, NDArray[Any]]  # plain numbers, so that they can be stored and sent
Deliver = Callable[[Task, Arrays], None]  # takes each result as it comes, on any thread


class Job(Protocol):
    noun: ClassVar[str]  # what a replicate is called: subsample, fold, permutation

    @property
    def revision(self) -> int:
        """Raise it when a task's result changes for the same inputs.

        Stored tasks of an earlier revision are then computed afresh.
        """
        ...

    def inputs(self) -> dict[str, object]:
        """All that a task's result depends on, besides the task: arrays and JSON's values.

        The keys are stored in checkpoints, so they never change. None counts as no key at all,
        which lets a new option join without orphaning what is stored.
        """
        ...

    def run(self, task: Task, context: compiled.Context) -> Arrays:
        """`context` gives the core its threads and a way to stop."""
        ...


@dataclass(frozen=True, eq=False)
class Batch:
    """Tasks of one job that can run side by side."""

    job: Job
    tasks: Sequence[Task]
    label: str  # for the progress bar
    task_bytes: int  # the memory that one running task needs
    subfolder: str = ""  # of the checkpoint, for a second job of the same run
