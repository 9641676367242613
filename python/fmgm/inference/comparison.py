"""A comparison of two groups: what is done before the permutations, and what after."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fmgm.core import compiled
from fmgm.core.calls import Stopping, encode
from fmgm.data.dataset import Dataset
from fmgm.data.design.nuisance import Nuisance, batches_of
from fmgm.data.families import Floats
from fmgm.data.options import Remedies
from fmgm.inference.alignment import Aligned, align
from fmgm.inference.balance import balance_of
from fmgm.inference.by_stratum import stratum_table, usable_strata
from fmgm.inference.candidates import Start
from fmgm.inference.decisions import (
    bayesian_q,
    called_states,
    combined_p,
    permutation_p,
    pooled_q,
    q_of_inflated,
)
from fmgm.inference.edge_tests import EdgeTests, Pairs
from fmgm.inference.modules import Modules
from fmgm.inference.named_pairs import NamedPairs
from fmgm.inference.null import null_of
from fmgm.inference.permutations import PermutationJob
from fmgm.inference.posterior import Posterior
from fmgm.model.models import ComparisonModel
from fmgm.model.network import Network, are_signed
from fmgm.model.pairs import PairColumn, keys_of
from fmgm.parallel.job import Arrays
from fmgm.support.distributions import normal_quantile
from fmgm.support.messages import counted, listed, note, warn

# Derived columns, and imputing a single best value, would each cause spurious differences.
REMEDIES = Remedies(draws_missing=True, drops_computed=True, blocks_series=True)
HIGH_POSTERIOR, SMALL_P = 0.95, 0.05  # an uncalled pair that passes both gets a note
MOST_NEAR_MISSES = 5
CLEAR_BIAS = 3  # standard errors of the draws' mean


@dataclass(frozen=True, eq=False)
class Settings:
    fdr: float
    stopping: Stopping
    seed: int
    strata: str | None = None  # the column's name, for messages
    sets: Mapping[str, Sequence[str]] | None = None
    shuffle: str = "alike"
    named: NamedPairs | None = None
    by_stratum: bool = False


def modules_of(aligned: Aligned, settings: Settings, context: compiled.Context) -> Modules:
    if settings.sets is None:
        return Modules.learned(aligned, settings.stopping, settings.seed, context)
    return Modules.given(settings.sets, aligned.schema)


def add_estimates(
    model: ComparisonModel,
    aligned: Aligned,
    pairs: Pairs,
    settings: Settings,
    context: compiled.Context,
) -> None:
    """Each candidate's test for being an edge at all, and each group's own estimates of it."""
    encoded, options = encode(aligned.dataset, context), aligned.refit_options(conditional=True)
    tests, size = EdgeTests(aligned.dataset, encoded, options, context), len(aligned.schema)
    strengths = np.ones(len(pairs))
    model.pair_columns |= tests.columns(pairs, strengths, tests.p_values(pairs, strengths), size)
    model.listed = None if settings.named is None else settings.named.pairs
    if settings.by_stratum:
        shown = keys_of(model.network.pairs if model.listed is None else model.listed, size)
        model.by_stratum = stratum_table(
            aligned, pairs, np.isin(keys_of(pairs, size), shown), context
        )


class TwoGroups:
    """The constructor prepares `job`, the permutations. `conclude` takes their results."""

    def __init__(
        self,
        dataset: Dataset,
        settings: Settings,
        context: compiled.Context,
        modules: Modules | None = None,
        among: int = 1,
    ) -> None:
        """`among`: how many comparisons, this one included, share the false discovery rate."""
        self._among = among
        self._dataset, self._settings, self._context = dataset, settings, context
        stopping, seed = settings.stopping, settings.seed
        strata = usable_strata(dataset) if settings.by_stratum else ()
        batches = batches_of(dataset, settings.strata)
        Nuisance.of(dataset, batches).check(dataset)
        self.aligned = aligned = align(dataset, batches, context)
        self.null = null_of(
            dataset, batches, settings.shuffle, settings.strata, settings.fdr, seed, context
        )
        self.modules = modules or modules_of(aligned, settings, context)
        start, encoded = Start.of(aligned, context), encode(aligned.dataset, context)
        named = None if settings.named is None else settings.named.pairs
        self._observed = Posterior.of(aligned, encoded, start, stopping, named, context)
        candidates = self._observed.candidates
        note(f"weighing {counted(len(candidates.pairs), 'candidate pair')}")
        if candidates.crowded_out:
            warn(
                f"{counted(candidates.crowded_out, 'weaker candidate')} of variables with too many "
                "neighbours for the rows could not be refitted, and count as absent"
            )
        # A variable that is constant in a group has no correlations there to compare.
        varies = encoded.variances().min(axis=1) > 0
        sets = (np.arange(len(aligned.schema)), *self.modules.members)
        own = {"covariates": dataset.covariates or None, "shuffle": settings.shuffle}
        self.job = PermutationJob(
            dataset.inputs() | own,
            self.null.raw or aligned,
            batches,
            start,
            self.null.relabelling,
            stopping,
            seed,
            candidates.pairs,
            tuple(members[varies[members]] for members in sets),
            named,
            strata,
        )

    def conclude(self, results: Sequence[Arrays], options: dict[str, Any]) -> ComparisonModel:
        observed, context, job = self._observed, self._context, self.job
        schema, encoded = self.aligned.schema, observed.encoded
        actual = job.statistics(observed, context)
        converged = np.concatenate([each["converged"] for each in (actual, *results)])
        job.stopping.warn_of(converged, "labellings' fits")
        permuted = {
            name: np.array([each[name] for each in results], np.float64) for name in results[0]
        }

        p_value = combined_p(actual["overall"], permuted["overall"])
        named, fdr = self._settings.named, self._settings.fdr
        if named is None:
            pair_p, pair_q = self._tests_of_all(actual["wald"], permuted["wald"], p_value)
            self._note_near_misses(pair_p, pair_q)
        else:
            pair_p, pair_q = self._tests_of_named(named, actual, permuted)
        states = called_states(observed.states, observed.edges(fdr / self._among), pair_q <= fdr)
        found = compiled.parameters(
            encoded, compiled.refitted(encoded, observed.evidence, states), context
        )
        low, high = self._intervals(permuted["differences"])
        columns = {
            "prob_differs": (observed.prob_differs, 0.0),
            "p_value": (pair_p, 1.0),
            "q_value": (pair_q, 1.0),
            "difference_low": (low, np.nan),
            "difference_high": (high, np.nan),
        }
        if job.strata:
            agree = permutation_p(actual["heterogeneity"], permuted["heterogeneity"])
            columns["heterogeneity_p_value"] = agree + 0 * actual["heterogeneity"], np.nan

        modules = self.modules.table(schema, actual["sets"], permuted["sets"])
        of_variables = actual["variables"].astype(np.float64), permuted["variables"]
        keys = keys_of(job.candidates, len(schema))
        pair_columns = {name: PairColumn(keys, *column) for name, column in columns.items()}
        if named is not None and named.earlier is not None:
            own = keys_of(named.pairs, len(schema))
            holds = (pair_columns["q_value"].at(own) <= fdr) & (named.earlier[:, 0] != 0)
            pair_columns["replicated"] = PairColumn(own, holds.astype(np.float64), 0.0)
        model = ComparisonModel(
            network=Network(schema, self._dataset.rows.labels, found.edges, found.blocks),
            rows_used=self._dataset.rows.positions_by_group,
            converged=bool(converged.all()),
            options=options,
            notes=[],
            pair_columns=pair_columns,
            node_columns={
                "module": self.modules.of_variables(modules["module"].tolist(), len(schema)),
                "p_value": permutation_p(*of_variables).tolist(),
                "q_value": pooled_q(*of_variables, least_sd=1).tolist(),
            },
            dataset=self._dataset,
            p_value=p_value,
            expected_differences=float(observed.prob_differs.sum()),
            modules=modules.reset_index(drop=True),
            held_alike=[balance_of(self._dataset, v) for v in self.null.held_alike],
            strengths=dict(
                zip(self._dataset.rows.labels, actual["strengths"].tolist(), strict=True)
            ),
            strength_p_value=self._strength_p(actual["strengths"], permuted["strengths"]),
        )
        if self._among == 1:
            add_estimates(model, self.aligned, job.candidates, self._settings, context)
        return model

    def _tests_of_all(
        self, wald: Floats, permuted: Floats, overall: float
    ) -> tuple[Floats, Floats]:
        """The candidates' p-values and q-values."""
        df = self.aligned.schema.free_columns[self.job.candidates].prod(axis=1)
        p_values, bayesian = (
            permutation_p(wald, permuted),
            bayesian_q(1 - self._observed.prob_differs),
        )
        q_values = np.max([bayesian, p_values, q_of_inflated(wald, permuted, df)], axis=0)
        return p_values, np.maximum(q_values, min(self._among * overall, 1))

    def _tests_of_named(
        self, named: NamedPairs, actual: Arrays, permuted: Arrays
    ) -> tuple[Floats, Floats]:
        """Likewise, corrected only for the named pairs. The other candidates are not tested."""
        size = len(self.aligned.schema)
        own = np.isin(keys_of(self.job.candidates, size), keys_of(named.pairs, size))
        found = [
            named.statistics(each["wald"][..., own], np.sign(each["differences"][..., own]))
            for each in (actual, permuted)
        ]
        p_values, q_values = np.ones((2, len(own)))
        p_values[own] = permutation_p(*found)
        named.warn_of_reversals(permutation_p(-found[0], -found[1]), found[0], self.aligned.schema)
        q_values[own] = np.minimum(self._among * pooled_q(found[0], found[1]), 1)
        return p_values, q_values

    def _strength_p(self, actual: Floats, permuted: Floats) -> float:
        """The gap is taken from its mean over the labellings: a smaller group's noise adds to it.

        Draws that follow the variables' spreads can have a gap that the true groups lack. So it
        must then be far from 0 as well.
        """
        gaps = np.diff(np.vstack([actual, permuted]))
        centres = [gaps.mean(), 0] if self.null.held_alike else [gaps.mean()]
        distances = np.abs(gaps - centres)
        return float(permutation_p(distances[0], distances[1:]).max())

    def _intervals(self, permuted: Floats) -> tuple[Floats, Floats]:
        """A difference that the draws show as well may be due to strata or to unlike groups.

        Draws also keep a part of a true one, so the interval then covers both readings.
        """
        weights, variances = self._observed.evidence.separate_weights()
        signed = are_signed(self.job.candidates, self.aligned.schema)
        difference = np.where(signed, weights[:, 1] - weights[:, 0], np.nan)
        half_width = normal_quantile(0.975) * np.sqrt(variances.sum(axis=1))
        bias = permuted.mean(axis=0)
        bias *= bias**2 * (len(permuted) - 1) > CLEAR_BIAS**2 * permuted.var(axis=0)
        bias *= np.abs(difference - bias) < half_width
        return (
            difference - np.maximum(bias, 0) - half_width,
            difference - np.minimum(bias, 0) + half_width,
        )

    def _note_near_misses(self, p_values: Floats, q_values: Floats) -> None:
        """Name the pairs that were nearly called: the table shows only their pooled weight."""
        observed, names = self._observed, self.aligned.schema.names
        is_likely = (observed.prob_differs > HIGH_POSTERIOR) & (q_values > self._settings.fdr)
        near = np.flatnonzero(is_likely & (p_values <= SMALL_P))
        if len(explained := self.job.candidates[is_likely & (p_values > SMALL_P)]):
            note(
                f"{listed([f'{names[u]} with {names[v]}' for u, v in explained], 4)}: prob_differs "
                "is high, but shuffled labels gave such a difference too, so it is not called"
            )
        weights, labels = observed.evidence.separate_weights()[0], self._dataset.rows.labels
        for pair in near[np.argsort(-observed.prob_differs[near], kind="stable")][
            :MOST_NEAR_MISSES
        ]:
            u, v = self.job.candidates[pair]
            note(
                f"{names[u]} and {names[v]} may differ, though that does not pass --fdr: their "
                f"weight is {weights[pair, 0]:.2f} in {labels[0]} and {weights[pair, 1]:.2f} in "
                f"{labels[1]} (p = {p_values[pair]:.3g})"
            )
        if len(near) > MOST_NEAR_MISSES:
            note(f"so may {len(near) - MOST_NEAR_MISSES:,} more pairs: see prob_differs")
