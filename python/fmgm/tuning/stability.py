"""How often each edge recurs in subsamples, at the six penalties of the fit itself."""

from dataclasses import replace

import numpy as np

from fmgm.model.pairs import PairColumn
from fmgm.model.penalties import Penalties
from fmgm.parallel.runner import Runner
from fmgm.tuning.frequencies import frequencies_along, stability_columns
from fmgm.tuning.problem import Problem
from fmgm.tuning.steps import StepsOptions
from fmgm.tuning.subsamples import SubsampleJob, subsample_sizes


def stability_at(
    problem: Problem, penalties: Penalties, options: StepsOptions, runner: Runner, subfolder: str
) -> tuple[dict[str, PairColumn], bool]:
    """Columns for the edge table, and whether every fit converged."""
    dataset = problem.dataset
    sizes = subsample_sizes(dataset, options.subsample_size)
    job = SubsampleJob(problem, sizes, (1.0,), np.inf, penalties)
    paths = runner.run(
        replace(job.batch(options.subsamples, 0, 1), label="stability", subfolder=subfolder)
    )
    converged = np.concatenate([path["converged"] for path in paths])
    problem.stopping.warn_of(converged, "subsample fits")
    (found,) = frequencies_along(dataset, paths)
    return stability_columns(dataset, lambda _: found), bool(converged.all())
