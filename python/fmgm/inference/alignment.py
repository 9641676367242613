"""Removes the differences between the groups that are not in their networks, such as means.

It runs on the true labels, and again on each drawn labelling.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from fmgm.core import compiled
from fmgm.core.calls import encode
from fmgm.core.moments import design_effects, scaled_values
from fmgm.data.dataset import Dataset
from fmgm.data.design.nuisance import Nuisance
from fmgm.data.families import Floats
from fmgm.data.schema import Schema
from fmgm.inference.floors import censor_equally
from fmgm.support.errors import InputError
from fmgm.support.messages import note

FEWEST_TO_SCORE = 15  # rows of one group in one stratum, for normal scores of their own
MOST_STRATA_IN_CONDITIONALS = 30


@dataclass(frozen=True, eq=False)
class Aligned:
    """The network's variables, and after them any covariates that the conditionals still need."""

    dataset: Dataset
    schema: Schema  # of the network's variables alone
    conditional: bool
    design_effects: Floats

    def refit_options(self, conditional: bool = False) -> compiled.RefitOptions:
        """`conditional` asks for that scale, whichever the comparison is on."""
        covariates = np.arange(len(self.schema), len(self.dataset.schema), dtype=np.int32)
        return compiled.RefitOptions(
            conditional or self.conditional, covariates, self.design_effects
        )


def align(
    dataset: Dataset,
    batches: NDArray[np.int32] | None,
    context: compiled.Context,
    *,
    for_any_labels: bool = True,
) -> Aligned:
    """Without `for_any_labels`, the scaling may be left to the core, which saves doing it twice."""
    nuisance = Nuisance.of(dataset, batches)
    in_network = np.setdiff1d(np.arange(len(dataset.schema)), dataset.covariates)
    if len(in_network) < 2:
        raise InputError("--adjust must leave at least two variables for the network")
    conditional = dataset.scale == "conditional"
    own = replace(dataset.select(in_network), scale="within" if conditional else dataset.scale)
    own = censor_equally(own)
    aligned, df_used, has_nuisance = own, 0, bool(dataset.covariates) or batches is not None
    if for_any_labels or has_nuisance:
        values = _scores(own, nuisance, context)
        if has_nuisance:
            values, df_used = nuisance.removed_from(values, own)
            values[:, values.std(axis=0) < 1e-7] = 0  # only rounding error is left of these
        scale = "within" if own.scale == "within" else "none"
        aligned = replace(own, continuous=values, scale=scale, transform="none")

    effects = aligned.rows.imputation_effects(aligned.names)
    if aligned.rows.subjects is not None:
        effects *= design_effects(aligned, encode(aligned, context))
    # A discrete variable cannot be residualised, so the covariates enter its conditional.
    if len(own.schema.coded):
        aligned = _with_covariates(aligned, dataset, nuisance)
    n_covariates = len(aligned.schema) - len(own.schema)
    if not n_covariates:
        effects *= len(own.rows) / (len(own.rows) - df_used)
    return Aligned(
        aligned, own.schema, conditional, np.concatenate([effects, np.ones(n_covariates)])
    )


def _scores(dataset: Dataset, nuisance: Nuisance, context: compiled.Context) -> Floats:
    """The continuous values, transformed, centred and scaled within each group.

    Batch effects would distort a group's normal scores, so each large batch is ranked on its own.
    """
    values = scaled_values(dataset, encode(dataset, context))
    if nuisance.batches is None or dataset.transform != "rank":
        return values
    for rows in dataset.rows.members:
        batches = nuisance.batches[rows]
        cells = [rows[batches == batch] for batch in np.unique(batches)]
        if large := [cell for cell in cells if len(cell) >= FEWEST_TO_SCORE]:
            residual_sd = np.sqrt(np.mean(nuisance.residuals(values[rows], rows)[0] ** 2, axis=0))
            scored = encode(replace(dataset, scale="within"), context, large)
            for g, cell in enumerate(large):
                values[cell] = scored.scaled_values(g) * residual_sd
    return values


def _with_covariates(aligned: Dataset, dataset: Dataset, nuisance: Nuisance) -> Dataset:
    if dataset.covariates:
        aligned = aligned.beside(dataset.select(np.array(dataset.covariates)))
    if nuisance.batches is None or not nuisance.batches.any():
        return aligned
    if (count := int(nuisance.batches.max()) + 1) > MOST_STRATA_IN_CONDITIONALS:
        note(f"with {count:,} strata, only the continuous variables are adjusted for them")
        return aligned
    strata = replace(
        aligned,
        schema=Schema.of(["strata"], [tuple(map(str, range(count)))]),
        continuous=aligned.continuous[:, :0],
        codes=nuisance.batches[:, None],
    )
    return aligned.beside(strata)
