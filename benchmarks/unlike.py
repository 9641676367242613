"""`compare` on groups that are unlike in other things: python benchmarks/unlike.py [SECTION ...]"""

import warnings
from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

import fmgm
import public_tables
from differences import ALARMS, Table, alarms, calls, compare
from fmgm.support.defaults import FDR, SHUFFLES
from repeats import Seeds, repeat, run_sections, shapes
from tables import Row, count
from workloads import DATA, real

Source = tuple[str, ...]
OPTIONS = {"No option": False, "`--adjust`": True}


def placebo(table: Source, adjusted: bool, seed: int, *, planted: bool = False) -> Table:
    frame = public_tables.placebo(table, seed, planted=planted)
    return frame, {"adjust": table[2]} if adjusted else {}


def finds_the_planted(table: Source, adjusted: bool, seed: int) -> tuple[bool, int]:
    frame, options = placebo(table, adjusted, seed, planted=True)
    is_true = calls(compare(frame, **options))["source"] == "planted1"
    return bool(is_true.any()), int((~is_true).sum())


def worst_of(tables: list[Source], found: np.ndarray) -> str:
    """`found` is tables × runs × kinds of alarm."""
    table, kind = np.unravel_index(found.sum(axis=1).argmax(), (len(tables), len(ALARMS)))
    return f"{tables[table][1]}: {ALARMS[kind].lower()}, {count(found[table, :, kind])}"


def placebos(seeds: Seeds) -> Iterator[Row]:
    """Real rows labelled by age alone; then with a planted change"""
    tables = public_tables.WITH_AGES_FOR_TUNING if seeds.tuning else public_tables.WITH_AGES
    yield ["Placebos", *ALARMS, "The worst table", "Planted change found", "Other calls a run"]
    for name, adjusted in OPTIONS.items():
        null = np.array(
            [repeat(partial(alarms, partial(placebo, t, adjusted)), seeds(20)) for t in tables]
        )
        found, others = np.concatenate(
            [repeat(partial(finds_the_planted, t, adjusted), seeds(5)) for t in tables]
        ).T
        shares = (f"{share:.1%}" for share in null.mean(axis=(0, 1)))
        yield [name, *shares, worst_of(tables, null), count(found), f"{others.mean():.2f}"]


def at_random(table: Source, seed: int) -> Table:
    return public_tables.randomly_labelled(table, seed), {}


def is_usable(table: Source) -> bool:
    try:
        with warnings.catch_warnings(action="ignore"):
            frame = public_tables.randomly_labelled(table, 0)
            result = fmgm.fit(frame, groups="group", lambda_=10)
    except (fmgm.InputError, AttributeError):  # the package lacks some tables that it lists
        return False
    return len(frame) >= 100 and result.adjacency("case").shape[0] >= 5


def random_labels(seeds: Seeds) -> Iterator[Row]:
    """Random labels on 100 public tables"""
    tables = public_tables.ordinary_tables(100, is_usable)
    null = np.array([repeat(partial(alarms, partial(at_random, t)), seeds(8)) for t in tables])
    yield ["Random labels", *ALARMS, "The worst table"]
    shares = (f"{share:.1%}" for share in null.mean(axis=(0, 1)))
    yield [f"{len(tables)} tables", *shares, worst_of(tables, null)]


def sees_the_lost_link(shift: float, seed: int) -> bool:
    return bool(compare(shapes.shifted_chain(seed, shift, changed=True)).p_value <= FDR)


def shifts(seeds: Seeds) -> Iterator[Row]:
    """A chain of 12 that loses a link of 0.45, with 150 rows a group, and all means shifted"""
    sizes = (0, 0.5, 1, 2)
    yield ["Shift in SD", *map(str, sizes)]
    found = (repeat(partial(sees_the_lost_link, shift), seeds(50)) for shift in sizes)
    yield ["Runs with p ≤ 0.1", *(count(np.array(own)) for own in found)]


def calls_at_seed(seed: int) -> set[str]:
    simulation = fmgm.simulate(continuous=20, categorical=0, rows=300, seed=0)
    values = simulation.data.drop(columns="status")
    holed = values.mask(np.random.default_rng(0).random(values.shape) < 0.1)
    found = calls(
        compare(holed.assign(group=simulation.data["status"]), missing="impute", seed=seed)
    )
    return set(found["source"] + " " + found["target"])


def gaps(seeds: Seeds) -> Iterator[Row]:
    """One table with a tenth of its cells imputed, at several seeds"""
    found = repeat(calls_at_seed, seeds(8))
    yield ["Seeds", "Called at some seed", "Called at every seed"]
    yield [str(len(found)), str(len(set.union(*found))), str(len(set.intersection(*found)))]


def both_ways(frame: pd.DataFrame) -> Row:
    results = (compare(frame, "status", shuffle=shuffle) for shuffle in SHUFFLES)
    return [f"p = {result.p_value:.2g}, {len(calls(result))} called" for result in results]


def studies(_: Seeds) -> Iterator[Row]:
    """Real studies"""
    yield ["Comparison", *(f"`--shuffle {shuffle}`" for shuffle in SHUFFLES)]
    cells = fmgm.read(DATA / "sachs/cells.csv").rename(columns={"cond": "status"})
    baseline, *reagents = cells["status"].unique()
    tables = {"heart": real("heart")}
    tables |= {own: cells[cells["status"].isin([baseline, own])] for own in reagents}
    for name, found in zip(tables, repeat(both_ways, tables.values()), strict=True):
        yield [name, *found]


if __name__ == "__main__":
    run_sections(__doc__, [placebos, random_labels, shifts, gaps, *[studies] * DATA.is_dir()])
