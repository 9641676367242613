"""How many threads to use."""

import math
import os
from collections.abc import Iterator
from pathlib import Path

from fmgm.parallel.affinity import processors
from fmgm.support import cgroups, checks
from fmgm.support.address_space import stack_bytes
from fmgm.support.memory import spare_address_space
from fmgm.support.messages import counted, logger

MOST_THREADS = 1024
CPU_VARIABLES = ("OMP_NUM_THREADS", "SLURM_CPUS_PER_TASK")
STACKS_SHARE = 0.25  # of the address space that is left


def thread_count(requested: int | None) -> int:
    """What was asked for, or else the least that the job's settings allow; within `ulimit`."""
    if requested is None:
        wanted = min(len(processors()), MOST_THREADS, *_from_variables(), *cpu_quotas())
    else:
        wanted = checks.whole("--threads", requested, 1, MOST_THREADS)
    if (spare := spare_address_space()) is None:
        return wanted
    # The threads of the whole table's fit stay while those of the tasks run.
    affordable = max(1, int(STACKS_SHARE * spare / (2 * stack_bytes())))
    if affordable < wanted:
        logger.info("`ulimit` leaves room for %s, not %d", counted(affordable, "thread"), wanted)
    return min(wanted, affordable)


def cpu_quotas(membership: Path = cgroups.MEMBERSHIP, root: Path = cgroups.ROOT) -> Iterator[int]:
    """The processors' worth of time that each cgroup gives, as to a container."""
    for folder in cgroups.folders("cpu", membership, root):
        for files in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
            match cgroups.numbers(folder, *files):
                case [quota, period]:
                    yield math.ceil(quota / period)


def _from_variables() -> Iterator[int]:
    for variable in CPU_VARIABLES:
        outermost = os.environ.get(variable, "").split(",")[0].strip()
        if outermost.isdecimal() and int(outermost) > 0:
            yield int(outermost)
