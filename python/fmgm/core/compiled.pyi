"""The compiled core. `tests/core/test_stub.py` checks this file against the module.

A pair is two variable indices, the smaller first, and a list of pairs is sorted. A number that is
not finite raises `ValueError`, except in the functions for the tests and where stated.
"""

from collections.abc import Callable, Sequence
from typing import Final, TypeAlias

import numpy as np
from numpy.typing import NDArray

_Floats: TypeAlias = NDArray[np.float64]
_Pairs: TypeAlias = NDArray[np.int32]
_Integers: TypeAlias = NDArray[np.int32] | NDArray[np.int64] | NDArray[np.uint8]

PAIR_STATES: Final[tuple[str, ...]]
"""The names of a pair's five states, in the order of their codes."""

class Context:
    """The number of threads, and a way to interrupt the work."""

    def __init__(self, threads: int, poll: Callable[[], None]) -> None:
        """The core calls `poll` ten times a second, and gives up if it raises."""

class EncodedData:
    """Each group's rows as centred, scaled feature columns."""

    def __init__(
        self,
        continuous: _Floats,
        codes: NDArray[np.int32],
        families: _Integers,
        levels: _Integers,
        group_rows: Sequence[NDArray[np.int64]],
        scale: str,
        normal_scores: bool,
        context: Context,
    ) -> None:
        """`continuous` and `codes` are rows × the variables without, and with, levels.

        `families` (0 continuous, 1 categorical, 2 ordinal) and `levels` (0 if none) have an entry
        a variable. `scale` is "within", "pooled" or "none". It and `normal_scores` act on
        continuous variables only. An ordinal variable's codes are its levels' positions, and it
        enters as their score: the position over its standard deviation in all groups' rows.
        """

    def subset(
        self, positions: Sequence[NDArray[np.int64]], fitted: EncodedData | None = None
    ) -> EncodedData:
        """Some rows of each group, on the same scale. Held-out rows are centred like `fitted`."""

    def variances(self) -> _Floats:
        """Variables × groups: the variance of the scaled value or score; a bound for a category."""

    def kurtoses(self) -> _Floats:
        """Variables × groups: the kurtosis of a variable with one column; 3 if it is normal."""

    def divisors(self) -> _Floats:
        """Variables × groups: what each variable was divided by.

        For an ordinal one, the standard deviation of its positions: the same in every group.
        """

    def means(self) -> _Floats:
        """Variables × groups: the mean value or position, which was subtracted.

        Of no meaning for a category.
        """

    def scaled_values(self, group: int) -> _Floats:
        """The group's rows × continuous variables, as the fit sees them."""

    def rows_per_level(self, group: int) -> _Floats:
        """The group's count of rows at each level, variable after variable."""

class PairPenalties:
    """Each pair's λ and λ′: those of its variables' kinds, times their sizes and its factors."""

    def __init__(
        self,
        kinds: _Integers | NDArray[np.bool_],
        sizes: _Floats,
        network: _Floats,
        difference: _Floats,
        pairs: _Integers,
        factors: _Floats,
        fuse: str = "all",
    ) -> None:
        """`kinds` and `sizes` have an entry a variable; λ and λ′ are kinds × kinds.

        `pairs` and `factors` are both pairs × 2. An infinite factor on λ forbids the pair.
        With K groups, at most 12, `fuse` is "all" for λ′ / (K − 1) on every two groups' difference,
        or "adjacent" for λ′ on each group's difference from the next.
        """

class Outcome:
    """How a minimisation ended."""

    @property
    def objective(self) -> float:
        """The loss plus the penalty."""

    @property
    def optimality(self) -> float:
        """The KKT residual: the largest scaled entry of a subgradient, zero at the minimum."""

    @property
    def iterations(self) -> int:
        """The number of steps tried."""

    @property
    def converged(self) -> bool:
        """Whether the stopping rule was met."""

class Estimate:
    """Fitted weights, in the core's own coordinates."""

    def patterns(self) -> tuple[_Pairs, NDArray[np.uint8]]:
        """The edges (edges × 2), and where each is zero or equal (edges × groups).

        0 marks a block of zeros. Equal blocks share a number, counted from 1 in the groups' order.
        """

    def first_blocks(self) -> tuple[_Pairs, _Floats]:
        """The edges (edges × 2), and the first group's block of each in turn."""

class Parameters:
    """An estimate in the model's terms.

    A block's side is the number of levels for a categorical variable, and 1 for any other. In group
    g, let z_u be a categorical variable's indicators, and (value − mean) / divisor for any other,
    with `EncodedData.means` and `divisors` of g. An ordinal variable's value is its position, from
    0. With η_v the sum of z_u @ block over v's neighbours u, and b its intercepts:

    - continuous: z_v is normal, with mean (b + η) / precision and variance 1 / precision;
    - categorical: P(l) ∝ exp(b[l] + η[l]);
    - ordinal: P(l) ∝ exp(b[l] + η · l / divisor).
    """

    @property
    def edges(self) -> _Pairs:
        """Edges × 2."""

    @property
    def blocks(self) -> _Floats:
        """Entries × groups: each edge's block in turn, row by row."""

    @property
    def intercepts(self) -> _Floats:
        """Entries × groups: one a continuous variable or level; −∞ for a level never shown."""

    @property
    def precisions(self) -> _Floats:
        """Variables × groups. Of meaning only for a continuous variable."""

class Path:
    """Fits at one multiple of the penalties after another, each starting from the last."""

    def __init__(self, data: EncodedData, penalties: PairPenalties, context: Context) -> None:
        """Start from the model without edges."""

    def solve(self, multiplier: float, tolerance: float, most_iterations: int) -> Outcome:
        """Fit at this multiple of the penalties."""

    def solve_on(self, pairs: _Pairs, tolerance: float, most_iterations: int) -> Outcome:
        """Fit at the penalties, with all other pairs forbidden."""

    def start_from(self, pairs: _Pairs, blocks: _Floats) -> None:
        """Give every group these `Estimate.first_blocks`, for the next fit to start from."""

    def change_penalties(self, network: _Floats, difference: _Floats) -> None:
        """Replace λ and λ′, both kinds × kinds as before. The next fit starts from the last."""

    def emptying_multiplier(self) -> float:
        """The smallest multiplier that leaves no penalised edge. Call it before any fit."""

    @property
    def estimate(self) -> Estimate:
        """The current fit. It is not a copy: the next `solve` changes it."""

class Evidence:
    """Each candidate pair's approximate likelihood in each group, from the refits."""

    @property
    def pairs(self) -> _Pairs:
        """Candidates × 2."""

    @property
    def converged(self) -> bool:
        """Whether every refit converged."""

    def shared_deviances(self) -> _Floats:
        """Each candidate's likelihood ratio statistic for a shared edge against none."""

    def wald_statistics(self) -> _Floats:
        """Each candidate's statistic for a difference between the groups."""

    def separate_weights(self) -> tuple[_Floats, _Floats]:
        """Candidates × groups: the weight from that group alone, and its variance if signed.

        The variance is NaN where the group has no information on the pair.
        """

class RefitOptions:
    """The scale, covariates and design effects of the unpenalised refits."""

    def __init__(self, conditional: bool, covariates: _Integers, design_effects: _Floats) -> None:
        """`conditional` measures continuous variables in residual standard deviations.

        The sorted `covariates` are in every conditional. `design_effects` says for each variable
        how many rows are worth one independent row.
        """

def parameters(data: EncodedData, estimate: Estimate, context: Context) -> Parameters:
    """The estimate in the model's terms."""

def noise_left(data: EncodedData, estimate: Estimate, context: Context) -> _Floats:
    """Each variable's factor on the variance of its absent pairs' gradients; 1 without edges."""

def held_out_loss(
    fitted: EncodedData, estimate: Estimate, held_out: EncodedData, context: Context
) -> float:
    """The mean loss of the rows in `held_out`, a subset that was centred like `fitted`."""

def refit(
    data: EncodedData, estimate: Estimate, tolerance: float, most_iterations: int, context: Context
) -> tuple[Outcome, float, int, int]:
    """Refit with the same zeros and ties: the outcome, loss, free weights and free blocks."""

def solve_as_published(
    data: EncodedData,
    penalties: PairPenalties,
    tolerance: float,
    most_iterations: int,
    context: Context,
) -> tuple[Estimate, Outcome]:
    """Fit by the algorithm of the paper's Appendix A. For one or two groups."""

def solve_unscreened(
    data: EncodedData,
    penalties: PairPenalties,
    tolerance: float,
    most_iterations: int,
    context: Context,
) -> tuple[Estimate, Outcome]:
    """Fit by iterating on all pairs at once."""

def ranked_edges(data: EncodedData, estimate: Estimate, context: Context) -> tuple[_Pairs, _Floats]:
    """The edges and their strengths: the blocks' sums of squares on the standardised scale."""

def eliminate(
    data: EncodedData,
    pairs: _Pairs,
    strengths: _Floats,
    options: RefitOptions,
    rows: int,
    most_weights: int,
    least_z: float,
    context: Context,
) -> tuple[_Pairs, _Floats, int]:
    """Backward elimination: the pairs left, their χ² statistics, and how many had no room.

    The statistics are for one block in all groups, and for one in each. The strongest pairs come
    first in a regression too small for all. One of infinite strength is never dropped by a test.
    """

def gather_evidence(
    data: EncodedData,
    pairs: _Pairs,
    strengths: _Floats | None,
    options: RefitOptions,
    deviances: bool,
    context: Context,
) -> Evidence:
    """Refit every variable on its neighbours, in each group. The posterior needs `deviances`."""

def correlation_changes(
    data: EncodedData,
    members: _Integers,
    sizes: _Integers,
    options: RefitOptions,
    context: Context,
) -> _Floats:
    """For each set, its pairs' summed squared differences of correlation between two groups.

    `members` holds the variables of each set in turn, and `sizes` how many each has.
    """

def posterior_states(
    data: EncodedData, evidence: Evidence, variables: int, context: Context
) -> _Floats:
    """Candidates × 5 probabilities, in the order of `PAIR_STATES`, among the first `variables`."""

def refitted(data: EncodedData, evidence: Evidence, states: _Integers | Sequence[int]) -> Estimate:
    """The refitted blocks, with each candidate held in the state of the given code."""

# The rest is for the tests.

def prox(
    blocks: _Floats, groups: int, network: float, difference: float, fuse: str = "all"
) -> _Floats:
    """One pair's proximal step. `blocks` is flat, group after group, and so is the answer."""

def score(
    blocks: _Floats, groups: int, network: float, difference: float, fuse: str = "all"
) -> float:
    """An upper bound on the least multiple of the penalties at which that step gives zeros."""

def alternating_prox(blocks: _Floats, network: float, difference: float) -> _Floats:
    """The proximal step for two groups, by the paper's scheme."""

def loss(
    data: EncodedData, pairs: _Pairs, free_precisions: bool, at: _Floats | None
) -> tuple[_Floats, float, _Floats]:
    """The flat point (without edges, unless `at` is given), and the loss and gradient there."""

def log_bayes_factor(information: _Floats, score: _Floats, mean_square: float) -> float:
    """For one block against zero, under the moment prior. `information` is entries × entries."""

def block_likelihood(evidence: Evidence, pair: int, group: int) -> tuple[_Floats, _Floats, float]:
    """A candidate's information (entries × entries), score (entries) and offset in one group."""
