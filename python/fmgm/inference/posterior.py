"""The whole procedure on one labelling of the rows, and on permuted ones."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from fmgm.core import compiled
from fmgm.core.calls import Stopping, encode, make_context
from fmgm.data.dataset import Dataset
from fmgm.inference.candidates import liberal_penalties
from fmgm.model.pairs import DIFFERING_STATES
from fmgm.parallel.job import Arrays, Task


@dataclass(frozen=True, eq=False)
class Posterior:
    evidence: compiled.Evidence
    states: NDArray[np.float64]  # candidates × five posterior probabilities
    crowded_out: int  # edges of the liberal fit that there were too few rows to refit
    converged: bool

    @property
    def prob_differs(self) -> NDArray[np.float64]:
        return np.asarray(np.minimum(self.states[:, DIFFERING_STATES].sum(axis=1), 1))


def estimate_posterior(
    dataset: Dataset, encoded: compiled.EncodedData, stopping: Stopping, context: compiled.Context
) -> Posterior:
    path = compiled.Path(encoded, liberal_penalties(dataset, encoded), context)
    converged = stopping.solve(path).converged
    pairs = compiled.refittable_edges(encoded, path.estimate)
    evidence = compiled.gather_evidence(encoded, pairs, context)
    return Posterior(
        evidence,
        compiled.posterior_states(encoded, evidence, context),
        len(path.estimate.support()[0]) - len(pairs),
        converged and evidence.converged,
    )


@dataclass(frozen=True, eq=False)
class PermutationJob:
    """A task is a permutation."""

    noun: ClassVar[str] = "permutation"
    revision: ClassVar[int] = 1

    dataset: Dataset
    stopping: Stopping
    seed: int
    candidates: NDArray[np.int32]  # those of the true labels

    def inputs(self) -> dict[str, object]:
        own = {"seed": self.seed, "candidates": self.candidates}
        return self.dataset.inputs() | self.stopping.inputs() | own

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

    def run(self, task: Task, context: compiled.Context) -> Arrays:
        encoded = encode(self.aligned, context, self.group_rows(task[0]))
        posterior = estimate_posterior(self.dataset, encoded, self.stopping, context)
        wald, converged = compiled.wald_statistics(encoded, self.candidates, context)
        return {
            "converged": np.array([posterior.converged and converged]),
            "expected_differences": np.array([posterior.prob_differs.sum()]),
            "wald": wald,
        }

    def group_rows(self, permutation: int) -> list[NDArray[np.int64]]:
        group = self.dataset.group
        strata = np.zeros_like(group) if self.dataset.strata is None else self.dataset.strata
        keys = np.random.default_rng([self.seed, permutation]).random(len(group))
        shuffled = np.empty_like(group)
        shuffled[np.lexsort((keys, strata))] = group[np.argsort(strata, kind="stable")]
        return [np.flatnonzero(shuffled == g) for g in range(2)]
