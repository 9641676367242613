"""Is a pair an edge at all, and how strong is it in each group? From refits without a penalty."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fmgm.core import compiled
from fmgm.core.calls import encode
from fmgm.core.effective_rows import effects_on_tests
from fmgm.data.dataset import Dataset
from fmgm.data.families import Floats
from fmgm.data.missing.draws import draw_missing
from fmgm.inference.decisions import benjamini_hochberg
from fmgm.model.network import are_signed, group_columns
from fmgm.model.pairs import PairColumn, keys_of
from fmgm.support.distributions import chi_squared_tail, normal_quantile
from fmgm.support.errors import ConvergenceWarning
from fmgm.support.messages import warn

Pairs = NDArray[np.int32]
MOST_WEIGHTS = 100_000  # of one linear regression: 1,000 columns for the widest response
NOTHING_FAILS = -1e300  # as the least z-score


@dataclass(frozen=True, eq=False)
class EdgeTests:
    """Each pair is judged given the other pairs at its two variables, and the covariates.

    Where a variable has too many pairs for the rows, those of greater `strengths` come first.
    """

    dataset: Dataset
    encoded: compiled.EncodedData
    options: compiled.RefitOptions
    context: compiled.Context

    @classmethod
    def of(
        cls, dataset: Dataset, encoded: compiled.EncodedData, context: compiled.Context
    ) -> "EdgeTests":
        """For a fit, whose covariates are among its variables.

        Its imputed cells are best guesses, which would strengthen every edge. So they are drawn.
        """
        if dataset.gaps:
            dataset = draw_missing(dataset, np.random.default_rng(0))
            encoded = encode(dataset, context)
        effects = effects_on_tests(dataset, encoded)
        options = compiled.RefitOptions(True, np.array(dataset.covariates, np.int32), effects)
        return cls(dataset, encoded, options, context)

    def survivors(self, pairs: Pairs, strengths: Floats, level: float) -> tuple[Pairs, int]:
        """Those that pass backward elimination, and how many there were too few rows to test."""
        kept, _, untested = self._eliminate(pairs, strengths, -float(normal_quantile(level)))
        return kept, untested

    def p_values(self, pairs: Pairs, strengths: Floats) -> Floats:
        """For one weight in all groups or one in each, with Bonferroni's factor; 1 if untested."""
        tested, deviances, _ = self._eliminate(pairs, strengths, NOTHING_FAILS)
        schema, groups = self.dataset.schema, len(self.dataset.rows.sizes)
        df = schema.free_columns[tested].prod(axis=1)[:, None] * np.array([1, groups])
        found = np.minimum(chi_squared_tail(deviances, df).min(axis=1) * min(groups, 2), 1)
        return PairColumn(keys_of(tested, len(schema)), found, 1.0).at(keys_of(pairs, len(schema)))

    def columns(
        self, pairs: Pairs, strengths: Floats, p_values: Floats, variables: int
    ) -> dict[str, PairColumn]:
        """For the edge table of a network of the first so many variables."""
        evidence = compiled.gather_evidence(
            self.encoded, pairs, strengths, self.options, False, self.context
        )
        if not evidence.converged:
            warn("a refit for the edges' estimates did not converge", ConvergenceWarning)
        weights, variances = evidence.separate_weights()
        estimates = np.where(np.isnan(variances), np.nan, weights)
        errors = np.where(are_signed(pairs, self.dataset.schema)[:, None], variances, np.nan) ** 0.5
        keys, labels = keys_of(pairs, variables), self.dataset.rows.labels
        tests = variables * (variables - 1) // 2
        columns = {"edge_q_value": PairColumn(keys, benjamini_hochberg(p_values, tests), 1.0)}
        for stem, values in (("estimate", estimates), ("std_error", errors)):
            for name, own in zip(group_columns(stem, labels), values.T, strict=True):
                columns[name] = PairColumn(keys, own, np.nan)
        return columns

    def _eliminate(
        self, pairs: Pairs, strengths: Floats, least_z: float
    ) -> tuple[Pairs, Floats, int]:
        rows = self.dataset.rows
        free_rows = len(rows) - len(rows.sizes) + 1  # each further group has a mean of its own
        return compiled.eliminate(
            self.encoded,
            pairs,
            strengths,
            self.options,
            free_rows,
            MOST_WEIGHTS,
            least_z,
            self.context,
        )
