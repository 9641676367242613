"""How well `fit` recovers known networks: python benchmarks/accuracy.py [SECTION ...]"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import fmgm
import twins
from fmgm.evaluation.scoring import MEASURES
from recovery import recovery
from repeats import Seeds, repeat, run_sections, shapes
from tables import Row, count, means_by

GRID = "0.08:0.32:7"
RECOVERY = ["Network F1", "False edges", "Difference F1", "False differences"]


def fit(frame: pd.DataFrame, groups: str = "group", **options: Any) -> pd.DataFrame:
    return fmgm.fit(frame, groups=groups, threads=1, **options).edges


def on_twin(draw: twins.Draw) -> list[dict[str, Any]]:
    simulation = draw.simulate()
    return [
        {
            "Rows": draw.rows,
            "`--select`": select,
            **recovery(fit(simulation.data, select=select), simulation.truth),
        }
        for select in ("auto", "noise", "steps", "ebic")
    ]


def on_twins(seeds: Seeds) -> Iterator[Row]:
    """Twins of real tables"""
    found = repeat(on_twin, twins.draws(seeds(5), tuning=seeds.tuning))
    yield from means_by(
        pd.DataFrame([row for rows in found for row in rows]), ["Rows", "`--select`"], RECOVERY
    )


def on_design(seed: int) -> list[dict[str, Any]]:
    simulation = fmgm.simulate(seed=seed)
    return [
        {
            "`--select`": select,
            **recovery(fit(simulation.data, "status", select=select), simulation.truth),
        }
        for select in ("auto", "noise", "steps", "cv", "ebic")
    ]


def design(seeds: Seeds) -> Iterator[Row]:
    """The paper's design"""
    runs = pd.DataFrame([row for rows in repeat(on_design, seeds(50)) for row in rows])
    yield from means_by(runs, ["`--select`"], RECOVERY)


def on_chain(shape: Callable[[int], pd.DataFrame], seed: int) -> tuple[float, int, bool]:
    frame = shape(seed)
    edges = fit(frame, seed=seed)
    is_true = shapes.gaps(edges) == 1
    return is_true.sum() / (frame.shape[1] - 2), (~is_true).sum(), edges["difference"].any()


def edges_among_independent(kind: str, seed: int) -> int:
    return len(fit(shapes.independent(seed, kind)))


def on_shapes(seeds: Seeds) -> Iterator[Row]:
    """Simple shapes, at the default"""
    yield [
        "The same chain in both groups",
        "True edges found, at least",
        "Other edges a run",
        "Runs with a difference",
    ]
    chains = {
        "10 columns, 500 rows a group": shapes.chain,
        "12 five-level ratings, 400 rows a group": shapes.likert,
        "30 columns, 900 and 100 rows": shapes.unequal,
    }
    for name, shape in chains.items():
        found, others, differs = np.transpose(repeat(partial(on_chain, shape), seeds(30)))
        yield [name, f"{found.min():.0%}", f"{others.mean():.1f}", count(differs)]
    yield []
    yield ["20 independent columns, 100 rows a group", "Edges a run", "Runs with more than one"]
    for kind in ("normal", "skewed", "mostly zero", "rare yes"):
        edges = np.array(repeat(partial(edges_among_independent, kind), seeds(30)))
        yield [kind.capitalize(), f"{edges.mean():.2f}", count(edges > 1)]


def separate_edges(data: pd.DataFrame) -> pd.DataFrame:
    """An MGM for each group, with its own StEPS. An edge in either one differs between them."""
    weights = {}
    for label, rows in data.groupby("status"):
        edges = fmgm.fit(rows.drop(columns="status"), lambdas=GRID, threads=1).edges
        weights[f"weight_{label}"] = edges.set_index(["source", "target"])["weight"]
    edges = pd.DataFrame(weights).fillna(0)
    return edges.assign(difference=edges["weight_case"] - edges["weight_control"]).reset_index()


def scores(seed: int) -> pd.DataFrame:
    simulation = fmgm.simulate(seed=seed)
    found = {
        "Fused": fit(simulation.data, "status", lambdas=GRID),
        "Separate": separate_edges(simulation.data),
    }
    return pd.concat(
        fmgm.score(edges, simulation.truth).assign(method=method) for method, edges in found.items()
    )


def table_1(seeds: Seeds) -> Iterator[Row]:
    """The paper's Table 1: means, and standard deviations"""
    yield ["Method", "Scope", "Type", *MEASURES]
    study = pd.concat(repeat(scores, seeds(50)))
    for (method, scope, kind), runs in study.groupby(["method", "scope", "type"], sort=False):
        if scope != "overall" or kind == "all":
            cells = (f"{runs[name].mean():.3f} ({runs[name].std():.3f})" for name in MEASURES)
            yield [method, scope, kind, *cells]


if __name__ == "__main__":
    run_sections(__doc__, [on_twins, on_shapes, design, table_1])
