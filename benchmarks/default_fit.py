"""Do the edges of the default `fit` hold? python benchmarks/default_fit.py [SECTION ...]"""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

import correlated
import fmgm
import twins
from fmgm.api.results import Fit, Simulation, model_of
from recovery import recovery
from repeats import Seeds, repeat, run_sections, shapes
from tables import Row

ROWS = (30, 60, 150, 400, 500)
Run = dict[str, float | int | str]


def pairs_in(edges: pd.DataFrame) -> set[frozenset[str]]:
    return set(map(frozenset, zip(edges["source"], edges["target"], strict=True)))


def by_pair(result: Fit, true: set[frozenset[str]]) -> Run:
    found = pairs_in(result.edges)
    return {
        "False share": len(found - true) / max(len(found), 1),
        "F1": 2 * len(found & true) / (len(found) + len(true)),
        "False edges": len(found - true),
        "Printed": math.ceil(model_of(result).expected_false_edges or 0),
    }


def summary(runs: list[Run], keys: list[str]) -> Iterator[Row]:
    """Counts are summed over the runs, and the rest is averaged."""
    table = pd.DataFrame(runs)
    measures = [name for name in table if name not in keys]
    yield [*keys, *measures]
    for key, own in table.groupby(keys, sort=False):
        cells = (
            f"{own[name].sum():,}" if own[name].dtype.kind == "i" else f"{own[name].mean():.3f}"
            for name in measures
        )
        yield [*map(str, key), *cells]


def of_correlated(draw: correlated.CorrelatedDraw) -> Run:
    result = fmgm.fit(draw.frame(), groups="group", threads=1)
    keys = {"Table": draw.table, "Parents": draw.parents, "Rows": draw.rows}
    return keys | by_pair(result, draw.true_pairs())


def on_correlated(seeds: Seeds) -> Iterator[Row]:
    """The correlated bed"""
    draws = [
        correlated.CorrelatedDraw(table, parents, rows, seed)
        for table in (correlated.TUNING if seeds.tuning else correlated.REPORTED)
        for parents in (1, 2, 3)
        for rows in ROWS
        for seed in seeds(2)
    ]
    yield from summary(repeat(of_correlated, draws), ["Table", "Parents", "Rows"])


def of_simulation(simulation: Simulation, groups: str) -> Run:
    result, truth = fmgm.fit(simulation.data, groups=groups, threads=1), simulation.truth
    pairs, scores = (
        by_pair(result, pairs_in(truth[truth["change"] != "absent"])),
        recovery(result.edges, truth),
    )
    kept = ("Network F1", "Difference F1", "False differences")
    return pairs | {name: float(scores[name]) for name in kept}


def of_twin(draw: twins.Draw) -> Run:
    return {"Rows": draw.rows} | of_simulation(draw.simulate(), "group")


def on_twins(seeds: Seeds) -> Iterator[Row]:
    """Twins of real tables"""
    yield from summary(repeat(of_twin, twins.draws(seeds(10), tuning=seeds.tuning)), ["Rows"])


def of_design(seed: int) -> Run:
    return {"Rows": 250} | of_simulation(fmgm.simulate(seed=seed), "status")


def design(seeds: Seeds) -> Iterator[Row]:
    """The paper's design"""
    yield from summary(repeat(of_design, seeds(50)), ["Rows"])


def covered(edges: pd.DataFrame, true: pd.DataFrame) -> np.ndarray:
    """For each group and true signed edge that was found, whether its interval holds the truth."""
    both = edges.merge(true, on=["source", "target"], suffixes=("_found", ""))
    misses = [
        (both[f"estimate_{label}"] - both[f"weight_{label}"]) / both[f"std_error_{label}"]
        for label in ("control", "case")
    ]
    return pd.concat(misses).dropna().abs().to_numpy() <= 1.96


def covered_on_twin(command: str, draw: twins.Draw) -> np.ndarray:
    simulation = draw.simulate()
    truth = simulation.truth[simulation.truth["change"] != "absent"]
    return covered(edges_from(command, simulation.data), truth)


def covered_on_chain(command: str, rows: int, seed: int) -> np.ndarray:
    precision = np.linalg.inv(0.5 ** np.abs(np.subtract.outer(range(10), range(10))))
    weights = -np.diag(precision, 1) / np.sqrt(np.diag(precision)[1:] * np.diag(precision)[:-1])
    names = [f"x{v}" for v in range(1, 11)]
    truth = pd.DataFrame(
        {
            "source": names[:-1],
            "target": names[1:],
            "weight_control": weights,
            "weight_case": weights,
        }
    )
    return covered(edges_from(command, shapes.chain(seed, (rows, rows))), truth)


def edges_from(command: str, frame: pd.DataFrame) -> pd.DataFrame:
    few = {"permutations": 9} if command == "compare" else {}  # the estimates do not use them
    return getattr(fmgm, command)(frame, groups="group", threads=1, **few).edges


def coverage(seeds: Seeds) -> Iterator[Row]:
    """How often a 95% interval holds the weight of a true edge that was found"""
    yield ["Data", "Command", *(f"{rows:,} rows" for rows in twins.SIZES)]
    for command in ("fit", "compare"):
        of_twins = (
            repeat(
                partial(covered_on_twin, command),
                twins.draws(seeds(3), tuning=seeds.tuning, sizes=(rows,)),
            )
            for rows in twins.SIZES
        )
        of_chains = (
            repeat(partial(covered_on_chain, command, rows), seeds(50)) for rows in twins.SIZES
        )
        for data, found in (("Twins", of_twins), ("Chains", of_chains)):
            yield [data, f"`{command}`", *(f"{np.concatenate(own).mean():.3f}" for own in found)]


if __name__ == "__main__":
    run_sections(__doc__, [on_correlated, on_twins, design, coverage])
