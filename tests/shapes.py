"""Tables with the shapes that real studies have, drawn afresh. The benchmarks use them too.

The group column is `group`. Unless it says otherwise, a shape has the same chain in both groups:
each column has an edge to the next. `changed` takes the edge of the last two away from the cases.
"""

import numpy as np
import pandas as pd


def chain_values(rng, rows, columns=10, link=0.5, changed=False):
    """Standard normal columns, and whether each row is a case."""
    is_case = np.repeat([False, True], rows)
    values = rng.normal(size=(len(is_case), columns))
    for v in range(1, columns):
        own = np.where(is_case & (changed and v == columns - 1), 0, link)
        values[:, v] = own * values[:, v - 1] + np.sqrt(1 - own**2) * values[:, v]
    return values, is_case


def table(values, is_case, **more):
    frame = pd.DataFrame(values, columns=[f"x{v + 1}" for v in range(values.shape[1])])
    return frame.assign(group=np.where(is_case, "case", "control"), **more)


def chain(seed, rows=(500, 500), columns=10, changed=False):
    return table(*chain_values(np.random.default_rng(seed), rows, columns, changed=changed))


def likert(seed, rows=(400, 400), columns=12):
    values, is_case = chain_values(np.random.default_rng(seed), rows, columns)
    return table(np.digitize(values, [-1.3, -0.5, 0.5, 1.3]) + 1, is_case)


def unequal(seed):
    return chain(seed, rows=(900, 100), columns=30)


def independent(seed, kind="normal", rows=(100, 100), columns=20):
    rng = np.random.default_rng(seed)
    values, is_case = chain_values(rng, rows, columns, link=0)
    if kind != "normal":
        values = np.exp(values)
    if kind in ("mostly zero", "rare yes"):
        values *= rng.random(values.shape) < 0.05
    return table(values > 0 if kind == "rare yes" else values, is_case)


def gaps(edges):
    """How far apart each edge's two columns are: 1 in the chain."""
    return (edges["target"].str[1:].astype(int) - edges["source"].str[1:].astype(int)).abs()
