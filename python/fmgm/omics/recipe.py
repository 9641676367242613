"""The filters and transforms of `prep`, for one table or one batch."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from fmgm.data.limits import LARGEST_VALUE
from fmgm.omics.dilution import undiluted
from fmgm.omics.features import Features, Matrix
from fmgm.support import checks
from fmgm.support.errors import InputError
from fmgm.support.messages import counted, listed, warn

_PRIOR_COUNT = 2  # edgeR's default
_MANY_ZEROS = 0.1  # of the cells
_DOMINANT, _OFTEN = 0.3, 0.25  # one feature's share of a sample; the share of such samples
_LARGE = 0.1  # a share that is enough to move the others, where many are zero


@dataclass(frozen=True, eq=False)
class Sums:
    """What the transforms need to know of each whole sample."""

    features: int
    totals: Matrix
    seen: Matrix  # the number of values above zero, of which the rest are too
    logs: Matrix  # their logs, summed, with the pseudocount
    least: Matrix
    largest: Matrix

    @classmethod
    def of(cls, values: Matrix, added: float) -> "Sums":
        is_seen = values > 0
        return cls(
            values.shape[1],
            values.sum(axis=1),
            is_seen.sum(axis=1),
            np.log(np.where(is_seen, values + added, 1)).sum(axis=1),
            values.min(axis=1, where=is_seen, initial=np.inf),
            values.max(axis=1),
        )

    @cached_property
    def priors(self) -> Matrix:
        """edgeR's prior count, which grows with the sample's total."""
        return np.asarray(_PRIOR_COUNT * self.totals / self.totals.mean())

    @cached_property
    def offsets(self) -> Matrix:
        """What the modified CLR adds to each sample's logs, so that the least of all is 1."""
        means = self.logs / self.seen
        return np.asarray(1 - means - (np.log(self.least) - means).min())


@dataclass(frozen=True)
class Recipe:
    min_prevalence: float | None
    min_abundance: float | None
    transform: str | None  # its flag
    pseudocount: float | None
    pqn: bool = False

    def __post_init__(self) -> None:
        if self.min_prevalence is not None:
            checks.number("--min-prevalence", self.min_prevalence, 0, 1)
        if self.min_abundance is not None:
            checks.number("--min-abundance", self.min_abundance, 0, 1)
        if self.pseudocount is not None:
            checks.number("--pseudocount", self.pseudocount, 0, LARGEST_VALUE)
            if self.transform not in ("--clr", "--log2"):
                raise InputError("--pseudocount goes with --clr or --log2")

    @property
    def is_of_whole_samples(self) -> bool:
        """Whether each value depends on the sample's others."""
        return self.transform in ("--log-cpm", "--clr", "--mclr")

    @property
    def added(self) -> float:
        """Before a logarithm is taken."""
        return float(self.transform != "--mclr") if self.pseudocount is None else self.pseudocount

    def apply(self, features: Features) -> Features:
        if not (self.transform or self.pqn or self.min_prevalence or self.min_abundance):
            return features
        observed = np.count_nonzero(~np.isnan(features.values), axis=0)
        features = features.keeping(observed > 0, "with no value")
        self._check(features)
        values = features.values
        features = features.keeping(
            *self.passing((values > 0).mean(axis=0), np.nansum(values, axis=0))
        )
        if self.pqn:
            features = undiluted(features)
        if self.transform is None:
            return features
        values, sums = features.values, Sums.of(features.values, self.added)
        if self.is_of_whole_samples:
            refuse_empty_samples(features, sums.totals > 0, " once the features are filtered")
        if self.transform in ("--clr", "--log2"):
            advice = "Zero has no logarithm: raise --pseudocount"
            features.refuse(values + self.added == 0, "zero", advice)
        warn_if_unsafe(features.title, self, sums)
        return replace(
            features, values=self.transformed(values, sums, np.arange(len(values))[:, None])
        )

    def _check(self, features: Features) -> None:
        values = features.values
        a_filter = "--min-prevalence" if self.min_prevalence else "--min-abundance"
        user = self.transform or ("--pqn" if self.pqn else a_filter)
        advice = f"{user} is for counts or intensities: is the table on a log scale already?"
        features.refuse(values < 0, "negative value", advice)
        if self.is_of_whole_samples:
            advice = f"{user} needs every count: write 0 where a feature was not seen"
            features.refuse(np.isnan(values), "missing cell", advice)
            refuse_empty_samples(features, values.max(axis=1) > 0, "")
        if self.transform and self.added and self.pseudocount is None and _are_proportions(values):
            raise InputError(
                f"{features.title}: the values look like proportions or percentages, which the "
                f"counts that {user} adds would swamp. Use --mclr, or else --clr or --log2 "
                f"with a --pseudocount near the smallest value, {values[values > 0].min():.2g}"
            )

    def passing(self, prevalence: Matrix, totals: Matrix) -> tuple[NDArray[np.bool_], str]:
        """The features that pass both filters, and what the others are."""
        kept, rules = np.ones(len(totals), dtype=bool), []
        if self.min_prevalence:
            kept &= prevalence >= self.min_prevalence
            rules.append(f"--min-prevalence {self.min_prevalence:g}")
        if self.min_abundance:
            kept &= totals / (totals.sum() or 1) >= self.min_abundance
            rules.append(f"--min-abundance {self.min_abundance:g}")
        return kept, f"below {' or '.join(rules)}"

    def transformed(self, values: Matrix, sums: Sums, rows: NDArray[np.integer]) -> Matrix:
        """Any cells of the table. `rows` has their samples, in a shape that broadcasts."""
        if self.transform == "--log-cpm":  # as edgeR's `cpm(log = TRUE)`
            whole = sums.totals + 2 * sums.priors
            return np.asarray(np.log2((values + sums.priors[rows]) / whole[rows] * 1e6))
        if self.transform == "--mclr":
            logs = np.log(np.where(values > 0, values, 1))
            return np.where(values > 0, logs + sums.offsets[rows], 0)
        if self.transform == "--clr":
            of_zeros = (sums.features - sums.seen) * np.log(self.added or 1)
            return np.asarray(
                np.log(values + self.added) - ((sums.logs + of_zeros) / sums.features)[rows]
            )
        return values if self.transform is None else np.log2(values + self.added)


def warn_if_unsafe(title: str, recipe: Recipe, sums: Sums) -> None:
    zeros, is_cpm = 1 - sums.seen.mean() / sums.features, recipe.transform == "--log-cpm"
    is_uneven = has_large_shares(sums.largest, sums.totals)
    if zeros > _MANY_ZEROS and ((is_cpm and is_uneven) or recipe.transform == "--clr"):
        reason = f"{zeros:.0%} of the cells are zero"
    elif is_cpm and (often := np.mean(sums.largest > _DOMINANT * sums.totals)) > _OFTEN:
        reason = f"in {often:.0%} of the samples one feature has over {_DOMINANT:.0%} of the counts"
    else:
        return
    safer = "--mclr" if is_uneven else "--mclr or, for single cells, --log-cpm"
    warn(f"{title}: {reason}, so {recipe.transform} can make false edges: {safer} is safer")


def has_large_shares(largest: Matrix, totals: Matrix) -> bool:
    """As microbes have, and the genes of a cell have not. Without them a total measures depth."""
    return bool(np.mean(largest > _LARGE * totals) > _OFTEN)


def _are_proportions(values: Matrix) -> bool:
    """Fractions alone prove nothing: reads per kilobase and estimated counts have them."""
    if not (values > np.floor(values)).any():
        return False
    totals = np.nansum(values, axis=1)
    return bool(np.nanmax(values) <= 1 or (totals.max() < 102 and np.median(totals) > 90))


def refuse_empty_samples(features: Features, has_counts: NDArray[np.bool_], when: str) -> None:
    empty = [features.samples[row] for row in np.flatnonzero(~has_counts)]
    if empty:
        raise InputError(
            f"{features.title}: {counted(len(empty), 'empty sample')}, with no count above zero"
            f"{when}: {listed(empty)}. Remove them from the table" + ", or filter less" * bool(when)
        )
