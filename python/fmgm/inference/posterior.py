"""The whole procedure on one labelling of the rows, and the statistics that it leaves."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fmgm.core import compiled
from fmgm.core.calls import Stopping
from fmgm.data.families import Floats
from fmgm.inference.alignment import Aligned
from fmgm.inference.candidates import Candidates, Start, find_candidates
from fmgm.inference.decisions import bayesian_q, passes_step_up
from fmgm.model.pairs import DIFFERING_STATES, PairState
from fmgm.parallel.job import Arrays
from fmgm.support.defaults import FDR
from fmgm.support.distributions import chi_squared_tail

Sets = tuple[NDArray[np.intp], ...]  # the variables of each


@dataclass(frozen=True, eq=False)
class Posterior:
    aligned: Aligned
    encoded: compiled.EncodedData
    candidates: Candidates
    evidence: compiled.Evidence
    states: Floats  # candidates × five probabilities

    @classmethod
    def of(
        cls,
        aligned: Aligned,
        encoded: compiled.EncodedData,
        start: Start,
        stopping: Stopping,
        named: NDArray[np.int32] | None,
        context: compiled.Context,
    ) -> "Posterior":
        found = find_candidates(aligned, encoded, start, stopping, named, context)
        evidence = compiled.gather_evidence(
            encoded, found.pairs, None, aligned.refit_options(), True, context
        )
        states = compiled.posterior_states(encoded, evidence, len(aligned.schema), context)
        return cls(aligned, encoded, found, evidence, states)

    @property
    def converged(self) -> bool:
        return self.candidates.converged and self.evidence.converged

    @property
    def prob_differs(self) -> Floats:
        return np.asarray(np.minimum(self.states[:, DIFFERING_STATES].sum(axis=1), 1))

    def edges(self, fdr: float) -> NDArray[np.bool_]:
        """The candidates that are edges, by their posterior probability or by their p-value.

        With few rows the prior is estimated from strong edges alone, so the posterior is
        conservative.
        """
        variables = len(self.aligned.schema)
        p_values = self._p_values(self.evidence.shared_deviances())
        by_test = passes_step_up(p_values, variables * (variables - 1) // 2, fdr)
        return by_test | (bayesian_q(self.states[:, PairState.ABSENT]) <= fdr)

    def _p_values(self, statistics: Floats) -> Floats:
        df = self.aligned.schema.free_columns[self.candidates.pairs].prod(axis=1)
        return chi_squared_tail(statistics, df)

    def statistics(self, sets: Sets, context: compiled.Context) -> Arrays:
        """The test statistics. All but `strengths` grow with the evidence for a difference.

        The first of `sets` is the whole network.
        """
        schema, pairs = self.aligned.schema, self.candidates.pairs
        p_values = self._p_values(self.evidence.wald_statistics())
        minus_log_p = -np.log(np.maximum(p_values, 1e-300))  # its mean is 1 where nothing differs
        diffuse, *of_sets = compiled.correlation_changes(
            self.encoded,
            np.concatenate(sets),
            np.array([len(own) for own in sets]),
            self.aligned.refit_options(),
            context,
        )
        at_ends = np.repeat(np.maximum(minus_log_p - 1, 0), 2)
        return {
            # The number of differences, the largest one, and the sum of many small ones.
            "overall": np.array([self.prob_differs.sum(), minus_log_p.max(initial=0), diffuse]),
            "sets": np.array(of_sets),
            "variables": np.bincount(pairs.ravel(), at_ends, len(schema)).astype(np.float32),
            "strengths": np.abs(self.evidence.separate_weights()[0][self.edges(FDR)]).sum(axis=0),
        }
