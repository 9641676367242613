"""More than two groups, and ordinal variables: python benchmarks/groups.py [SECTION ...]"""

from collections.abc import Iterator
from functools import partial
from typing import Any

import pandas as pd

import fmgm
import twins
from accuracy import RECOVERY, fit
from recovery import recovery
from repeats import Seeds, repeat, run_sections, shapes
from tables import Row, means_by


def separate_edges(data: pd.DataFrame) -> pd.DataFrame:
    """A network for each group by itself. Two estimates of an edge are never equal."""
    weights = {}
    for label, rows in data.groupby("group", sort=False):
        edges = fmgm.fit(rows, exclude="group", threads=1).edges
        weights[label] = edges.set_index(["source", "target"])["weight"]
    table = pd.DataFrame(weights).fillna(0)
    differences = table.iloc[:, 1:].sub(table.iloc[:, 0], axis=0).add_prefix("difference_")
    return table.add_prefix("weight_").join(differences).reset_index()


def on_twin(draw: twins.Draw) -> list[dict[str, Any]]:
    simulation = draw.simulate()
    data = simulation.data
    found = {
        "`fit`": fit(data),
        "`fit --select noise`": fit(data, select="noise"),
        "`fit --fuse adjacent`": fit(data, fuse="adjacent"),
        "`fit` of each group alone": separate_edges(data),
    }
    if draw.groups == 3:
        found["`compare`"] = fmgm.compare(data, groups="group", threads=1).edges
    return [
        {
            "Groups": draw.groups,
            "Rows": draw.rows,
            "Method": method,
            **recovery(edges, simulation.truth),
        }
        for method, edges in found.items()
    ]


def on_twins(seeds: Seeds) -> Iterator[Row]:
    """Twins of real tables"""
    draws = [
        *twins.draws(seeds(3), tuning=seeds.tuning, sizes=(50, 150, 500), groups=3),
        *twins.draws(seeds(2), tuning=seeds.tuning, sizes=(150,), groups=6),
    ]
    runs = pd.DataFrame([row for rows in repeat(on_twin, draws) for row in rows])
    yield from means_by(runs, ["Groups", "Rows", "Method"], ["Edges found", *RECOVERY])


def on_ratings(link: float, seed: int) -> list[dict[str, Any]]:
    frame, found = shapes.likert(seed, rows=(100, 100), link=link), []
    for name, options in {"Categorical": {}, "`--ordinal`": {"ordinal": "x*"}}.items():
        gaps = shapes.gaps(fit(frame, **options))
        found.append(
            {
                "Correlation": link,
                "Ratings as": name,
                "F1": 2 * (gaps == 1).sum() / (len(gaps) + 11),
            }
        )
    return found


def ratings(seeds: Seeds) -> Iterator[Row]:
    """Twelve five-level ratings, cut from a normal chain, with 100 rows a group"""
    found = [rows for link in (0.3, 0.5) for rows in repeat(partial(on_ratings, link), seeds(30))]
    runs = pd.DataFrame([row for rows in found for row in rows])
    yield from means_by(runs, ["Correlation", "Ratings as"], ["F1"])


if __name__ == "__main__":
    run_sections(__doc__, [on_twins, ratings])
