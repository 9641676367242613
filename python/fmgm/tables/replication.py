"""In a line: whether the named pairs differ, and whether the strata agree."""

import numpy as np

from fmgm.model.models import ComparisonModel
from fmgm.support.messages import counted, listed
from fmgm.tables.edges import edges_of

SMALL_P = 0.05


def named_summary(model: ComparisonModel) -> str:
    edges, network = edges_of(model), model.network
    rate, untested = (
        f"at a false discovery rate of {model.options['fdr']:g}",
        model.options.get("untested_pairs"),
    )
    lost = f"; {untested:,} more could not be tested" if untested else ""
    if network.by_change("replicated")[0] in edges:
        count = edges[network.by_change("replicated")].any(axis=1).sum()
        return f"{rate}, {count:,} of {counted(len(edges), 'difference')} replicated{lost}"
    count = edges[network.by_change("difference")].any(axis=1).sum()
    return f"{rate}, {count:,} of {counted(len(edges), 'named pair')} differed{lost}"


def heterogeneity_summary(model: ComparisonModel) -> str:
    edges = edges_of(model)
    p_values = edges[model.network.by_change("heterogeneity_p_value")].to_numpy()
    small = edges[(p_values <= SMALL_P).any(axis=1)]
    tests = int(np.count_nonzero(~np.isnan(p_values)))
    names = listed([f"{u} – {v}" for u, v in zip(small["source"], small["target"], strict=True)], 3)
    return (
        f"the strata disagree at p ≤ {SMALL_P:g} in {np.count_nonzero(p_values <= SMALL_P):,} of "
        f"{counted(tests, 'test')}, where chance gives {SMALL_P * tests:.1f}"
        + f": {names}"
        * bool(names)
    )
