"""Tables of several groups for the bare core, and docs/method.md's objective in CVXPY."""

from dataclasses import dataclass
from itertools import combinations, pairwise

import cvxpy as cp
import numpy as np
from scipy.special import logsumexp

from fmgm.core import compiled
from fmgm.core.calls import make_context

CONTINUOUS, CATEGORICAL, ORDINAL = range(3)
CONTEXT = make_context(1)
BY_KINDS = np.array([[0, 1], [1, 2]])
FUSIONS = ["all", "adjacent"]


def links(groups, fuse):
    """The linked groups, and a link's share of λ′."""
    if fuse == "all":
        return list(combinations(range(groups), 2)), 1 / max(groups - 1, 1)
    return list(pairwise(range(groups))), 1


def pair_penalty(blocks, network, difference, fuse, norm=np.linalg.norm):
    linked, share = links(len(blocks), fuse)
    gaps = sum(norm(blocks[g] - blocks[h]) for g, h in linked)
    return network * sum(norm(block) for block in blocks) + difference * share * gaps


def minimise(objective):
    problem = cp.Problem(cp.Minimize(objective))
    problem.solve(cp.CLARABEL, tol_gap_abs=1e-9, tol_gap_rel=1e-9)
    return problem.value


@dataclass
class Table:
    values: np.ndarray  # rows × variables; codes where there are levels
    families: np.ndarray
    levels: np.ndarray
    group: np.ndarray

    @property
    def rows(self):
        return [np.flatnonzero(self.group == g) for g in range(self.group.max() + 1)]

    @property
    def pairs(self):
        return np.array(list(combinations(range(len(self.levels)), 2)), np.int32)

    @property
    def kinds(self):
        return (self.families == CATEGORICAL).astype(np.int32)

    @property
    def sides(self):
        return np.where(self.kinds, self.levels, 1)

    def encoded(self, scale="within", normal_scores=False):
        coded = self.levels > 0
        values, codes = self.values[:, ~coded], self.values[:, coded].astype(np.int32)
        return compiled.EncodedData(
            values, codes, self.families, self.levels, self.rows, scale, normal_scores, CONTEXT
        )

    def penalties(self, network, difference, fuse):
        return compiled.PairPenalties(
            self.kinds,
            np.ones(len(self.levels)),
            np.take(network, BY_KINDS),
            np.take(difference, BY_KINDS),
            np.zeros((0, 2), np.int32),
            np.zeros((0, 2)),
            fuse,
        )

    def blocks(self, parameters):
        """By edge: groups × side × side."""
        found, start = {}, 0
        for u, v in parameters.edges.tolist():
            end = start + self.sides[u] * self.sides[v]
            found[u, v] = parameters.blocks[start:end].T.reshape(-1, self.sides[u], self.sides[v])
            start = end
        return found


def draw(spec, rows, seed=0):
    """A chain whose links vary between groups. `spec` is like "x o4 d3": family and levels."""
    rng = np.random.default_rng(seed)
    families = np.array(["xdo".index(word[0]) for word in spec.split()])
    levels = np.array([int(word[1:] or 0) for word in spec.split()])
    group = np.repeat(np.arange(len(rows)), rows)
    values = rng.normal(size=(len(group), len(levels)))
    for v in range(1, len(levels)):
        strength = rng.choice([0.7, 0.7, 0.7, 0, -0.5], len(rows))[group] if v % 2 else 0.7
        values[:, v] = strength * values[:, v - 1] + np.sqrt(1 - strength**2) * values[:, v]
    values += 0.15 * group[:, None] / len(rows)
    for v in np.flatnonzero(levels):
        cuts = np.quantile(values[:, v], np.arange(1, levels[v]) / levels[v])
        values[:, v] = np.searchsorted(cuts, values[:, v])
    return Table(values, families, levels, group)


def solve_with_cvxpy(table, network, difference, fuse):
    """The least objective, and by pair the blocks (groups × side × side)."""
    sides, variables = table.sides, range(len(table.levels))
    blocks = {
        (u, v): [cp.Variable((sides[u], sides[v])) for _ in table.rows]
        for u, v in combinations(variables, 2)
    }
    deviations, loss = table.values.std(axis=0), 0
    for g, rows in enumerate(table.rows):
        x = table.values[rows]
        indicators = [x[:, [v]] == np.arange(table.levels[v]) for v in variables]
        z = [
            [
                (x[:, [v]] - x[:, v].mean()) / (x[:, v].std() or 1),
                1.0 * indicators[v],
                x[:, [v]] / deviations[v],
            ][table.families[v]]
            for v in variables
        ]
        for v in variables:
            eta = sum(
                z[u] @ (blocks[u, v][g] if u < v else blocks[v, u][g].T)
                for u in variables
                if u != v
            )
            if table.families[v] == ORDINAL:
                eta = eta @ (np.arange(table.levels[v])[None] / deviations[v])
            eta += np.ones((len(x), 1)) @ cp.Variable((1, eta.shape[1]))
            if table.families[v] == CONTINUOUS:
                d = cp.Variable()
                loss += (cp.quad_over_lin(d * z[v] - eta, d) - len(x) * cp.log(d)) / 2
            else:
                shown = np.flatnonzero(indicators[v].any(axis=0))
                loss += cp.sum(cp.log_sum_exp(eta[:, shown], axis=1))
                loss -= cp.sum(cp.multiply(eta, indicators[v]))
    penalty = 0
    for (u, v), pair in blocks.items():
        kind = table.kinds[u] + table.kinds[v]
        penalty += pair_penalty(
            pair, network[kind], difference[kind], fuse, lambda block: cp.norm(block, "fro")
        )
    least = minimise(loss / len(table.group) + penalty)
    return least, {pair: np.array([b.value for b in each]) for pair, each in blocks.items()}


def reported_loss(table, data, parameters, rows=None):
    """The mean loss of some rows of each group, by the rule that compiled.pyi gives."""
    rows, total = rows or table.rows, 0
    starts = np.cumsum([0, *np.maximum(table.levels, 1)])
    for g, chosen in enumerate(rows):
        x, divisors = table.values[chosen], data.divisors()[:, g]
        z = [
            x[:, [v]] == np.arange(table.levels[v])
            if table.kinds[v]
            else (x[:, [v]] - data.means()[v, g]) / divisors[v]
            for v in range(len(table.levels))
        ]
        eta = [np.zeros(each.shape) for each in z]
        for (u, v), block in table.blocks(parameters).items():
            eta[v] += z[u] @ block[g]
            eta[u] += z[v] @ block[g].T
        for v, family in enumerate(table.families):
            b = parameters.intercepts[starts[v] : starts[v + 1], g]
            if family == CONTINUOUS:
                d = parameters.precisions[v, g]
                total += np.sum(d * (z[v] - (b + eta[v]) / d) ** 2 - np.log(d)) / 2
                continue
            logits = b + eta[v] * (np.arange(len(b)) / divisors[v] if family == ORDINAL else 1)
            observed = logits[np.arange(len(x)), x[:, v].astype(int)]
            total += np.sum(logsumexp(logits, axis=1) - observed)
    return total / sum(map(len, rows))
