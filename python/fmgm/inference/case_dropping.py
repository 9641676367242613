"""Is a centrality stable? Refits on ever fewer rows, after Epskamp, Borsboom and Fried (2018)."""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from fmgm.core import compiled
from fmgm.core.calls import encode
from fmgm.data.checks.footprint import fit_bytes
from fmgm.data.families import Floats
from fmgm.inference.tested_fit import solve_and_test
from fmgm.model.centrality import bridge_strength, strength
from fmgm.model.models import FitModel
from fmgm.model.network import Network
from fmgm.model.penalties import Penalties
from fmgm.parallel.job import Arrays, Batch, Task
from fmgm.parallel.runner import Runner
from fmgm.support.distributions import normal_quantile
from fmgm.support.messages import silence
from fmgm.tuning.problem import Problem
from fmgm.tuning.subsamples import LEAST_ROWS

MEASURES = ("strength", "bridge_strength")
DROPPED = (10, 25, 40, 50, 60, 75)  # per cent of the rows
HALF = DROPPED.index(50)
LEAST_CORRELATION, CERTAINTY = 0.7, 0.95


@dataclass(frozen=True, eq=False)
class CaseDroppingJob:
    """A task is a subset's number, and the per cent of the rows that it drops."""

    noun: ClassVar[str] = "subset"
    revision: ClassVar[int] = 1

    problem: Problem
    penalties: Penalties
    fdr: float
    modules: list[str | None]

    def inputs(self) -> dict[str, object]:
        penalties = self.penalties.network, self.penalties.difference
        return self.problem.inputs() | {
            "penalties": penalties,
            "fdr": self.fdr,
            "sets": self.modules,
        }

    def run(self, task: Task, context: compiled.Context) -> Arrays:
        dataset, share = self.problem.dataset, 1 - task[1] / 100
        sizes = [min(max(round(share * size), LEAST_ROWS), size) for size in dataset.rows.sizes]
        members = dataset.rows.subsample(sizes, np.random.default_rng([self.problem.seed, *task]))
        part = dataset.of_rows(np.isin(np.arange(len(dataset.rows)), np.concatenate(members)))
        encoded = encode(part, context)
        # The noise, and with it a penalty that is chosen from it, grows as the rows dwindle.
        penalties = self.penalties.times(share**-0.5)
        problem = replace(self.problem, dataset=part, factors=self.problem.factors.bounded())
        with silence():
            estimate, outcome = solve_and_test(problem, encoded, penalties, self.fdr, context, None)
        found = compiled.parameters(encoded, estimate, context)
        network = Network(part.schema, part.rows.labels, found.edges, found.blocks, part.covariates)
        return {"values": self.measured(network), "converged": np.array([outcome.converged])}

    def measured(self, network: Network) -> Floats:
        """Measures × variables × groups."""
        return np.array(
            [strength(network.findings), bridge_strength(network.findings, self.modules)]
        )


def add_stability(
    model: FitModel, job: CaseDroppingJob, subsets: int, runner: Runner, subfolder: str
) -> None:
    """Intervals for the node table, and each measure's correlation-stability coefficient."""
    tasks = [(subset, dropped) for dropped in DROPPED for subset in range(subsets)]
    needed = fit_bytes(job.problem.dataset)
    results = runner.run(Batch(job, tasks, "stability of the centralities", needed, subfolder))
    converged = np.concatenate([each["converged"] for each in results])
    job.problem.stopping.warn_of(converged, "subset fits")
    model.converged &= bool(converged.all())
    whole, network = job.measured(model.network), model.network
    parts = np.array([each["values"] for each in results]).reshape(
        len(DROPPED), subsets, *whole.shape
    )
    # Halves of the rows vary about the whole as much as the whole would in a new sample.
    reach = normal_quantile(0.975) * parts[HALF].std(axis=0, ddof=1)
    own = np.setdiff1d(np.arange(len(network.names)), network.covariates)
    for m, measure in enumerate(MEASURES):
        ends = {"low": np.maximum(whole[m] - reach[m], 0), "high": whole[m] + reach[m]}
        for end, values in ends.items():
            titles = network.by_group(f"{end}_{measure}")
            model.node_columns |= zip(titles, values.T.tolist(), strict=True)
        model.centrality_stability[measure] = [
            coefficient(whole[m, own, g], parts[:, :, m][:, :, own, g])
            for g in range(whole.shape[2])
        ]


def coefficient(whole: Floats, parts: Floats) -> float:
    """The largest share of rows to drop, up to which the subsets nearly always follow the whole.

    `parts` is shares dropped × subsets × variables.
    """
    ours, theirs = whole - whole.mean(), parts - parts.mean(axis=2, keepdims=True)
    norms = np.linalg.norm(ours) * np.linalg.norm(theirs, axis=2)
    holds = (theirs @ ours > LEAST_CORRELATION * norms).mean(axis=1) >= CERTAINTY
    return (0, *DROPPED)[int(np.cumprod(holds).sum())] / 100
