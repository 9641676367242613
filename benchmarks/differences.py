"""The power and the error rates of `compare`: python benchmarks/differences.py

It takes about an hour on two processors. Real tables are left out where ../shared/data is absent.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd

import fmgm
from fmgm.support.defaults import FDR
from repeats import parser, repeat
from tables import Row, print_table, verdict
from workloads import DATA, real


@dataclass(frozen=True)
class Design:
    simulation: dict[str, Any]
    least_overall: float | None = None  # F1
    least_difference: float | None = None


DESIGNS = {
    "The paper's": Design({}, 0.83, 0.68),
    "Scattered differences": Design({"differences": "scattered"}, None, 0.56),
    "Changed weights": Design({"differences": "weights"}),
    "Groups of 400 and 100": Design({"rows": (400, 100)}),
    "Groups of 46 and 38": Design({"rows": (46, 38)}),
}


def recovery(design: Design, seed: int) -> dict[str, float]:
    simulation = fmgm.simulate(seed=seed, **design.simulation)
    result = fmgm.compare(simulation.data, groups="status", threads=1)
    scores = fmgm.score(result.edges, simulation.truth).set_index(["scope", "type"])
    difference = scores.loc["difference", "all"]
    calls = (result.edges["change"] != "shared").sum()
    return {
        "overall": scores.loc["overall", "all"]["f1"],
        "difference": difference["f1"],
        "power": difference["recall"],
        "false": 1 - difference["precision"] if calls else 0,
        "calls": calls,
        "detected": result.p_value <= FDR,
    }


def power(sets: int) -> Iterator[Row]:
    yield ["Data", "Overall F1", "Difference F1", "False share", "Power", "Calls", "p ≤ 0.1"]
    for name, design in DESIGNS.items():
        runs = pd.DataFrame(repeat(partial(recovery, design), range(sets)))
        yield [
            name,
            _mean(runs["overall"], least=design.least_overall),
            _mean(runs["difference"], least=design.least_difference),
            _mean(runs["false"], most=FDR),
            _mean(runs["power"]),
            f"{runs['calls'].mean():.1f}",
            f"{runs['detected'].sum()} of {sets}",
        ]


def _mean(values: pd.Series, **target: float | None) -> str:
    """With its standard error."""
    judged = verdict(values.mean(), **target)
    return f"{values.mean():.3f} ± {values.sem():.3f}" + (f" ({judged})" if judged else "")


def same_network(shift: float, seed: int) -> pd.DataFrame:
    """Every continuous variable of the cases is `shift` standard deviations higher."""
    frame = fmgm.simulate(seed=seed, differences="none").data
    continuous = frame.select_dtypes(float)
    frame.loc[frame["status"] == "case", continuous.columns] += shift * continuous.std()
    return frame


_real = cache(real)


def shuffled(name: str, seed: int) -> pd.DataFrame:
    return _real(name).assign(status=np.random.default_rng(seed).permutation(_real(name)["status"]))


def under_null(table: Callable[[int], pd.DataFrame], seed: int) -> tuple[bool, bool]:
    """Whether anything was called, and whether the global test passed."""
    result = fmgm.compare(table(seed), groups="status", threads=1)
    return bool((result.edges["change"] != "shared").any()), result.p_value <= FDR


def false_alarms(sets: int) -> Iterator[Row]:
    yield ["Data", "Runs with any call", "Target", "Runs with p ≤ 0.1"]
    tables = {
        "The same network twice": partial(same_network, 0),
        "The same, with shifted means": partial(same_network, 1),
    }
    for name in ("heart", "adenoma", "breast") if DATA.is_dir() else ():
        tables[f"{name}, labels shuffled"] = partial(shuffled, name)
    for label, table in tables.items():
        called, detected = np.sum(repeat(partial(under_null, table), range(sets)), axis=0)
        target = verdict(called / sets, most=FDR)
        yield [label, f"{called} of {sets}", target, f"{detected} of {sets}"]


def main() -> None:
    sets = parser(__doc__).parse_args().sets
    print_table("Where the networks differ", power(sets))
    print_table("Where they do not", false_alarms(sets))


if __name__ == "__main__":
    main()
