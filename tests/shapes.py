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


def older_cases(seed, changed=False, rows=450):
    """The label follows age alone, and two relations change with age."""
    rng = np.random.default_rng(seed)
    age = rng.normal(size=2 * rows)
    is_case = age + 0.83 * rng.logistic(size=2 * rows) > 0.4
    values, _ = chain_values(rng, (rows, rows), 6)
    if changed:
        values[is_case, 5] = rng.normal(size=is_case.sum())
    values[:, 0] += 0.8 * np.maximum(age, 0) ** 2
    values[:, 2] += np.tanh(age) * values[:, 1] - 0.5 * age**2
    return table(values, is_case, age=np.round(50 + 12 * age)), {}


def older_cases_adjusted(seed, **how):
    return older_cases(seed, **how)[0], {"adjust": "age"}


def gated(seed, changed=False, rows=300, shares=(0.3, 0.3), amounts=1):
    """Amounts that are 0 whenever a gate is shut. `shares` of each group pass it."""
    rng = np.random.default_rng(seed)
    values, is_case = chain_values(rng, (rows, rows), 5, changed=changed)
    passes = rng.random(2 * rows) < np.where(is_case, shares[1], shares[0])
    latent = 0.6 * rng.normal(size=(2 * rows, 1)) + 0.5 * rng.normal(size=(2 * rows, amounts))
    doses = np.ceil(10 * np.exp(latent)) * passes[:, None]
    more = {f"amount{k + 1}": own for k, own in enumerate(doses.T)}
    return table(values, is_case, gate=passes.astype(int), **more), {}


def gated_unequally(seed, **how):
    return gated(seed, **how, shares=(0.2, 0.55))


def skip_logic(seed, **how):
    return gated(seed, **{"rows": 500} | how, shares=(0.25, 0.6), amounts=6)


def gaps_by_site(seed, changed=False, rows=300):
    """Five sites shift the means, and cases have more gaps."""
    rng = np.random.default_rng(seed)
    values, is_case = chain_values(rng, (rows, rows), 8, changed=changed)
    site = rng.integers(5, size=2 * rows)
    values += 2 * rng.normal(size=(5, 8))[site]
    values[rng.random(values.shape) < np.where(is_case, 0.22, 0.03)[:, None]] = np.nan
    sites = np.char.add("s", site.astype(str))
    return table(values, is_case, site=sites), {"strata": "site", "missing": "impute"}


def gaps_by_site_adjusted(seed, **how):
    return gaps_by_site(seed, **how)[0], {"adjust": "site", "missing": "impute"}


def rescaled(seed, changed=False, rows=300):
    """Every third variable is doubled in the cases."""
    values, is_case = chain_values(np.random.default_rng(seed), (rows, rows), 12, changed=changed)
    values[is_case, ::3] *= 2
    return table(values, is_case), {}


def time_series(seed, changed=False, rows=120):
    """Monthly values, each of which keeps 0.7 of the last. The cases are the later half."""
    values, is_case = chain_values(np.random.default_rng(seed), (rows, rows), changed=changed)
    for row in range(1, 2 * rows):
        values[row] = 0.7 * values[row - 1] + 0.51**0.5 * values[row]
    dates = pd.date_range("2001", periods=2 * rows, freq="MS").strftime("%Y-%m-%d")
    return table(values, is_case, date=dates), {}


def shifted_chain(seed, shift, changed=False, rows=150):
    """The cases are `shift` standard deviations higher in all of 12 columns."""
    rng = np.random.default_rng(seed)
    values, is_case = chain_values(rng, (rows, rows), 12, 0.45)
    if changed:  # the chain is cut in two
        values[is_case, 6:] = chain_values(rng, (0, rows), 6, 0.45)[0]
    return table(values + shift * is_case[:, None], is_case)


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


def one_strong_difference(seed, columns=30, rows=60, link=0.92):
    """x1 and x2 correlate in the controls, and all else is independent."""
    values, is_case = chain_values(np.random.default_rng(seed), (rows, rows), columns, link=0)
    values[~is_case, 1] = link * values[~is_case, 0] + np.sqrt(1 - link**2) * values[~is_case, 1]
    return table(values, is_case)


def write_cells(path, cells, genes, seen, donors=12):
    """An AnnData file of sparse counts, with `seen` genes a cell. Returns the matrix's bytes."""
    import h5py

    rng, step = np.random.default_rng(0), genes // seen
    indices = rng.integers(step, size=(cells, seen), dtype=np.int32) + step * np.arange(
        seen, dtype=np.int32
    )
    levels = rng.lognormal(0, 1, genes).astype(np.float32)
    counts = np.ceil(rng.standard_exponential(indices.shape, np.float32) * levels[indices])
    donor = np.arange(cells) % donors
    described = {
        "obs": {
            "_index": [f"cell{n}" for n in range(cells)],
            "donor": [f"d{n:02}" for n in donor],
            "status": np.where(donor % 2, "case", "control").tolist(),
            "cell_type": rng.choice(["B", "T"], cells).tolist(),
        },
        "var": {"_index": [f"g{n}" for n in range(genes)]},
    }
    with h5py.File(path, "w") as file:
        for name, columns in described.items():
            group = file.create_group(name)
            group.attrs.update({"_index": "_index", "column-order": list(columns)})
            for key, values in columns.items():
                group.create_dataset(key, data=values, dtype=h5py.string_dtype())
        matrix = file.create_group("X")
        matrix.attrs.update({"encoding-type": "csr_matrix", "shape": (cells, genes)})
        matrix["data"], matrix["indices"] = counts.ravel(), indices.ravel()
        matrix["indptr"] = seen * np.arange(cells + 1)
    return counts.nbytes + indices.nbytes


def cohorts(seed, rows=(500, 500), changed=(True, False)):
    """Two cohorts, with so many rows a group, each of which may have the change."""
    parts = [
        chain((seed, k), (size, size), changed=own).assign(cohort=name)
        for k, (name, size, own) in enumerate(zip(("north", "south"), rows, changed, strict=True))
    ]
    return pd.concat(parts, ignore_index=True)
