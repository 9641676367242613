"""Named pairs, strata and centralities: python benchmarks/replication.py [SECTION ...]"""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

import fmgm
import twins
from differences import compare
from fmgm.support.defaults import FDR
from repeats import Seeds, repeat, run_sections, shapes
from tables import Row, count


def named_on_twin(draw: twins.Draw) -> list[bool]:
    """For one signed difference: confirmed, and passed by its z-test. Then for one null pair."""
    simulation, rng = draw.simulate(), np.random.default_rng(draw.seed)
    truth, found = simulation.truth.query("signed"), []
    for chosen in (truth["difference"] != 0, truth["change"] == "shared"):
        pair = truth[chosen if chosen.any() else chosen | True].sample(random_state=rng)
        row = compare(simulation.data, pairs=pair[["source", "target"]]).edges.iloc[0]
        estimates, errors = (
            row.filter(like=s).to_numpy(float) for s in ("estimate_", "std_error_")
        )
        z = np.ptp(estimates) / np.hypot(*errors)
        found += [row["q_value"] <= FDR, z > 1.645] if chosen.any() else [np.nan] * 2
    return found


def named(seeds: Seeds) -> Iterator[Row]:
    """One named pair of a twin, at a level of 0.1"""
    yield ["Rows", "A difference confirmed", "By its z-test", "A shared edge confirmed"]
    for rows in (50, 150):
        draws = twins.draws(seeds(30), tuning=seeds.tuning, sizes=(rows,))
        shares = np.nanmean(np.array(repeat(named_on_twin, draws), float), axis=0)
        yield [str(rows), *(f"{share:.2f}" for share in shares[:3])]


def paired(seed: int) -> pd.DataFrame:
    """Two visits a patient, who keeps most of their values. Both cohorts have the change."""
    frame = shapes.cohorts(seed, (200, 80), (True, True))
    frame["patient"] = frame.groupby(["cohort", "group"]).cumcount().astype(str) + frame["cohort"]
    values, codes = frame.columns[:10], pd.factorize(frame["patient"])[0]
    own = shapes.chain_values(np.random.default_rng(seed), (codes.max() + 1, 0))[0]
    frame[values] = 0.7 * frame[values] + 0.7 * own[codes]
    return frame


STRATA = {
    "Both have the change; 400 and 40 rows": (
        partial(shapes.cohorts, rows=(400, 40), changed=(True, True)),
        {},
    ),
    "Both have it; two visits of 200 and 80 patients": (paired, {"subject": "patient"}),
    "One of two has it; 500 rows each": (shapes.cohorts, {}),
}


def disagreements(study: str, seed: int) -> list[float]:
    draw, options = STRATA[study]
    edges = compare(draw(seed), strata="cohort", by_stratum=True, **options).edges
    small, is_changed = edges["heterogeneity_p_value"] <= 0.05, edges["source"] == "x9"
    return [small[is_changed].any(), small[~is_changed].mean()]


def strata(seeds: Seeds) -> Iterator[Row]:
    """Two cohorts: how often heterogeneity_p_value is at most 0.05"""
    yield ["Cohorts", "The changed edge", "The other edges"]
    for study in STRATA:
        changed, others = np.transpose(repeat(partial(disagreements, study), seeds(40)))
        yield [study, count(changed), f"{others.mean():.1%}"]


def strengths(rows: int, seed: int) -> np.ndarray:
    nodes = fmgm.fit(
        shapes.chain(seed, (rows, rows)), groups="group", stability=True, threads=1
    ).nodes
    return nodes[["low_strength_case", "strength_case", "high_strength_case"]].to_numpy().T


def intervals(seeds: Seeds) -> Iterator[Row]:
    """How often an interval holds the variable's mean strength over all draws of a chain"""
    yield ["Rows", "Coverage"]
    for rows in (100, 500):
        low, own, high = np.stack(repeat(partial(strengths, rows), seeds(40)), axis=1)
        yield [str(rows), f"{np.mean((low <= own.mean(axis=0)) & (own.mean(axis=0) <= high)):.2f}"]


if __name__ == "__main__":
    run_sections(__doc__, [named, strata, intervals])
