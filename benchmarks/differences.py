"""The power and the error rates of `compare`: python benchmarks/differences.py [SECTION ...]

Real tables are left out where ../shared/data is absent.
"""

from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd

import fmgm
import twins
from fmgm.api.results import network_of
from fmgm.evaluation.recovery import module_recovery
from fmgm.support.defaults import FDR
from recovery import coverage, false_variables, recovery, true_modules
from repeats import Seeds, repeat, run_sections, shapes
from tables import Row, count, mean, means_by
from workloads import DATA, real

Table = tuple[pd.DataFrame, dict[str, Any]]  # with the options that suit it
DESIGNS: dict[str, dict[str, Any]] = {
    "The paper's": {},
    "Scattered differences": {"differences": "scattered"},
    "Changed weights": {"differences": "weights"},
    "Groups of 400 and 100": {"rows": (400, 100)},
    "Groups of 46 and 38": {"rows": (46, 38)},
}
MEASURES = ["Network F1", "Difference F1", "False differences", "Power", "Coverage"]


def compare(frame: pd.DataFrame, groups: str = "group", **options: Any) -> Any:
    return fmgm.compare(frame, groups=groups, threads=1, **options)


def calls(result: Any) -> pd.DataFrame:
    return result.edges[result.edges["change"] != "shared"]


def on_design(design: str, seed: int) -> dict[str, float]:
    simulation = fmgm.simulate(seed=seed, **DESIGNS[design])
    result = compare(simulation.data, "status")
    return recovery(result.edges, simulation.truth) | {"detected": result.p_value <= FDR}


def designs(seeds: Seeds) -> Iterator[Row]:
    """The paper's simulation"""
    yield ["Data", *MEASURES[:-1], "Runs with p ≤ 0.1"]
    for name in DESIGNS:
        runs = pd.DataFrame(repeat(partial(on_design, name), seeds(20)))
        yield [name, *(mean(runs[measure]) for measure in MEASURES[:-1]), count(runs["detected"])]


def on_twin(draw: twins.Draw) -> dict[str, Any]:
    simulation = draw.simulate()
    result = compare(simulation.data)
    fitted = fmgm.fit(simulation.data, groups="group", threads=1)
    members = result.modules["variables"].str.split(";")
    of_modules = module_recovery(members, result.modules["q_value"] <= FDR, network_of(simulation))
    return {
        "Module power": of_modules["module_power"],
        "Table": draw.table,
        "Rows": draw.rows,
        **recovery(result.edges, simulation.truth),
        "Coverage": coverage(result.edges, simulation.truth),
        "False variables": false_variables(result.nodes, simulation.truth),
        "Network F1 of `fit`": recovery(fitted.edges, simulation.truth)["Network F1"],
    }


def on_twins(seeds: Seeds) -> Iterator[Row]:
    """Twins of real tables"""
    runs = pd.DataFrame(repeat(on_twin, twins.draws(seeds(5), tuning=seeds.tuning)))
    yield from means_by(
        runs, ["Rows"], [*MEASURES, "Module power", "False variables", "Network F1 of `fit`"]
    )
    yield []
    yield from means_by(runs.query("Rows >= 500"), ["Table", "Rows"], MEASURES[1:])


def same_network(shift: float, seed: int) -> Table:
    """Every continuous variable of the cases is `shift` standard deviations higher."""
    frame = fmgm.simulate(seed=seed, differences="none").data.rename(columns={"status": "group"})
    continuous = frame.select_dtypes(float)
    frame.loc[frame["group"] == "case", continuous.columns] += shift * continuous.std()
    return frame, {}


_real = cache(real)


def shuffled(name: str, seed: int) -> Table:
    labels = np.random.default_rng(seed).permutation(_real(name)["status"])
    return _real(name).drop(columns="status").assign(group=labels), {}


def through_prep(
    shape: Callable[..., Table], prep: dict[str, Any], seed: int, **how: bool
) -> Table:
    return fmgm.prep(shape(seed, **how)[0], groups="group", **prep), {}


SHAPES: dict[str, Callable[..., Table]] = {
    "A lopsided site, `--strata`": shapes.lopsided_site,
    "Cases closer in age, `--adjust`": shapes.age_spread,
    "A detection limit": shapes.detection_limit,
    "Four visits a subject, `--subject`": shapes.repeated,
    "Replicates in the ID, `--subject`": shapes.replicate_suffix,
    "BMI beside height and weight": shapes.derived,
    "Cases score higher on every item": shapes.shifted_items,
    "Gaps in one group, `--missing impute`": shapes.impute_one_group,
    "Older cases, and relations that change with age": shapes.older_cases,
    "The same, `--adjust`": shapes.older_cases_adjusted,
    "An amount that is 0 behind a gate": shapes.gated,
    "The same, and more cases pass the gate": shapes.gated_unequally,
    "Six such amounts": shapes.skip_logic,
    "Sites, and more gaps in cases, `--strata`": shapes.gaps_by_site,
    "The same, `--adjust site`": shapes.gaps_by_site_adjusted,
    "A third of the variables doubled in cases": shapes.rescaled,
    "One time series, cut in two": shapes.time_series,
    "Unequal depth, `prep --rarefy min --clr`": partial(
        through_prep, shapes.depth, {"rarefy": "min", "clr": True}
    ),
    "Dilution, `prep --pqn --log2`": partial(
        through_prep, shapes.dilution, {"pqn": True, "log2": True}
    ),
}
ALARMS = ["An edge", "A module", "A variable", "p ≤ 0.1", "Strength, p ≤ 0.1"]


def alarms(table: Callable[[int], Table], seed: int) -> list[bool]:
    frame, options = table(seed)
    result = compare(frame, **options)
    tested = (result.modules["q_value"], result.nodes["q_value"])
    return [
        len(calls(result)) > 0,
        *((q_values <= FDR).any() for q_values in tested),
        result.p_value <= FDR,
        result.strength_p_value <= FDR,
    ]


def finds_the_change(shape: Callable[..., Table], seed: int) -> tuple[bool, int]:
    """Whether the edge of the last two columns was called, and how many others were."""
    frame, options = shape(seed, changed=True)
    called, last = calls(compare(frame, **options)), frame.filter(regex=r"^x\d").columns[-2:]
    is_true = (called["source"] == last[0]) & (called["target"] == last[1])
    return bool(is_true.any()), int((~is_true).sum())


def on_shapes(seeds: Seeds) -> Iterator[Row]:
    """Shapes of real studies: runs with a call where nothing differs; then with one edge changed"""
    yield ["Shape", *ALARMS, "Changed edge found", "Other calls a run"]
    for name, shape in SHAPES.items():
        null = np.array(repeat(partial(alarms, shape), seeds(50)))
        found, others = np.transpose(repeat(partial(finds_the_change, shape), seeds(20)))
        yield [name, *map(count, null.T), count(found), f"{others.mean():.2f}"]


def nulls(seeds: Seeds) -> Iterator[Row]:
    """Runs with a call where nothing differs"""
    yield ["Data", *ALARMS]
    tables = {
        "The same network twice": partial(same_network, 0),
        "The same, with shifted means": partial(same_network, 1),
    }
    for name in ("heart", "adenoma", "breast") if DATA.is_dir() else ():
        tables[f"{name}, labels shuffled"] = partial(shuffled, name)
    for label, table in tables.items():
        yield [label, *map(count, np.transpose(repeat(partial(alarms, table), seeds(50))))]


def hub_edges_alone(seed: int) -> bool:
    called = calls(compare(shapes.lost_neighbour(seed)))
    return called["source"].tolist() == ["x1"] * 4 and called["target"].tolist() == [
        "x2",
        "x3",
        "x4",
        "x5",
    ]


def sees_dense_change(seed: int) -> bool:
    return bool(compare(shapes.dense(seed)).p_value <= FDR)


def calls_strong_change(columns: int, seed: int, **shape: float) -> bool:
    called = calls(compare(shapes.one_strong_difference(seed, columns, **shape)))
    return bool(((called["source"] == "x1") & (called["target"] == "x2")).any())


def changes(seeds: Seeds) -> Iterator[Row]:
    """Changes that are easily missed or misplaced"""
    yield ["Change", "Right answer", "Runs"]
    studies = [
        ("A hub loses its four edges", "Those four alone", hub_edges_alone),
        ("30 variables correlate in one group only", "p ≤ 0.1", sees_dense_change),
        *(
            (
                f"One correlation of 0.92 vanishes, {columns} variables",
                "Called",
                partial(calls_strong_change, columns),
            )
            for columns in (10, 30, 100)
        ),
        (
            "One of 0.88, 60 variables, 50 rows",
            "Called",
            partial(calls_strong_change, 60, rows=50, link=0.88),
        ),
    ]
    for name, answer, study in studies:
        yield [name, answer, count(np.array(repeat(study, seeds(40))))]
    if DATA.is_dir():
        yield ["`colon`", "A network", f"{len(compare(real('colon'), 'status').edges):,} edges"]


def on_modules(seed: int) -> list[dict[str, Any]]:
    simulation = fmgm.simulate(seed=seed, rows=(46, 38))
    sets = {"The true modules, as `--sets`": true_modules(simulation.truth), "Learned": None}
    found = []
    for name, own in sets.items():
        tested = compare(simulation.data, "status", sets=own).modules
        members = tested["variables"].str.split(";")
        shares = module_recovery(members, tested["q_value"] <= FDR, network_of(simulation))
        found.append(
            {
                "Modules": name,
                "Power": shares["module_power"],
                "False share": shares["false_module_share"],
            }
        )
    return found


def modules(seeds: Seeds) -> Iterator[Row]:
    """Modules, on the paper's design with groups of 46 and 38"""
    runs = pd.DataFrame([row for rows in repeat(on_modules, seeds(30)) for row in rows])
    yield from means_by(runs, ["Modules"], ["Power", "False share"])


if __name__ == "__main__":
    run_sections(__doc__, [on_shapes, changes, on_twins, modules, designs, nulls])
