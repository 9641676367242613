"""Takes out every difference between the groups that is no difference of their networks.

Shuffling raw rows would mix the groups' means into correlations that the true groups lack. The
aligned rows can be shuffled, and the same procedure is run on them with any labels.
"""

from dataclasses import dataclass, replace

import numpy as np

from fmgm.core import compiled
from fmgm.core.calls import encode
from fmgm.core.moments import design_effects, scaled_values
from fmgm.data.dataset import Dataset
from fmgm.data.families import Floats
from fmgm.data.schema import Schema
from fmgm.inference.floors import cut_alike
from fmgm.inference.nuisance import Nuisance
from fmgm.support.errors import InputError
from fmgm.support.messages import note

FEWEST_TO_SCORE = 15  # rows of one group in one stratum
MOST_STRATA_IN_CONDITIONALS = 30


@dataclass(frozen=True, eq=False)
class Aligned:
    """The network's variables, and after them any covariates that the conditionals still need."""

    dataset: Dataset
    schema: Schema  # of the network's variables alone
    conditional: bool
    design_effects: Floats

    @property
    def hidden(self) -> int:
        return len(self.dataset.schema) - len(self.schema)

    def refit_options(self) -> compiled.RefitOptions:
        return compiled.RefitOptions(self.conditional, self.hidden, self.design_effects)


def align(dataset: Dataset, nuisance: Nuisance, context: compiled.Context) -> Aligned:
    in_network = np.setdiff1d(np.arange(len(dataset.schema)), dataset.covariates)
    if len(in_network) < 2:
        raise InputError("--adjust must leave at least two variables for the network")
    conditional = dataset.scale == "conditional"
    own = replace(dataset.select(in_network), scale="within" if conditional else dataset.scale)
    own = cut_alike(own)
    values, spent = _scores(own, nuisance, context), 0
    if dataset.covariates or nuisance.batches is not None:
        values, spent = nuisance.removed_from(values, own)
        values[:, values.std(axis=0) < 1e-7] = 0  # what they decide wholly leaves only rounding
    scale = "within" if own.scale == "within" else "none"
    aligned = replace(own, continuous=values, scale=scale, transform="none")

    effects = design_effects(aligned, encode(aligned, context))
    for v, share in aligned.imputed.items():
        effects[v] /= (1 - share) ** 2  # so that each of its pairs counts the cells that were there
    # A category has no residuals, so its conditional must hold the covariates themselves.
    if len(own.schema.coded):
        aligned = _with_covariates(aligned, dataset, nuisance)
    hidden = len(aligned.schema) - len(own.schema)
    if not hidden:
        effects *= len(values) / (len(values) - spent)
    return Aligned(aligned, own.schema, conditional, np.concatenate([effects, np.ones(hidden)]))


def _scores(dataset: Dataset, nuisance: Nuisance, context: compiled.Context) -> Floats:
    """Transformed, centred and scaled within each group.

    A batch's shift would bend the normal scores of the whole group, so a large one gets its own.
    """
    values = scaled_values(dataset, encode(dataset, context))
    if nuisance.batches is None or dataset.transform != "rank":
        return values
    for rows in dataset.group_rows:
        batches = nuisance.batches[rows]
        cells = [rows[batches == batch] for batch in np.unique(batches)]
        if large := [cell for cell in cells if len(cell) >= FEWEST_TO_SCORE]:
            spread = np.sqrt(np.mean(nuisance.residuals(values[rows], rows)[0] ** 2, axis=0))
            scored = encode(replace(dataset, scale="within"), context, large)
            for g, cell in enumerate(large):
                values[cell] = scored.scaled_values(g) * spread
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
