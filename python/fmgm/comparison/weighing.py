"""The whole procedure on one labelling of the rows, and on permuted ones."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from fmgm.comparison.candidates import liberal_tariff
from fmgm.data.dataset import Dataset
from fmgm.engine import Stopping, encode, make_context
from fmgm.native import core
from fmgm.parallel.job import Arrays, Task

ABSENT, SHARED, FIRST_DIFFERENT = 0, 1, 2  # the core's states; from the third on, the groups differ


@dataclass(frozen=True, eq=False)
class Weighing:
    evidence: Any
    states: NDArray[np.float64]  # candidates × five posterior probabilities
    crowded_out: int  # edges of the liberal fit that there were too few rows to refit
    converged: bool

    @property
    def prob_differs(self) -> NDArray[np.float64]:
        return np.asarray(np.minimum(self.states[:, FIRST_DIFFERENT:].sum(axis=1), 1))


def weigh(dataset: Dataset, encoded: Any, stopping: Stopping, context: Any) -> Weighing:
    path = core().Path(encoded, liberal_tariff(dataset, encoded), context)
    converged = stopping.solve(path).converged
    pairs = core().refittable_edges(encoded, path.estimate)
    evidence = core().gather_evidence(encoded, pairs, context)
    return Weighing(
        evidence,
        core().posterior_states(encoded, evidence, context),
        len(path.estimate.support()[0]) - len(pairs),
        converged and evidence.converged,
    )


@dataclass(frozen=True, eq=False)
class PermutationJob:
    """A task is a permutation."""

    noun: ClassVar[str] = "permutation"

    dataset: Dataset
    stopping: Stopping
    seed: int
    candidates: NDArray[np.int32]  # those of the true labels

    @cached_property
    def aligned(self) -> Dataset:
        """With continuous values as the true groups' fit saw them: scored, centred and scaled.

        Shuffling raw rows would mix the groups' means into correlations that the true groups lack,
        and the p-values would come out too small.
        """
        encoded = encode(self.dataset, make_context(1))
        values = np.empty_like(self.dataset.continuous, order="F")
        for g, rows in enumerate(self.dataset.group_rows):
            values[rows] = encoded.scaled_values(g)
        scale = "within" if self.dataset.scale == "within" else "none"
        return replace(self.dataset, continuous=values, scale=scale, transform="none")

    def run(self, task: Task, context: Any) -> Arrays:
        encoded = encode(self.aligned, context, self.group_rows(task[0]))
        weighing = weigh(self.dataset, encoded, self.stopping, context)
        wald, converged = core().wald_statistics(encoded, self.candidates, context)
        return {
            "converged": np.array([weighing.converged and converged]),
            "expected_differences": np.array([weighing.prob_differs.sum()]),
            "wald": wald,
        }

    def group_rows(self, permutation: int) -> list[NDArray[np.int64]]:
        group = self.dataset.group
        strata = np.zeros_like(group) if self.dataset.strata is None else self.dataset.strata
        keys = np.random.default_rng([self.seed, permutation]).random(len(group))
        shuffled = np.empty_like(group)
        shuffled[np.lexsort((keys, strata))] = group[np.argsort(strata, kind="stable")]
        return [np.flatnonzero(shuffled == g) for g in range(2)]
