"""How many threads to use."""

import os

from fmgm.support import checks

MOST_THREADS = 1024


def thread_count(requested: int | None) -> int:
    """What was asked for, or else the least that the affinity mask and the job's settings allow."""
    if requested is not None:
        return checks.whole("--threads", requested, 1, MOST_THREADS)
    cpus = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    limits = [cpus or 1, MOST_THREADS]
    for variable in ("OMP_NUM_THREADS", "SLURM_CPUS_PER_TASK"):
        outermost = os.environ.get(variable, "").split(",")[0].strip()
        if outermost.isdecimal() and int(outermost) > 0:
            limits.append(int(outermost))
    return min(limits)
