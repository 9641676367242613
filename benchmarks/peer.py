"""Other solvers, on the same continuous table and at as many edges as fmgm."""

import contextlib
import io
from collections.abc import Callable

import numpy as np
import pandas as pd
import pyhuge
from gglasso.solver.admm_solver import ADMM_MGL


def gglasso_edges(frame: pd.DataFrame, penalty: float) -> int:
    """At its default tolerances, with one value for both penalties."""
    groups = [rows.drop(columns="status").to_numpy() for _, rows in frame.groupby("status")]
    correlations = np.stack([np.corrcoef(values.T) for values in groups])
    start = np.stack([np.eye(len(each)) for each in correlations])
    with contextlib.redirect_stdout(io.StringIO()):
        solution, report = ADMM_MGL(correlations, penalty, penalty, "FGL", start)
    if report["status"] != "optimal":
        raise SystemExit(f"GGLasso ended as {report['status']!r}")
    return int(np.triu((solution["Theta"] != 0).any(axis=0), 1).sum())


def huge_edges(values: np.ndarray, penalty: float) -> int:
    """Meinshausen and Bühlmann's separate lassos, at one penalty and otherwise its defaults."""
    return pyhuge.huge_mb(values, lambda_=[penalty], verbose=False).path[0].nnz // 2


def matching_penalty(edges_at: Callable[[float], int], edges: int) -> float:
    """The penalty at which a solver's edges come within 1% of `edges`, by bisection."""
    low, high = 0.05, 0.6
    for _ in range(15):
        penalty = (low + high) / 2
        found = edges_at(penalty)
        if abs(found - edges) <= 0.01 * edges:
            break
        low, high = (penalty, high) if found > edges else (low, penalty)
    return penalty
