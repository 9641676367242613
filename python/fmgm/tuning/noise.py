"""Penalties from the null distribution of the gradient, for an FDR of about a tenth."""

from dataclasses import dataclass, replace

import numpy as np

from fmgm.core import compiled
from fmgm.core.moments import Moments, design_effects
from fmgm.data.families import Floats
from fmgm.model.pairs import TYPES, meanings_of
from fmgm.model.penalties import Penalties
from fmgm.tuning.fusion_cuts import Cuts
from fmgm.tuning.null_gradient import NullGradient
from fmgm.tuning.problem import ONLY_UNPENALISED, Problem, nothing_to_choose

TARGET_FDR = 0.1
MOST_ALPHA = 0.3  # the most that a penalty may admit of the absent pairs
MOST_ROUNDS = 30
PENALTY_RTOL = 0.002  # a relative change of the penalties that is too small to matter
SEARCH_TOL = 1e-4  # only the counts of edges and differences are used


@dataclass(frozen=True)
class Counts:
    """The edges and differences of a fit, among the penalised pairs."""

    edges: int
    differences: int


class NoiseLevel:
    """The penalties that the noise of one problem calls for. Arrays have an entry for each type."""

    def __init__(
        self,
        problem: Problem,
        encoded: compiled.EncodedData,
        context: compiled.Context,
        effects: Floats | None = None,
    ) -> None:
        """`effects` are the variables' design effects, by default those of subjects' means."""
        dataset, self._problem = problem.dataset, problem
        self._encoded, self._context, self._sizes = encoded, context, dataset.rows.sizes
        self._cuts = Cuts.of(self._sizes, dataset.fuse)
        moments = Moments.of(dataset, encoded)
        effects = np.sqrt(design_effects(dataset, encoded) if effects is None else effects)
        self._moments = Moments(
            moments.variance * effects, moments.df, moments.excess_kurtosis * effects
        )
        start = None
        if dataset.covariates:  # the null variances are those of the residuals on the covariates
            start, _ = problem.solve(encoded, Penalties.given(1).times(ONLY_UNPENALISED), context)
        null = self._null_at(start)
        self._of_all_rows, self._of_one_group = null.tails(), null.tails(max(self._sizes))
        self.pairs = problem.open_pairs
        if not self.pairs or not any(self._of_all_rows):
            raise nothing_to_choose()

    def size(self, alpha: float, *, one_group: bool = False) -> Floats:
        """The network penalty at which an absent pair enters with probability `alpha`."""
        tails = self._of_one_group if one_group else self._of_all_rows
        norms = [tail.norm(min(alpha, MOST_ALPHA)) if tail else 0.0 for tail in tails]
        # A type may have no pair that varies, or only those of covariates. Any value will do then.
        return np.array([(norm or max(norms)) / len(self._sizes) for norm in norms])

    def network(self, counts: Counts) -> Floats:
        return self.size(TARGET_FDR * max(counts.edges, 1) / self._absent(counts))

    def split(self, counts: Counts) -> Floats:
        """The part of λ′ that keeps the noise from splitting a shared edge."""
        alpha = TARGET_FDR * max(counts.differences, 1) / max(counts.edges, 1)
        return self.size(alpha / max(self._cuts.splits, 1)) * self._cuts.noise

    def penalties(self, counts: Counts) -> Penalties:
        """λ, and λ′ from `split` and its two terms that depend on λ (docs/penalties.md)."""
        network, split = _rounded(self.network(counts)), self.split(counts)
        if len(self._sizes) == 1:
            return Penalties(tuple(network.tolist()), (0.0,) * len(TYPES))
        cuts = self._cuts
        alpha = TARGET_FDR * max(counts.differences, 1) / (len(cuts.shares) * self._absent(counts))
        floor = cuts.entry(self.size(alpha, one_group=True), network)
        difference = _rounded(np.maximum(split + network * cuts.imbalance, floor))
        return Penalties(tuple(network.tolist()), tuple(difference.tolist()))

    def count(self, estimate: compiled.Estimate) -> Counts:
        pairs, patterns = estimate.patterns()
        penalised = ~self._problem.are_exempt(pairs)
        return Counts(int(penalised.sum()), int(meanings_of(patterns[penalised])[:, -1].sum()))

    def _null_at(self, estimate: compiled.Estimate | None) -> NullGradient:
        """The null distribution, from this fit's residual variances, or else the marginal ones."""
        dataset, moments = self._problem.dataset, self._moments
        if estimate is not None:
            left = compiled.noise_left(self._encoded, estimate, self._context)
            moments = replace(moments, variance=moments.variance * left)
        in_network = ~np.isin(np.arange(len(dataset.schema)), dataset.covariates)
        return NullGradient.of(dataset.schema, moments, in_network, sum(self._sizes))

    def _absent(self, counts: Counts) -> int:
        return max(self.pairs - counts.edges, 1)


@dataclass(frozen=True)
class FixedPoint:
    penalties: Penalties
    counts: Counts  # from which the penalties were computed
    converged: bool  # whether every fit of the search did
    path: compiled.Path  # at the last fit, whose tolerance was loose


def find_fixed_point(
    problem: Problem, encoded: compiled.EncodedData, level: NoiseLevel, context: compiled.Context
) -> FixedPoint:
    """Fit, count, and set the penalties from the counts, until the counts repeat."""
    stopping = replace(problem.stopping, tol=max(problem.stopping.tol, SEARCH_TOL))
    # Start at one edge per variable. From none, the penalty could stay too high for moderate edges.
    seen, converged = [Counts(min(len(problem.dataset.names), level.pairs // 4 + 1), 1)], []
    penalties = level.penalties(seen[0])
    path = problem.path(encoded, penalties, context)
    while len(seen) < MOST_ROUNDS:
        converged.append(stopping.solve(path).converged)
        counts = level.count(path.estimate)
        if counts in seen:  # of a cycle, take the larger penalties
            counts = min(seen[seen.index(counts) :], key=lambda c: (c.edges, c.differences))
            seen.append(counts)
            break
        seen.append(counts)
        last, penalties = penalties, level.penalties(counts)
        if np.allclose(last.matrices(), penalties.matrices(), rtol=PENALTY_RTOL, atol=0):
            break
        path.change_penalties(*penalties.matrices())
    stopping.warn_of(np.array(converged), "fits for the noise level")
    return FixedPoint(level.penalties(seen[-1]), seen[-1], all(converged), path)


def _rounded(penalties: Floats) -> Floats:
    """To the digits that messages show, so that typing them in repeats the fit."""
    return np.array([float(f"{value:.3g}") for value in penalties])
