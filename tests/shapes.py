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
        values[:, v] = link * values[:, v - 1] + np.sqrt(1 - link**2) * values[:, v]
    if changed:  # in the precision matrix, so that no other partial correlation moves
        precision = np.linalg.inv(link ** np.abs(np.subtract.outer(*[range(columns)] * 2)))
        precision[-1, -2] = precision[-2, -1] = 0
        values[is_case] = rng.multivariate_normal(
            np.zeros(columns), np.linalg.inv(precision), rows[1]
        )
    return values, is_case


def table(values, is_case, **more):
    frame = pd.DataFrame(values, columns=[f"x{v + 1}" for v in range(values.shape[1])])
    return frame.assign(group=np.where(is_case, "case", "control"), **more)


def chain(seed, rows=(500, 500), columns=10, changed=False):
    return table(*chain_values(np.random.default_rng(seed), rows, columns, changed=changed))


def likert(seed, rows=(400, 400), columns=12, link=0.5):
    values, is_case = chain_values(np.random.default_rng(seed), rows, columns, link)
    return table(np.digitize(values, [-1.3, -0.5, 0.5, 1.3]) + 1, is_case)


def stages(seed, rows=(200, 200, 200), columns=8):
    """Groups control, stage1, stage2 and so on. The last of them lacks the chain's last edge."""
    rng, parts = np.random.default_rng(seed), []
    for g, count in enumerate(rows):
        values, _ = chain_values(rng, (0, count), columns, changed=g == len(rows) - 1)
        parts.append(
            table(values, np.ones(count, bool)).assign(group=f"stage{g}" if g else "control")
        )
    return pd.concat(parts, ignore_index=True)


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


# Where `compare` could go wrong. Each returns a table, and the options that suit it.


def lopsided_site(seed, changed=False, rows=200):
    """A site shifts four columns, and has most of the cases."""
    rng = np.random.default_rng(seed)
    values, is_case = chain_values(rng, (rows, rows), changed=changed)
    north = rng.random(2 * rows) < np.where(is_case, 0.9, 0.5)
    values[:, ::3] += 2 * north[:, None]
    return table(values, is_case, site=np.where(north, "north", "south")), {"strata": "site"}


def age_spread(seed, changed=False, rows=300):
    """Age drives three columns, and the cases are closer in age."""
    rng = np.random.default_rng(seed)
    values, is_case = chain_values(rng, (rows, rows), changed=changed)
    age = 50 + np.where(is_case, 4, 15) * rng.normal(size=2 * rows)
    values[:, ::4] += age[:, None] / 12
    return table(values, is_case, age=age), {"adjust": "age"}


def detection_limit(seed, changed=False, rows=300):
    """The cases have lower values, so that one limit cuts more of them."""
    values, is_case = chain_values(np.random.default_rng(seed), (rows, rows), 10, 0.6, changed)
    return table(np.maximum(np.exp(values - 0.9 * is_case[:, None]), 0.5), is_case), {}


def _of_subjects(seed, changed, subjects, visits):
    rng = np.random.default_rng(seed)
    values, is_case = chain_values(rng, (subjects, subjects), 10, 0.7, changed)
    subject = np.repeat(np.arange(2 * subjects), visits)
    return values[subject] + 0.3 * rng.normal(size=(len(subject), 10)), is_case[subject], subject


def repeated(seed, changed=False, rows=200):
    """Four visits a subject."""
    values, is_case, subject = _of_subjects(seed, changed, rows // 4, 4)
    return table(values, is_case, record_id=1000 + subject), {"subject": "record_id"}


def replicate_suffix(seed, changed=False, rows=120):
    """Six replicates an animal, marked only in the ID."""
    values, is_case, subject = _of_subjects(seed, changed, rows // 6, 6)
    ids = [f"A{animal:02}_{row % 6 + 1}" for row, animal in enumerate(subject)]
    return table(values, is_case, sample_id=ids), {"subject": "sample_id"}


def derived(seed, changed=False, rows=450):
    """The body mass index stands beside height and weight."""
    rng = np.random.default_rng(seed)
    values, is_case = chain_values(rng, (rows, rows), 4, changed=changed)
    height = np.round(170 + 9 * rng.normal(size=2 * rows))
    weight = np.round(np.exp(4.3 + 0.01 * (height - 170) + 0.15 * rng.normal(size=2 * rows)), 1)
    bmi = np.round(weight / (height / 100) ** 2, 1)
    return table(values, is_case, height=height, weight=weight, bmi=bmi), {}


def shifted_items(seed, changed=False, rows=500):
    """Nine ratings of one trait, on all of which the cases score higher."""
    rng = np.random.default_rng(seed)
    values, is_case = chain_values(rng, (rows, rows), 9, link=0)
    if changed:
        values[:, 8] = np.where(is_case, values[:, 8], 0.7 * values[:, 7] + 0.7 * values[:, 8])
    latent = 0.7 * values + 0.7 * rng.normal(size=(2 * rows, 1)) + 1.1 * is_case[:, None]
    return table(np.digitize(latent, [0.5, 1.2, 1.8]), is_case), {}


def impute_one_group(seed, changed=False, rows=500):
    """44% of one column is missing at random, in one group."""
    rng = np.random.default_rng(seed)
    values, is_case = chain_values(rng, (rows, rows), 6, 0.6, changed)
    values[~is_case & (rng.random(2 * rows) < 0.44), 4] = np.nan
    return table(values, is_case), {"missing": "impute"}


def depth(seed, changed=False, rows=150):
    """Counts of 40 taxa, with the cases sequenced a twentieth as deeply. It needs `prep`."""
    rng = np.random.default_rng(seed)
    values, is_case = chain_values(rng, (rows, rows), 40, changed=changed)
    shares = np.exp(values + np.linspace(-7, 0, 40))
    depths = np.where(is_case, 1500, 30_000) * rng.uniform(0.7, 1.3, 2 * rows)
    counts = rng.multinomial(depths.astype(int), shares / shares.sum(axis=1, keepdims=True))
    return _with_ids(table(counts, is_case)), {}


def dilution(seed, changed=False, rows=150):
    """Each sample has its own dilution, which varies more in the cases. It needs `prep`."""
    rng = np.random.default_rng(seed)
    values, is_case = chain_values(rng, (rows, rows), 12, changed=changed)
    factors = np.where(is_case, 0.65, 0.3) * rng.normal(size=2 * rows)
    return _with_ids(table(np.exp(5 + 0.3 * values + factors[:, None]), is_case)), {}


def _with_ids(frame):
    return pd.concat(
        [pd.Series([f"S{row:03}" for row in frame.index], name="sample"), frame], axis=1
    )


def lost_neighbour(seed, rows=1500):
    """The cases lack the four edges at x1, whose neighbours keep an edge each."""
    rng, parts = np.random.default_rng(seed), []
    for at_hub in (0.42, 0):
        weights = np.zeros((9, 9))
        weights[0, 1:5], weights[range(1, 5), range(5, 9)] = at_hub, 0.45
        covariance = np.linalg.inv(np.eye(9) - weights - weights.T)
        parts.append(rng.multivariate_normal(np.zeros(9), covariance, rows))
    return table(np.vstack(parts), np.repeat([False, True], rows))


def dense(seed, rows=150):
    """The cases' 30 columns all correlate, and the controls' do not."""
    rng = np.random.default_rng(seed)
    values, is_case = chain_values(rng, (rows, rows), 30, link=0)
    return table(values + 0.65 * (is_case * rng.normal(size=2 * rows))[:, None], is_case)


def one_strong_difference(seed, columns=30, rows=60):
    """x1 and x2 have a correlation of 0.92 in the controls, and all else is independent."""
    values, is_case = chain_values(np.random.default_rng(seed), (rows, rows), columns, link=0)
    values[~is_case, 1] = 0.92 * values[~is_case, 0] + 0.39 * values[~is_case, 1]
    return table(values, is_case)
