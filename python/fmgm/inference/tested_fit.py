"""Select, then test: a penalised fit, cut down to the edges that hold given their neighbours."""

import numpy as np

from fmgm.core import compiled
from fmgm.core.calls import Stopping, encode, make_context
from fmgm.data.dataset import Dataset
from fmgm.data.families import Floats
from fmgm.inference.edge_tests import EdgeTests, Pairs
from fmgm.model.pairs import PairColumn, keys_of, pairs_of
from fmgm.model.penalties import Penalties
from fmgm.support.messages import counted, warn
from fmgm.tuning.problem import Problem

# A pair's test has Benjamini and Hochberg's level times SLACK, as the penalty has already held back
# the pairs that are only noise. The limits are multiples of the false discovery rate.
SLACK, LEAST_LEVEL, MOST_LEVEL = 4, 0.05, 0.5


def solve_and_test(
    problem: Problem,
    encoded: compiled.EncodedData,
    penalties: Penalties,
    fdr: float,
    context: compiled.Context,
    as_published: Stopping | None,
    begun: compiled.Path | None = None,
    tests: EdgeTests | None = None,
) -> tuple[compiled.Estimate, compiled.Outcome]:
    """The optimum on the pairs that pass, or on all pairs if `fdr` is 1.

    `as_published` asks for the paper's algorithm, with this stopping rule. `begun` is a path at
    these penalties.
    """
    if as_published and fdr == 1:
        return problem.solve_as_published(encoded, penalties, as_published, context)
    path = begun or problem.path(encoded, penalties, context)
    outcome = problem.stopping.solve(path)
    if fdr == 1 or not outcome.converged:  # candidates from an unfinished fit would hide that
        return path.estimate, outcome
    tests = tests or EdgeTests.of(problem.dataset, encoded, context)
    allowed = _passing_pairs(problem, tests, path.estimate, fdr)
    if as_published:
        return problem.solve_as_published(encoded, penalties, as_published, context, allowed)
    outcome = path.solve_on(allowed, problem.stopping.tol, problem.stopping.max_iter)
    return path.estimate, outcome


def _passing_pairs(
    problem: Problem, tests: EdgeTests, estimate: compiled.Estimate, fdr: float
) -> Pairs:
    """The estimate's edges that pass, and the pairs that need not."""
    size = len(problem.dataset.names)
    pairs, strengths = compiled.ranked_edges(tests.encoded, estimate, tests.context)
    is_exempt = problem.are_exempt(pairs)
    edges = int(np.count_nonzero(~is_exempt))
    level = fdr * np.clip(
        SLACK * edges / max(problem.open_pairs - edges, 1), LEAST_LEVEL, MOST_LEVEL
    )
    kept, untested = tests.survivors(pairs, np.where(is_exempt, np.inf, strengths), level)
    # An exempt pair stays even if no regression had room for it.
    untested -= int(is_exempt.sum() - problem.are_exempt(kept).sum())
    if untested:
        warn(
            f"{counted(untested, 'weaker edge')} of variables with too many neighbours or levels "
            "for the rows could not be tested, and count as absent"
        )
    return pairs_of(np.union1d(keys_of(kept, size), problem.exempt_keys), size).astype(np.int32)


def false_edge_bound(problem: Problem, pairs: Pairs, p_values: Floats) -> float:
    """A bound on the expected number of false edges, which holds for correlated variables too.

    At any level t, at most t of the absent pairs pass by chance, and the edges that fail may all be
    false. The bound is the least such sum.
    """
    ordered = np.sort(p_values[~problem.are_exempt(pairs)])
    absent, failing = max(problem.open_pairs - len(ordered), 1), np.arange(len(ordered))[::-1]
    return float((absent * ordered + failing).min(initial=len(ordered)))


def evidence_columns(
    dataset: Dataset, pairs: Pairs, strengths: Floats, threads: int
) -> dict[str, PairColumn]:
    """It takes only plain values, so that a result can hold the call until it is needed."""
    context = make_context(threads)
    tests = EdgeTests.of(dataset, encode(dataset, context), context)
    return tests.columns(pairs, strengths, tests.p_values(pairs, strengths), len(dataset.names))
