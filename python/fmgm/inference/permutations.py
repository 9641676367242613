"""The procedure on shuffled labels."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from fmgm.core import compiled
from fmgm.core.calls import Stopping, encode
from fmgm.data.checks.footprint import fit_bytes
from fmgm.inference.alignment import Aligned
from fmgm.inference.candidates import Start
from fmgm.inference.posterior import Posterior, Sets
from fmgm.inference.relabelling import Relabelling
from fmgm.parallel.job import Arrays, Batch, Task

EDGES_A_START = 3  # for the memory estimate: a fit's pairs per pair of its warm start


@dataclass(frozen=True, eq=False)
class PermutationJob:
    """A task is a permutation."""

    noun: ClassVar[str] = "permutation"
    revision: ClassVar[int] = 3

    source: dict[str, object]  # the inputs that determine `aligned`, `start` and `relabelling`
    aligned: Aligned
    start: Start
    relabelling: Relabelling
    stopping: Stopping
    seed: int
    candidates: NDArray[np.int32]  # those of the true labels
    sets: Sets

    def inputs(self) -> dict[str, object]:
        own = {"seed": self.seed, "candidates": self.candidates, "sets": self.sets}
        return self.source | self.stopping.inputs() | own

    def batch(self, permutations: int) -> Batch:
        tasks = [(permutation,) for permutation in range(permutations)]
        needed = fit_bytes(self.aligned.dataset, edges=EDGES_A_START * len(self.start.pairs))
        return Batch(self, tasks, "permutations", needed)

    def run(self, task: Task, context: compiled.Context) -> Arrays:
        rows = self.relabelling.draw(self.seed, task[0]).members
        encoded = encode(self.aligned.dataset, context, rows)
        posterior = Posterior.of(self.aligned, encoded, self.start, self.stopping, context)
        refit_options = self.aligned.refit_options()
        evidence = compiled.gather_evidence(
            encoded, self.candidates, None, refit_options, False, context
        )
        return posterior.statistics(self.sets, context) | {
            "wald": evidence.wald_statistics(),
            "converged": np.array([posterior.converged and evidence.converged]),
        }
