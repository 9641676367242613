"""Draws rows from a twin's networks, with the real table's shares of each level."""

from collections.abc import Sequence

import networkx
import numpy as np
from numpy.typing import NDArray

from fmgm.data.families import Floats
from fmgm.data.schema import Schema
from fmgm.evaluation.design import Blocks, among
from fmgm.evaluation.sampler import coupling_matrix, draw_levels, spans_of
from fmgm.support.memory import check_memory

LEAST_EIGENVALUE = 0.1  # of a precision matrix with a unit diagonal
CHAINS = 1000  # at least, so that the level proportions are estimated well
TUNING_SWEEPS, LATER_SWEEPS = 40, 20


def sample_groups(
    schema: Schema,
    by_group: Sequence[Blocks],
    precisions: Floats,
    shares: Floats,
    sizes: Sequence[int],
    rng: np.random.Generator,
) -> tuple[Floats, Floats]:
    """Variables × the rows of each group in turn: continuous values, and codes of levels.

    Then each variable's standard deviation given all the others, or 1 if it has levels.
    """
    check_memory(32 * (sum(sizes) + CHAINS) * schema.columns, "this twin")
    values, residual_sds = np.empty((len(schema), sum(sizes))), np.ones(len(schema))
    for members in _components(len(schema), by_group):
        levels = schema.n_levels[members]
        check_memory(64 * int(schema.block_sides[members].sum()) ** 2, "a twin of this network")
        couplings = [coupling_matrix(levels, among(blocks, members)) for blocks in by_group]
        normal = np.repeat(levels == 0, np.maximum(levels, 1))
        diagonal = _inflated_diagonal(
            precisions[members[levels == 0]], [each[np.ix_(normal, normal)] for each in couplings]
        )
        residual_sds[members[levels == 0]] = diagonal**-0.5
        own_shares = shares[np.isin(schema.level_owners, members)]
        values[members] = np.hstack(
            [
                _sample(levels, coupling, normal, diagonal, own_shares, rows, rng)
                for coupling, rows in zip(couplings, sizes, strict=True)
            ]
        )
    return values, residual_sds


def _components(size: int, by_group: Sequence[Blocks]) -> list[NDArray[np.intp]]:
    graph = networkx.Graph(pair for blocks in by_group for pair in blocks)
    graph.add_nodes_from(range(size))
    return [np.array(own) for own in sorted(map(sorted, networkx.connected_components(graph)))]


def _inflated_diagonal(diagonal: Floats, weights: Sequence[Floats]) -> Floats:
    """Scale up the diagonal, equally in all groups, until each precision matrix is definite."""
    if len(diagonal) < 2:
        return diagonal
    roots = np.sqrt(np.outer(diagonal, diagonal))
    largest = max(np.linalg.eigvalsh(each / roots)[-1] for each in weights)
    return np.asarray(diagonal * max(1, largest / (1 - LEAST_EIGENVALUE)))


def _sample(
    levels: NDArray[np.int32],
    coupling: Floats,
    normal: NDArray[np.bool_],
    diagonal: Floats,
    shares: Floats,
    rows: int,
    rng: np.random.Generator,
) -> Floats:
    """Draw the categories from their marginal, then the continuous variables given them.

    Plain Gibbs sampling would mix badly where a category nearly determines a measurement.
    """
    root = np.linalg.cholesky(np.diag(diagonal) - coupling[np.ix_(normal, normal)])
    whitened = np.linalg.solve(root, coupling[np.ix_(normal, ~normal)])
    between = coupling[np.ix_(~normal, ~normal)] + whitened.T @ whitened
    values = np.empty((len(levels), rows))
    values[levels > 0], centred = _categories(levels[levels > 0], between, shares, rows, rng)
    noise = rng.standard_normal((len(diagonal), rows))
    values[levels == 0] = np.linalg.solve(root.T, whitened @ centred + noise)
    return values


def _categories(
    levels: NDArray[np.int32], coupling: Floats, shares: Floats, rows: int, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Gibbs sampling, with a chain for each row: the codes, and the centred indicators.

    The first sweeps tune the intercepts until each level has its share.
    """
    spans, chains = spans_of(levels), max(rows, CHAINS)
    coupling = coupling.copy()
    for span in spans:  # a variable's coupling with itself is absorbed in its intercepts
        coupling[span, span] = 0
    intercepts, tuned = np.log(shares), np.zeros(len(shares))
    centred, codes = np.zeros((len(shares), chains)), np.empty((len(levels), chains))
    for sweep in range(TUNING_SWEEPS + LATER_SWEEPS if coupling.any() else 1):
        if sweep == TUNING_SWEEPS:
            intercepts, centred, codes = tuned, centred[:, :rows], codes[:, :rows]
        for v, span in enumerate(spans):
            logits = intercepts[span, None] + coupling[span] @ centred
            if sweep < TUNING_SWEEPS:
                odds = np.exp(logits - logits.max(axis=0))
                found = (odds / odds.sum(axis=0)).mean(axis=1)
                correction = np.log(shares[span] / np.maximum(found, 1e-12))
                intercepts[span] += correction
                logits += correction[:, None]
            codes[v] = draw_levels(logits, rng)
            centred[span] = (codes[v] == np.arange(levels[v])[:, None]) - shares[span, None]
        if TUNING_SWEEPS // 2 <= sweep < TUNING_SWEEPS:
            tuned += intercepts / (TUNING_SWEEPS - TUNING_SWEEPS // 2)
    return codes[:, :rows], centred[:, :rows]
