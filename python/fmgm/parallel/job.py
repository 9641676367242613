"""A job is a set of independent tasks on shared data."""

from collections.abc import Callable
from typing import Any, ClassVar, Protocol

from numpy.typing import NDArray

Task = tuple[int, ...]  # the replicate, which seeds it, then perhaps which part of its work
Arrays = dict[str, NDArray[Any]]  # plain numbers, so that they can be stored and sent
Deliver = Callable[[Task, Arrays], None]  # takes each result as it comes, on any thread


class Job(Protocol):
    """A frozen dataclass. A task's result depends on the job's fields and the task alone.

    The fields are plain values, arrays, or tuples, dictionaries and dataclasses of those.
    """

    noun: ClassVar[str]  # what a replicate is called: subsample, fold, permutation

    def run(self, task: Task, context: Any) -> Arrays:
        """`context`, from `engine.make_context`, gives the core its threads and a way to stop."""
        ...
