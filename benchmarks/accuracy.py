"""The paper's Table 1, with the other ways to choose penalties: python benchmarks/accuracy.py"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

import fmgm
from fmgm.evaluation.scoring import MEASURES
from repeats import parser, repeat
from tables import Row, print_table, verdict

GRID = "0.08:0.32:7"
FUSED, SEPARATE = "Fused, StEPS on the paper's grid", "Separate, StEPS on the paper's grid"
CHOICES = {
    FUSED: {"lambdas": GRID},
    "Fused, StEPS on the derived grid": {},
    "Fused, `--select cv`": {"select": "cv"},
    "Fused, `--select ebic`": {"select": "ebic"},
}
LEAST_F1 = {"overall": 0.74, "network": 0.79, "difference": 0.41}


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
        method: fmgm.fit(simulation.data, groups="status", threads=1, **options).edges
        for method, options in CHOICES.items()
    } | {SEPARATE: separate_edges(simulation.data)}
    return pd.concat(
        fmgm.score(edges, simulation.truth).assign(method=method) for method, edges in found.items()
    )


def spread(values: pd.Series) -> str:
    return f"{values.mean():.3f} ({np.std(values, ddof=1):.3f})"


def every_row(study: pd.DataFrame) -> Iterator[Row]:
    yield ["Scope", "Type", *MEASURES]
    for (scope, kind), runs in study.groupby(["scope", "type"], sort=False):
        if scope != "overall" or kind == "all":
            yield [scope, kind, *(spread(runs[measure]) for measure in MEASURES)]


def by_method(study: pd.DataFrame) -> Iterator[Row]:
    yield ["Method", "Scope", *MEASURES, "F1 target"]
    for (method, scope), runs in study.groupby(["method", "scope"], sort=False):
        target = verdict(runs["f1"].mean(), least=LEAST_F1[scope] if method == FUSED else None)
        yield [method, scope, *(spread(runs[measure]) for measure in MEASURES), target]


def main() -> None:
    study = pd.concat(repeat(scores, range(parser(__doc__).parse_args().sets)))
    for method in (FUSED, SEPARATE):
        print_table(method, every_row(study[study["method"] == method]))
    print_table("All methods", by_method(study[study["type"] == "all"]))


if __name__ == "__main__":
    main()
