"""The filters and transforms of `prep`, for one table or one batch."""

from dataclasses import dataclass, replace

import numpy as np

from fmgm.data.limits import LARGEST_VALUE
from fmgm.omics.dilution import undiluted
from fmgm.omics.features import Features, Matrix
from fmgm.support import checks
from fmgm.support.errors import InputError
from fmgm.support.messages import counted, listed

_PRIOR_COUNT = 2  # edgeR's default
_OF_WHOLE_SAMPLES = ("--log-cpm", "--clr")  # each value depends on the sample's others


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

    def apply(self, features: Features) -> Features:
        if not (self.transform or self.pqn or self.min_prevalence or self.min_abundance):
            return features
        observed = np.count_nonzero(~np.isnan(features.values), axis=0)
        features = features.keeping(observed > 0, "with no value")
        self._check(features)
        features = self._filtered(features)
        if self.pqn:
            features = undiluted(features)
        if self.transform in _OF_WHOLE_SAMPLES:
            _refuse_empty_samples(features, " once the features are filtered")
        return replace(features, values=self._transformed(features))

    def _check(self, features: Features) -> None:
        values = features.values
        a_filter = "--min-prevalence" if self.min_prevalence else "--min-abundance"
        user = self.transform or ("--pqn" if self.pqn else a_filter)
        advice = f"{user} is for counts or intensities: is the table on a log scale already?"
        features.refuse(values < 0, "negative value", advice)
        if self.transform in _OF_WHOLE_SAMPLES:
            advice = f"{user} needs every count: write 0 where a feature was not seen"
            features.refuse(np.isnan(values), "missing cell", advice)
            _refuse_empty_samples(features, "")
        if self.transform and self.pseudocount is None and _are_proportions(values):
            raise InputError(
                f"{features.title}: the values look like proportions or percentages, which the "
                f"counts that {user} adds would swamp. Give the counts, or use --clr or --log2 "
                f"with a --pseudocount near the smallest value, {values[values > 0].min():.2g}"
            )

    def _filtered(self, features: Features) -> Features:
        """Both filters are computed on the unfiltered table."""
        kept, rules = np.ones(len(features.names), dtype=bool), []
        if self.min_prevalence:
            kept &= (features.values > 0).mean(axis=0) >= self.min_prevalence
            rules.append(f"--min-prevalence {self.min_prevalence:g}")
        if self.min_abundance:
            totals = np.nansum(features.values, axis=0)
            kept &= totals / (totals.sum() or 1) >= self.min_abundance
            rules.append(f"--min-abundance {self.min_abundance:g}")
        return features.keeping(kept, f"below {' or '.join(rules)}")

    def _transformed(self, features: Features) -> Matrix:
        if self.transform is None:
            return features.values
        if self.transform == "--log-cpm":
            return _log_cpm(features.values)
        shifted = features.values + (1.0 if self.pseudocount is None else self.pseudocount)
        features.refuse(shifted == 0, "zero", "Zero has no logarithm: raise --pseudocount")
        if self.transform == "--log2":
            return np.log2(shifted)
        logs = np.log(shifted)
        return np.asarray(logs - logs.mean(axis=1, keepdims=True))


def _log_cpm(counts: Matrix) -> Matrix:
    """edgeR's `cpm(log = TRUE)`: the prior count grows with the sample's total."""
    totals = counts.sum(axis=1, keepdims=True)
    priors = _PRIOR_COUNT * totals / totals.mean()
    return np.asarray(np.log2((counts + priors) / (totals + 2 * priors) * 1e6))


def _are_proportions(values: Matrix) -> bool:
    """Fractions alone prove nothing: reads per kilobase and estimated counts have them."""
    if not (values > np.floor(values)).any():
        return False
    totals = np.nansum(values, axis=1)
    return bool(np.nanmax(values) <= 1 or (totals.max() < 102 and np.median(totals) > 90))


def _refuse_empty_samples(features: Features, when: str) -> None:
    empty = [features.samples[row] for row in np.flatnonzero(~features.values.any(axis=1))]
    if empty:
        raise InputError(
            f"{features.title}: {counted(len(empty), 'empty sample')}, with no count above zero"
            f"{when}: {listed(empty)}. Remove them from the table" + ", or filter less" * bool(when)
        )
