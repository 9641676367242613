"""One share of a job, for one member of a job array."""

import re
from dataclasses import dataclass
from numbers import Integral

from fmgm.parallel.job import Task
from fmgm.support.errors import InputError

ShardLike = str | tuple[int, int]


@dataclass(frozen=True)
class Shard:
    number: int  # from 1
    count: int

    @classmethod
    def given(cls, shard: ShardLike) -> "Shard | None":
        """None for `undefined/N`: outside an array, Grid Engine's task number is that word."""
        if isinstance(shard, str) and re.fullmatch(r"undefined/[1-9]\d*", shard):
            return None
        parts: list[int] = []
        if isinstance(shard, str):
            parts = [int(part) if part.strip().isdecimal() else 0 for part in shard.split("/")]
        elif isinstance(shard, tuple | list):
            parts = [int(part) if isinstance(part, Integral) else 0 for part in shard]
        if len(parts) != 2 or not 1 <= parts[0] <= parts[1]:
            raise InputError(f"--shard must be I/N with I from 1 to N, as in 3/10, not {shard!r}")
        return cls(*parts)

    def turns_until(self, task: Task) -> int:
        """0 for this shard's own replicates, 1 for the next shard's, and so on, cyclically."""
        return (task[0] + 1 - self.number) % self.count

    def __str__(self) -> str:
        return f"shard {self.number} of {self.count}"
