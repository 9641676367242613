"""A comparison of two groups: what is done before the permutations, and what after."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fmgm.core import compiled
from fmgm.core.calls import Stopping, encode
from fmgm.data.dataset import Dataset
from fmgm.data.families import Floats
from fmgm.data.options import Remedies
from fmgm.inference.alignment import Aligned, align
from fmgm.inference.candidates import Start
from fmgm.inference.decisions import bayesian_q, called_states, combined_p, permutation_p, pooled_q
from fmgm.inference.edge_tests import EdgeTests, Pairs
from fmgm.inference.modules import Modules
from fmgm.inference.nuisance import Nuisance
from fmgm.inference.permutations import PermutationJob
from fmgm.inference.posterior import Posterior
from fmgm.inference.relabelling import relabelling_of
from fmgm.model.models import ComparisonModel
from fmgm.model.network import Network, are_signed
from fmgm.model.pairs import PairColumn, keys_of
from fmgm.parallel.job import Arrays
from fmgm.support.distributions import normal_quantile
from fmgm.support.messages import counted, note, warn

# Derived columns, and imputing a single best value, would each cause spurious differences.
REMEDIES = Remedies(draws_missing=True, drops_computed=True)
HIGH_POSTERIOR, SMALL_P = 0.95, 0.05  # an uncalled pair that passes both gets a note
MOST_NEAR_MISSES = 5


@dataclass(frozen=True, eq=False)
class Settings:
    fdr: float
    stopping: Stopping
    seed: int
    strata: str | None = None  # the column's name, for messages
    sets: Mapping[str, Sequence[str]] | None = None


def modules_of(aligned: Aligned, settings: Settings, context: compiled.Context) -> Modules:
    if settings.sets is None:
        return Modules.learned(aligned, settings.stopping, settings.seed, context)
    return Modules.given(settings.sets, aligned.schema)


def evidence_of(aligned: Aligned, pairs: Pairs, context: compiled.Context) -> dict[str, PairColumn]:
    """Each pair's test for being an edge at all, and each group's own estimate."""
    encoded, options = encode(aligned.dataset, context), aligned.refit_options(conditional=True)
    tests = EdgeTests(aligned.dataset, encoded, options, context)
    strengths = np.ones(len(pairs))
    return tests.columns(pairs, strengths, tests.p_values(pairs, strengths), len(aligned.schema))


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
        nuisance = Nuisance.of(dataset, settings.strata)
        aligned = align(dataset, nuisance, context)
        matched = dataset.rows.strata is not None and nuisance.batches is None
        relabelling = relabelling_of(aligned, settings.fdr, matched=matched)
        self.modules = modules or modules_of(aligned, settings, context)
        start, encoded = Start.of(aligned, context), encode(aligned.dataset, context)
        self._observed = Posterior.of(aligned, encoded, start, stopping, context)
        candidates = self._observed.candidates
        note(f"weighing {counted(len(candidates.pairs), 'candidate pair')}")
        if candidates.crowded_out:
            warn(
                f"{counted(candidates.crowded_out, 'weaker candidate')} of variables with too many "
                "neighbours for the rows could not be refitted, and count as absent"
            )
        source = dataset.inputs() | {"covariates": dataset.covariates or None}
        self.job = PermutationJob(
            source,
            aligned,
            start,
            relabelling,
            stopping,
            seed,
            candidates.pairs,
            self.modules.members,
        )

    def conclude(self, results: Sequence[Arrays], options: dict[str, Any]) -> ComparisonModel:
        observed, context, job = self._observed, self._context, self.job
        schema, encoded = job.aligned.schema, observed.encoded
        converged = np.concatenate([[observed.converged], *(each["converged"] for each in results)])
        job.stopping.warn_of(converged, "labellings' fits")
        actual = observed.statistics(job.sets, context)
        permuted = {
            name: np.array([each[name] for each in results], np.float64) for name in results[0]
        }

        p_value = combined_p(actual["overall"], permuted["overall"])
        refits = compiled.gather_evidence(
            encoded, job.candidates, None, job.aligned.refit_options(), False, context
        )
        pair_p = permutation_p(refits.wald_statistics(), permuted["wald"])
        pair_q = np.maximum(
            bayesian_q(1 - observed.prob_differs), np.maximum(pair_p, min(self._among * p_value, 1))
        )
        fdr = self._settings.fdr
        states = called_states(observed.states, observed.edges(fdr / self._among), pair_q <= fdr)
        found = compiled.parameters(
            encoded, compiled.refitted(encoded, observed.evidence, states), context
        )
        low, high = self._intervals()
        columns = {
            "prob_differs": (observed.prob_differs, 0.0),
            "p_value": (pair_p, 1.0),
            "q_value": (pair_q, 1.0),
            "difference_low": (low, np.nan),
            "difference_high": (high, np.nan),
        }
        self._note_near_misses(pair_p, pair_q)

        modules = self.modules.table(schema, actual["sets"], permuted["sets"])
        of_variables = actual["variables"].astype(np.float64), permuted["variables"]
        gaps = np.diff(np.vstack([actual["strengths"], permuted["strengths"]]))
        gaps = np.abs(gaps - gaps.mean())  # not centred at 0: a smaller group's noise inflates it
        keys = keys_of(job.candidates, len(schema))
        pair_columns = {name: PairColumn(keys, *column) for name, column in columns.items()}
        if self._among == 1:
            pair_columns |= evidence_of(job.aligned, job.candidates, context)
        return ComparisonModel(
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
            strengths=dict(
                zip(self._dataset.rows.labels, actual["strengths"].tolist(), strict=True)
            ),
            strength_p_value=float(permutation_p(gaps[0], gaps[1:])[0]),
        )

    def _intervals(self) -> tuple[Floats, Floats]:
        weights, variances = self._observed.evidence.separate_weights()
        signed = are_signed(self.job.candidates, self.job.aligned.schema)
        difference = np.where(signed, weights[:, 1] - weights[:, 0], np.nan)
        half_width = normal_quantile(0.975) * np.sqrt(variances.sum(axis=1))
        return difference - half_width, difference + half_width

    def _note_near_misses(self, p_values: Floats, q_values: Floats) -> None:
        """Name the pairs that were nearly called: the table shows only their pooled weight."""
        observed, names = self._observed, self.job.aligned.schema.names
        is_near = (
            (observed.prob_differs > HIGH_POSTERIOR)
            & (p_values <= SMALL_P)
            & (q_values > self._settings.fdr)
        )
        near = np.flatnonzero(is_near)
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
