"""The procedure on shuffled labels."""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from fmgm.core import compiled
from fmgm.core.calls import Stopping, encode
from fmgm.data.checks.footprint import fit_bytes
from fmgm.data.dataset import Dataset
from fmgm.data.missing.draws import draw_missing
from fmgm.inference.alignment import Aligned, align
from fmgm.inference.by_stratum import estimates_by_stratum, heterogeneity
from fmgm.inference.candidates import Start
from fmgm.inference.posterior import Posterior, Sets
from fmgm.inference.relabelling import Relabelling
from fmgm.parallel.job import Arrays, Batch, Task
from fmgm.support.messages import silence

EDGES_A_START = 3  # for the memory estimate: a fit's pairs per pair of its warm start


@dataclass(frozen=True, eq=False)
class PermutationJob:
    """A task is a permutation."""

    noun: ClassVar[str] = "permutation"
    revision: ClassVar[int] = 3

    source: dict[str, object]  # the inputs that determine the next four
    rows: Dataset | Aligned  # raw, for each labelling to align; or aligned once
    batches: NDArray[np.int32] | None
    start: Start
    relabelling: Relabelling
    stopping: Stopping
    seed: int
    candidates: NDArray[np.int32]  # those of the true labels
    sets: Sets
    named: NDArray[np.int32] | None  # the pairs of --pairs
    strata: tuple[int, ...]  # those of --by-stratum

    def inputs(self) -> dict[str, object]:
        own: dict[str, object] = {
            "seed": self.seed,
            "candidates": self.candidates,
            "sets": self.sets,
        }
        own |= {"named": self.named, "by_stratum": self.strata or None}
        return self.source | self.stopping.inputs() | own

    def batch(self, permutations: int) -> Batch:
        tasks = [(permutation,) for permutation in range(permutations)]
        dataset = self.rows if isinstance(self.rows, Dataset) else self.rows.dataset
        needed = fit_bytes(dataset, edges=EDGES_A_START * len(self.start.pairs))
        return Batch(self, tasks, "permutations", needed)

    def run(self, task: Task, context: compiled.Context) -> Arrays:
        aligned = self._aligned(task[0], context)
        encoded = encode(aligned.dataset, context)
        posterior = Posterior.of(aligned, encoded, self.start, self.stopping, self.named, context)
        return self.statistics(posterior, context)

    def statistics(self, posterior: Posterior, context: compiled.Context) -> Arrays:
        """Of one labelling. Those of single pairs are for the true labels' candidates."""
        aligned, pairs = posterior.aligned, self.candidates
        evidence = compiled.gather_evidence(
            posterior.encoded, pairs, None, aligned.refit_options(), False, context
        )
        found: Arrays = posterior.statistics(self.sets, context)
        found |= {
            "wald": evidence.wald_statistics(),
            "differences": np.diff(evidence.separate_weights()[0])[:, 0].astype(np.float32),
            "converged": np.array([posterior.converged and evidence.converged]),
        }
        if self.strata:
            estimates = estimates_by_stratum(aligned, pairs, self.strata, context)
            found["heterogeneity"] = heterogeneity(estimates)
        return found

    def _aligned(self, permutation: int, context: compiled.Context) -> Aligned:
        rows = self.relabelling.draw(self.seed, permutation)
        if isinstance(self.rows, Aligned):
            return replace(self.rows, dataset=replace(self.rows.dataset, rows=rows))
        rng = np.random.default_rng([self.seed, permutation, 2])
        with silence():
            dataset = draw_missing(replace(self.rows, rows=rows), rng)
            return align(dataset, self.batches, context, for_any_labels=False)
