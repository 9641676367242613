"""The null hypothesis of `compare`: the same edges, in groups that may be unlike in all else."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from fmgm.core import compiled
from fmgm.core.calls import encode
from fmgm.core.moments import scaled_values
from fmgm.data.dataset import Dataset
from fmgm.data.design.nuisance import Nuisance
from fmgm.inference.propensity import ANY_GAP, Propensity, Terms, tied_ends
from fmgm.inference.relabelling import Relabelling
from fmgm.support.messages import listed, note, warn

LEAST_MIXING = 0.5  # of that without the shifts; below it, too much power is lost
NO_OVERLAP = 0.25


@dataclass(frozen=True, eq=False)
class Null:
    relabelling: Relabelling
    raw: Dataset | None  # the rows that each labelling aligns anew; None if they are aligned once
    held_alike: list[int]  # the variables that the draws follow


def null_of(
    dataset: Dataset,
    batches: NDArray[np.int32] | None,
    shuffle: str,
    strata: str | None,
    fdr: float,
    seed: int,
    context: compiled.Context,
) -> Null:
    scheme = Relabelling.of(dataset.rows)
    scheme.check(fdr)
    terms = Terms.of(dataset, scheme, context)
    base = terms.fit_of(dataset.covariates)
    if base.mixing < NO_OVERLAP:
        _warn_of_no_overlap(dataset, terms, strata)
    if shuffle == "plain":
        note("removed each variable's shift between the groups, and shuffled the labels freely")
        return Null(scheme, None, [])
    found = terms.extended(base, LEAST_MIXING * base.mixing)
    if found.mixing < LEAST_MIXING * base.mixing:
        level = _without_shifts(dataset, batches, context)
        left = Terms.of(level, scheme, context)
        easier = left.extended(left.fit_of(dataset.covariates), 0)
        found = terms.extended(found, LEAST_MIXING * easier.mixing)
        if found.mixing < LEAST_MIXING * easier.mixing:
            warn(
                f"the group nearly follows from {_names(dataset, found, 4, dataset.covariates)}, "
                "so the variables' shifts were removed first: that assumes straight-line "
                "relations. If one such as age drives the others, give it to --adjust"
            )
            dataset, terms, found = level, left, easier
    if not found.chosen:
        note("nothing had to be held alike, so the labels were shuffled freely")
        return Null(scheme, dataset, [])
    note(f"held alike in every shuffle of the labels: {_names(dataset, found, 8)}")
    if found.mixing < NO_OVERLAP <= base.mixing:
        warn(
            f"the group all but follows from {_names(dataset, found, 4, dataset.covariates)}, so "
            "the tests have little power"
        )
    held = [v for v in found.variables if v != ANY_GAP]
    return Null(scheme.by_odds(terms.log_odds_of(found), seed), dataset, held)


def _without_shifts(
    dataset: Dataset, batches: NDArray[np.int32] | None, context: compiled.Context
) -> Dataset:
    """Continuous variables scored within each group, and level given the covariates and strata.

    A column with a tied end stays as it is: no shift moves a share of zeros.
    """
    scale = "within" if dataset.scale == "conditional" else dataset.scale
    values = scaled_values(dataset, encode(dataset.scaled(scale, dataset.transform), context))
    group, everyone = dataset.rows.group[:, None], np.arange(len(values))
    nuisance = Nuisance.of(dataset.pooled(), batches)
    unexplained = nuisance.residuals(group.astype(np.float64), everyone)[0]
    products = (unexplained * nuisance.residuals(values, everyone)[0]).sum(axis=0)
    values -= group * products / max(float((unexplained**2).sum()), 1)
    stays = tied_ends(dataset.continuous.T).any(axis=(0, 2))
    stays |= np.isin(dataset.schema.measured, dataset.covariates)
    values[:, stays] = dataset.continuous[:, stays]
    return replace(dataset, continuous=values)


def _names(dataset: Dataset, found: Propensity, most: int, but: tuple[int, ...] = ()) -> str:
    shown = (v for v in found.variables if v not in but)
    return listed(["the gaps" if v == ANY_GAP else dataset.names[v] for v in shown], most)


def _warn_of_no_overlap(dataset: Dataset, terms: Terms, strata: str | None) -> None:
    culprit = f"--strata {strata}"
    if terms.fit_of(()).mixing >= NO_OVERLAP:
        alone = [v for v in dataset.covariates if terms.fit_of((v,)).mixing < NO_OVERLAP]
        culprit = f"--adjust {listed([dataset.names[v] for v in alone or dataset.covariates])}"
    warn(
        f"{culprit} nearly decides the group. With so little overlap this study cannot answer "
        "whether a difference is the group's: compare rows that are alike in it, if you can"
    )
