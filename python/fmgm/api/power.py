"""`power`: how many rows a study would need."""

from collections.abc import Iterable, Sequence
from typing import Unpack

import numpy as np
import pandas as pd

from fmgm.api.compare import checked_level
from fmgm.api.options import RunOptions, SharedKeywords
from fmgm.core.calls import make_context
from fmgm.data.limits import FEWEST_ROWS
from fmgm.data.options import DataOptions
from fmgm.data.prepare import prepare
from fmgm.evaluation.power import PowerJob, power_table
from fmgm.evaluation.twins import TwinModel
from fmgm.inference.comparison import REMEDIES, Settings
from fmgm.support import checks
from fmgm.support.defaults import (
    CANDIDATE_TOL,
    DIFFERENCES,
    FDR,
    PERMUTATIONS,
    POWER_REPLICATES,
    POWER_ROWS,
)
from fmgm.support.errors import InputError
from fmgm.support.heartbeat import step
from fmgm.support.keywords import options_from, public
from fmgm.support.messages import counted, note, warn

FEWEST_EDGES = 10  # with fewer, each group's 12% is one edge at most


@public(DataOptions, RunOptions, ignored=("fuse",), scale="conditional", transform="rank")
def power(
    frame: pd.DataFrame,
    *,
    rows: int | Sequence[int] = POWER_ROWS,
    differences: str = "scattered",
    fdr: float = FDR,
    replicates: int = POWER_REPLICATES,
    permutations: int = PERMUTATIONS,
    **shared: Unpack[SharedKeywords],
) -> pd.DataFrame:
    """What `compare` would find in studies like a pilot: a row for each size.

    Args:
        frame: The pilot table, with a row for each sample.
        rows: The sizes to try, as the rows of each group.
        differences: In the pilot's twins, each group lacks `scattered` edges or one of the
            `modules`; or edges change their `weights`; or `none` differ.
        fdr: The false discovery rate of each comparison.
        replicates: How many twins to draw at each size.
        permutations: How many times each comparison shuffles the labels.
    """
    sizes = _sizes(rows)
    checks.choice("--differences", differences, DIFFERENCES)
    replicates = checks.whole("--replicates", replicates, 2, 10**5)
    fdr, permutations = checked_level(fdr, permutations)
    data, run = options_from(shared, DataOptions), options_from(shared, RunOptions)
    settings = Settings(fdr, run.stopping(CANDIDATE_TOL), run.seed)

    with run.runner() as runner, step("estimating the power"):
        pilot = prepare(frame, data, None, REMEDIES, seed=run.seed, threads=runner.threads)
        checked_level(fdr, permutations, max(len(pilot.rows.labels) - 1, 1))
        twin = TwinModel.of(pilot, make_context(runner.threads))
        job = PowerJob(pilot, twin, differences, settings, permutations)
        _say_what_differs(job)
        note(
            f"comparing {counted(replicates, 'twin')} at each of {counted(len(sizes), 'size')}, "
            f"at a false discovery rate of {fdr:g}"
        )
        batch = job.batch(sizes, replicates)
        results = runner.run(batch)
    converged = np.concatenate([each["converged"] for each in results])
    settings.stopping.warn_of(converged, "twins' comparisons")
    return power_table(batch.tasks, results)


def _sizes(rows: object) -> list[int]:
    given = list(rows) if isinstance(rows, Iterable) and not isinstance(rows, str) else [rows]
    if not given:
        raise InputError("--rows needs at least one size, as in 50,100,200")
    return sorted({checks.whole("--rows", size, FEWEST_ROWS, 10**6) for size in given})


def _say_what_differs(job: PowerJob) -> None:
    edges = len(job.twin.network.pairs)
    differing = np.count_nonzero(job.draw(0, FEWEST_ROWS)[1].differences)
    how = {
        "scattered": f"{differing:,} of them, drawn at random, are missing from one group",
        "weights": f"{differing:,} of them, drawn at random, weaken or change sign in one group",
        "modules": "each group lacks those of one module, drawn at random",
        "none": "none of them differs, so any difference found is false",
    }[job.differences]
    note(
        f"the twins have the pilot's {counted(edges, 'clear edge')}, and {how} (--differences "
        f"{job.differences}). The power is for such differences, and not for the pilot's own"
    )
    if edges < FEWEST_EDGES:
        warn(
            f"the pilot's twin has {counted(edges, 'edge')}, too few to tell the power of a study: "
            "use a larger pilot, or a published table of the same kind"
        )
