"""A fitting problem: everything that defines a fit, but for its six penalties."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from fmgm.core import compiled
from fmgm.core.calls import Stopping
from fmgm.data.dataset import Dataset
from fmgm.data.missing.forests import is_large
from fmgm.model.pairs import Keys, Pairs, keys_of
from fmgm.model.penalties import Penalties
from fmgm.model.prior import PairFactors
from fmgm.support.errors import InputError
from fmgm.support.memory import check_memory
from fmgm.support.messages import warn

ONLY_UNPENALISED = 1e15  # a multiplier so large that only unpenalised pairs stay in the fit
PAPER_BYTES_AN_ENTRY = 200  # of the matrix of all pairs
PAPER_SHORTFALL = 1e-4  # an optimality residual from which edges begin to be wrong


@dataclass(frozen=True, eq=False)
class Problem:
    dataset: Dataset
    factors: PairFactors
    stopping: Stopping
    seed: int

    def inputs(self) -> dict[str, object]:
        """What a stored task depends on. The keys are part of the checkpoint format."""
        return {
            **self.dataset.inputs(),
            "factors.pairs": self.factors.pairs,
            "factors.values": self.factors.values,
            **self.stopping.inputs(),
            "seed": self.seed,
        }

    @property
    def revision(self) -> int:
        """Of the jobs that fit it.

        Those of revision 1 left a separated pair without a penalty, and imputed large tables
        otherwise.
        """
        rows = self.dataset.rows
        return 2 if self.factors.separated.any() or is_large(len(rows), len(rows.imputed)) else 1

    @cached_property
    def exempt_keys(self) -> Keys:
        """The pairs that no test may drop: the free ones."""
        return keys_of(self.factors.pairs[self.factors.are_free], len(self.dataset.names))

    def are_exempt(self, pairs: Pairs) -> NDArray[np.bool_]:
        return np.isin(keys_of(pairs, len(self.dataset.names)), self.exempt_keys)

    @property
    def open_pairs(self) -> int:
        """How many pairs are neither free nor forbidden."""
        size, forbidden = len(self.dataset.names), np.isinf(self.factors.values[:, 0])
        return size * (size - 1) // 2 - len(self.exempt_keys) - int(forbidden.sum())

    def _restricted_to(self, allowed: Pairs) -> "Problem":
        """With all other pairs forbidden. It lists every pair, so it is for small tables."""
        size, old = len(self.dataset.names), self.factors
        pairs = np.column_stack(np.triu_indices(size, 1)).astype(np.int32)
        keys, values = keys_of(pairs, size), np.ones((len(pairs), 2))
        values[np.searchsorted(keys, keys_of(old.pairs, size))] = old.values
        values[~np.isin(keys, keys_of(allowed, size)), 0] = np.inf
        return replace(self, factors=PairFactors(pairs, values, np.zeros(len(pairs), bool)))

    def pair_penalties(self, penalties: Penalties) -> compiled.PairPenalties:
        """The core's form of the penalties."""
        return compiled.PairPenalties(
            self.dataset.schema.is_discrete.astype(np.int32),
            np.ones(len(self.dataset.names)),
            *penalties.matrices(),
            self.factors.pairs,
            self.factors.values,
            self.dataset.fuse,
        )

    def path(
        self, encoded: compiled.EncodedData, penalties: Penalties, context: compiled.Context
    ) -> compiled.Path:
        """Warm-started fits at multiples of `penalties`."""
        return compiled.Path(encoded, self.pair_penalties(penalties), context)

    def solve(
        self, encoded: compiled.EncodedData, penalties: Penalties, context: compiled.Context
    ) -> tuple[compiled.Estimate, compiled.Outcome]:
        path = self.path(encoded, penalties, context)
        outcome = self.stopping.solve(path)
        return path.estimate, outcome

    def solve_as_published(
        self,
        encoded: compiled.EncodedData,
        penalties: Penalties,
        stopping: Stopping,
        context: compiled.Context,
        allowed: Pairs | None = None,
    ) -> tuple[compiled.Estimate, compiled.Outcome]:
        """Solve by the paper's algorithm, which stops when the estimate barely moves."""
        if len(self.dataset.rows.labels) > 2:
            raise InputError("--algorithm paper takes two groups: name them with --contrast")
        needed = PAPER_BYTES_AN_ENTRY * self.dataset.schema.columns**2
        check_memory(needed, "--algorithm paper, which holds every pair,")
        problem = self if allowed is None else self._restricted_to(allowed)
        estimate, outcome = compiled.solve_as_published(
            encoded, problem.pair_penalties(penalties), stopping.tol, stopping.max_iter, context
        )
        if outcome.converged and outcome.optimality > PAPER_SHORTFALL:
            warn(
                f"the paper's stopping rule ended short of the minimum (optimality "
                f"{outcome.optimality:.1e}): lower --tol, or use the default --algorithm"
            )
        return estimate, outcome

    def emptying_multiplier(
        self, encoded: compiled.EncodedData, penalties: Penalties, context: compiled.Context
    ) -> float:
        """The smallest multiple of `penalties` that leaves no penalised edge."""
        path = self.path(encoded, penalties, context)
        if (self.factors.values[:, 0] == 0).any():
            self.stopping.solve(path, ONLY_UNPENALISED)
        emptying = path.emptying_multiplier()
        if emptying == 0:
            raise nothing_to_choose()
        return emptying

    def penalised_edges(self, edges: int) -> int:
        return edges - int(np.count_nonzero(self.factors.values[:, 0] == 0))


def nothing_to_choose() -> InputError:
    return InputError("there is no penalty to choose, as none changes this fit: give --lambda")
