"""Prior knowledge: factors on the penalties of single pairs."""

import math
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fmgm.data.dataset import Dataset
from fmgm.model.separation import is_separated
from fmgm.support.errors import InputError
from fmgm.support.messages import counted, listed, note, warn

DEFAULT_FACTOR = 0.5
SEPARATED_FACTOR = 0.1  # in place of 0, at which such a pair's weight would grow without end

Pair = tuple[int, int]


@dataclass(frozen=True, eq=False)
class PairFactors:
    """Pairs of variable indices, each with a factor on the network and the difference penalty."""

    pairs: NDArray[np.int32] = field(default_factory=lambda: np.empty((0, 2), np.int32))
    values: NDArray[np.float64] = field(default_factory=lambda: np.empty((0, 2)))
    separated: NDArray[np.bool_] = field(default_factory=lambda: np.empty(0, bool))

    @property
    def are_free(self) -> NDArray[np.bool_]:
        """Whether each is a covariate's pair, or one that the prior makes free."""
        return np.asarray((self.values[:, 0] == 0) | self.separated)

    def bounded(self) -> "PairFactors":
        """For a few rows, in which any free pair may be separated."""
        values = self.values.copy()
        values[self.are_free, 0] = SEPARATED_FACTOR
        return PairFactors(self.pairs, values, self.are_free)


def pair_factors(dataset: Dataset, prior: pd.DataFrame | None) -> PairFactors:
    """Those of the prior's pairs, and zero for the pairs of the dataset's covariates."""
    if prior is None and not dataset.covariates:
        return PairFactors()
    index = {name: i for i, name in enumerate(dataset.names)}
    listed_pairs = {} if prior is None else _listed_pairs(prior, index)
    factors = {pair: (factor, 1.0) for pair, factor in listed_pairs.items()}
    for u in dataset.covariates:
        for v in range(len(index)):
            pair = (min(u, v), max(u, v))
            if u != v and listed_pairs.get(pair) != math.inf:
                factors[pair] = (0.0, 0.0)
    pairs = sorted(factors)
    values = np.array([factors[pair] for pair in pairs]).reshape(-1, 2)
    separated = np.array([not factors[pair][0] and is_separated(dataset, *pair) for pair in pairs])
    if separated.any():
        values[separated, 0] = SEPARATED_FACTOR
        names = [
            " with ".join(dataset.schema.names_of(pair)) for pair in np.array(pairs)[separated]
        ]
        warn(
            f"some levels never occur together in {listed(names)}, whose weight would be infinite: "
            f"it gets {SEPARATED_FACTOR:g} of the usual penalty, so do not read its size"
        )
    return PairFactors(np.array(pairs, np.int32).reshape(-1, 2), values, separated.astype(bool))


def _listed_pairs(prior: pd.DataFrame, index: dict[str, int]) -> dict[Pair, float]:
    if not isinstance(prior, pd.DataFrame):
        raise InputError(f"prior must be a DataFrame, not a {type(prior).__name__}")
    prior = prior.rename(columns=lambda name: str(name).strip().lower())
    if not {"source", "target"} <= set(prior.columns):
        raise InputError(
            "--prior needs the columns source and target, and may have factor; "
            f"it has {listed(list(prior.columns))}"
        )
    if "factor" not in prior and (others := [c for c in prior if c not in ("source", "target")]):
        warn(f"--prior has no column factor, so all are {DEFAULT_FACTOR}; unused: {listed(others)}")
    given = prior.get("factor", pd.Series(np.nan, prior.index))
    factors: dict[Pair, float] = {}
    unknown: dict[str, None] = {}
    for source, target, cell in zip(prior["source"], prior["target"], given, strict=True):
        ends, factor = (str(source), str(target)), _factor(cell, f"{source} and {target}")
        if not all(end in index for end in ends):
            unknown.update(dict.fromkeys(end for end in ends if end not in index))
            continue
        u, v = sorted(index[end] for end in ends)
        if u != v and factors.setdefault((u, v), factor) != factor:
            raise InputError(f"--prior gives {source} and {target} two different factors")
    if unknown and not factors:
        raise InputError(f"no pair in --prior is in the model; unknown: {listed(list(unknown))}")
    if unknown:
        names = counted(len(unknown), "name")
        warn(f"--prior has {names} not in the model, passed over: {listed(list(unknown))}")
    note(f"prior: {counted(len(factors), 'pair')}")
    return factors


def _factor(cell: object, pair: str) -> float:
    if cell is None or cell is pd.NA or cell == "" or cell != cell:
        return DEFAULT_FACTOR
    try:
        factor = float(str(cell))
    except ValueError:
        factor = math.nan
    if not factor >= 0:
        hint = ": write a decimal point" if "," in str(cell) else ""
        raise InputError(
            f"--prior: the factor of {pair} must be 0 or more, or inf, not {cell!r}{hint}"
        )
    return factor
