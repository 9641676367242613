"""The objective of docs/method.md in CVXPY, sharing no code with the core."""

from itertools import combinations

import cvxpy as cp
import numpy as np
import pandas as pd


def features(frame, scale="within"):
    """For each group, each variable's standardised values or indicators."""
    labels = frame["group"] if "group" in frame else pd.Series("", frame.index)
    table = frame.drop(columns="group", errors="ignore")
    found = []
    for label in sorted(set(labels)):
        rows, columns = labels == label, {}
        for name, values in table.items():
            if pd.api.types.is_float_dtype(values):
                divisors = {"within": values[rows].std(ddof=0), "pooled": values.std(ddof=0)}
                centred = values[rows] - values[rows].mean()
                columns[name] = (centred / divisors.get(scale, 1)).to_numpy()[:, None]
            else:
                columns[name] = pd.get_dummies(values)[rows].to_numpy(float)
        found.append(columns)
    return found


def solve(frame, network, difference, factors=None, scale="within"):
    """The minimum, and for each pair the norms of its blocks and of their difference."""
    groups = features(frame, scale)
    widths = {name: z.shape[1] for name, z in groups[0].items()}
    blocks = {
        (u, v): [cp.Variable((widths[u], widths[v])) for _ in groups]
        for u, v in combinations(widths, 2)
    }
    loss = 0
    for g, z in enumerate(groups):
        for v, own in z.items():
            eta = np.ones((len(own), 1)) @ cp.Variable((1, widths[v]))
            for u in z:
                if u != v:
                    eta += z[u] @ (blocks[u, v][g] if (u, v) in blocks else blocks[v, u][g].T)
            if widths[v] == 1:
                d = cp.Variable()
                loss += (cp.quad_over_lin(d * own - eta, d) - len(own) * cp.log(d)) / 2
            else:
                shown = np.flatnonzero(own.any(axis=0))
                loss += cp.sum(cp.log_sum_exp(eta[:, shown], axis=1))
                loss -= cp.sum(cp.multiply(eta, own))

    penalty, constraints = 0, []
    for (u, v), pair in blocks.items():
        kind = (widths[u] > 1) + (widths[v] > 1)
        of_network, of_difference = (factors or {}).get((u, v), (1, 1))
        if of_network == np.inf:
            constraints += [block == 0 for block in pair]
            continue
        penalty += of_network * network[kind] * sum(cp.norm(block, "fro") for block in pair)
        penalty += of_difference * difference[kind] * cp.norm(pair[0] - pair[-1], "fro")
    problem = cp.Problem(cp.Minimize(loss / len(frame) + penalty), constraints)
    problem.solve(cp.CLARABEL, tol_gap_abs=1e-10, tol_gap_rel=1e-10, tol_feas=1e-10)

    def norm(block):
        # A constant over a variable's levels is the intercept's business. Only an unpenalised
        # block can hold one.
        for axis in (0, 1):
            if block.shape[axis] > 1:
                block = block - block.mean(axis=axis, keepdims=True)
        return np.linalg.norm(block)

    norms = [
        [*(norm(block.value) for block in pair), norm(pair[-1].value - pair[0].value)]
        for pair in blocks.values()
    ]
    return problem.value, np.array(norms)[:, : 2 * len(groups) - 1]


def objective_of(model, frame):
    """The objective, from nothing but a model file's numbers."""
    total = 0.0
    widths = {v["name"]: len(v.get("levels", [0])) for v in model["variables"]}
    for g, label in enumerate(model["groups"]):
        rows = frame[frame["group"] == label]
        z, eta = {}, {}
        for variable in model["variables"]:
            name, values = variable["name"], rows[variable["name"]].to_numpy()[:, None]
            if widths[name] == 1:
                z[name] = (values - variable["mean"][g]) / variable["scale"][g]
                intercepts = [variable["intercept"][g]]
            else:
                z[name] = (values == np.array(variable["levels"])).astype(float)
                intercepts = [-np.inf if b is None else b for b in variable["intercepts"][g]]
            eta[name] = np.tile(intercepts, (len(rows), 1))
        for block in model["blocks"]:
            u, v, values = block["source"], block["target"], np.array(block["values"][g])
            eta[v] += z[u] @ values
            eta[u] += z[v] @ values.T
        for variable in model["variables"]:
            name = variable["name"]
            if widths[name] == 1:
                d = variable["precision"][g]
                total += np.sum(d * (z[name] - eta[name] / d) ** 2 - np.log(d)) / 2
            else:
                total += np.log(np.exp(eta[name]).sum(axis=1)).sum() - eta[name][z[name] > 0].sum()
    total /= len(frame)
    for block in model["blocks"]:
        kind = ("cc", "cd", "dd")[(widths[block["source"]] > 1) + (widths[block["target"]] > 1)]
        first, second = np.array(block["values"])
        norms = np.linalg.norm(first) + np.linalg.norm(second)
        total += model["penalties"]["network"][kind] * norms
        total += model["penalties"]["difference"][kind] * np.linalg.norm(first - second)
    return total
