"""Small tables with real dependence, and the core's view of them."""

from pathlib import Path

import numpy as np
import pandas as pd

from fmgm.core import compiled
from fmgm.core.calls import Stopping, encode, make_context
from fmgm.data.options import DataOptions
from fmgm.data.prepare import prepare
from fmgm.model.penalties import Penalties
from fmgm.model.prior import PairFactors
from fmgm.tuning.problem import Problem

# A folder for each release, with what it wrote from simulated data. Never write these again.
STORED = Path(__file__).parent / "stored"


def mixed_table(levels=(0, 0, 3, 0, 2, 4), rows=(45, 35), seed=0):
    """A variable for each entry of `levels` (0: continuous), each leaning on the one before."""
    rng = np.random.default_rng(seed)
    group = np.repeat(["a", "b"][: len(rows)], rows)
    columns = {"group": group} if len(rows) == 2 else {}
    latent = rng.normal(size=len(group))
    for v, count in enumerate(levels):
        lean = np.where(group == "a", 0.9, 0.9 if v % 2 else -0.2)
        latent = lean * latent + rng.normal(size=len(group))
        if count:
            codes = latent.argsort().argsort() * count // len(group)
            columns[f"v{v}"] = [f"l{code:02}" for code in codes]
        else:
            columns[f"v{v}"] = (1 + v / 2) * latent + v + (group == "b")
    return pd.DataFrame(columns)


def groups_of(frame):
    return "group" if "group" in frame else None


def encoded(frame, **options):
    dataset = prepare(frame, DataOptions(groups=groups_of(frame), **options))
    return dataset, encode(dataset, make_context(1))


def pair_penalties(dataset, *penalties):
    return Problem(dataset, PairFactors(), Stopping(), 0).pair_penalties(
        Penalties.given(*penalties)
    )


def refit_options(data, conditional=False, covariates=0):
    size = len(data.variances())
    return compiled.RefitOptions(conditional, np.arange(size - covariates, size), np.ones(size))


def evidence_in(data, pairs, **options):
    pairs = np.array(pairs, np.int32).reshape(-1, 2)
    return compiled.gather_evidence(
        data, pairs, None, refit_options(data, **options), True, make_context(1)
    )


def evidence_of(frame, pairs, **options):
    return evidence_in(encoded(frame)[1], pairs, **options)


def weights_of(edges):
    return edges.filter(regex="^weight|^difference$").to_numpy()
