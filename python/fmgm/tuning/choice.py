"""Where a fit's penalties come from: the user, a `steps` table, or one of the searches."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from fmgm.core import compiled
from fmgm.core.calls import make_context
from fmgm.core.effective_rows import effects_on_tests
from fmgm.data.dataset import Dataset
from fmgm.data.families import Floats
from fmgm.model.pairs import TYPES, PairColumn
from fmgm.model.penalties import ByType, Penalties, terms
from fmgm.parallel.runner import Runner
from fmgm.support import checks
from fmgm.support.defaults import FDR, FOLDS, SELECTORS
from fmgm.support.errors import InputError
from fmgm.support.messages import note
from fmgm.tuning.cross_validation import cross_validate
from fmgm.tuning.curves import STEPS_COLUMNS
from fmgm.tuning.ebic import minimise_ebic
from fmgm.tuning.noise import NoiseLevel, find_fixed_point
from fmgm.tuning.problem import Problem
from fmgm.tuning.stability import stability_at
from fmgm.tuning.steps import StepsOptions, run_steps

_OF_STEPS = ("lambdas", "subsamples", "subsample_size", "threshold")
_OF_STABILITY = ("stability", "subsamples", "subsample_size")
# The options that each source of penalties reads. Any other would be ignored, so it is refused.
_READS = {
    "given": ("lambda_", "lambda_diff"),
    "table": ("penalties",),
    "auto": ("select", *_OF_STEPS),
    "noise": ("select",),
    "steps": ("select", *_OF_STEPS),
    "cv": ("select", "folds"),
    "ebic": ("select",),
}
# A smaller fit starts afresh, so that the options in its note repeat it to the last digit.
MANY_EDGES = 10_000


@dataclass(frozen=True, eq=False)
class PenaltyChoice:
    penalties: Penalties
    settings: dict[str, Any] = field(default_factory=dict)  # of the search, as plain values
    converged: bool = True
    table: pd.DataFrame | None = None
    stability: dict[str, PairColumn] = field(default_factory=dict)
    path: compiled.Path | None = None  # at these penalties, for the fit to go on from


@dataclass(frozen=True, eq=False)
class PenaltyOptions:
    """The penalty options of `fit`. Each is None, or False, unless it was given."""

    lambda_: ByType | None
    lambda_diff: ByType | None
    penalties: pd.DataFrame | None
    select: str | None
    lambdas: str | Sequence[float] | None
    subsamples: int | None
    subsample_size: int | None
    threshold: float | None
    stability: bool
    folds: int | None
    fdr: float | None

    def __post_init__(self) -> None:
        if self.lambda_ is None and self.lambda_diff is not None:
            raise InputError("--lambda-diff needs --lambda")
        if self.select is not None:
            checks.choice("--select", self.select, SELECTORS)
        if self.fdr is not None:
            checks.number("--fdr", self.fdr, 0, 1, above=True)
        read = ("fdr", *_READS[self.source], *_OF_STABILITY * bool(self.stability))
        for name, value in vars(self).items():
            if value is not None and value is not False and name not in read:
                raise InputError(
                    f"{_flag(name)} does not go with {self.reason}: leave one of them out"
                )

    @property
    def level(self) -> float:
        """The false discovery rate at which edges are tested. At 1, they are not."""
        return float(self.fdr or (FDR if self.source == "auto" else 1))

    @property
    def source(self) -> str:
        if self.lambda_ is not None:
            return "given"
        if self.penalties is not None:
            return "table"
        implies_steps = any(getattr(self, name) is not None for name in _OF_STEPS)
        return self.select or ("steps" if implies_steps else "auto")

    @property
    def reason(self) -> str:
        """The option that names the source."""
        flags = {"given": "--lambda", "table": "--penalties"}
        return flags.get(self.source, f"--select {self.source}")

    @property
    def takes_cluster_options(self) -> bool:
        return self.stability or self.source in ("auto", "noise", "steps", "cv")

    @property
    def steps_options(self) -> StepsOptions:
        return StepsOptions.given(
            self.lambdas, self.subsamples, self.subsample_size, self.threshold
        )

    @property
    def folder_name(self) -> str:
        """For the checkpoints of `--stability`. The options of StEPS can change the penalties."""
        options = self.steps_options
        return "auto" if self.source == "auto" else f"{options.subsamples}-{options.threshold:g}"

    def choose(
        self, problem: Problem, encoded: compiled.EncodedData, runner: Runner
    ) -> PenaltyChoice:
        options = self.steps_options
        if self.source == "steps":  # its own subsamples give the stability
            return self._by_steps(problem, encoded, options, runner)
        # The test's level counts on a penalty that has held back most of the same noise.
        needs_effects = self.level < 1 and (self.stability or self.source in ("auto", "noise"))
        effects = effects_on_tests(problem.dataset, encoded) if needs_effects else None
        choice = self._without_stability(problem, encoded, runner, effects)
        if not self.stability:
            return choice
        # Subsamples that were stored before the tests' design effects have other penalties.
        is_new = effects is not None and (effects != 1).any()
        folder = f"stability-{self.folder_name}" + "-tested" * bool(is_new)
        columns, converged = stability_at(problem, choice.penalties, options, runner, folder)
        return replace(choice, stability=columns, converged=choice.converged and converged)

    def _without_stability(
        self,
        problem: Problem,
        encoded: compiled.EncodedData,
        runner: Runner,
        effects: Floats | None,
    ) -> PenaltyChoice:
        if self.lambda_ is not None:
            if self.lambda_diff is not None and not problem.dataset.rows.labels:
                raise InputError(
                    "--lambda-diff needs two groups or more: name their column with --groups"
                )
            return PenaltyChoice(Penalties.given(self.lambda_, self.lambda_diff))
        if (table := self.penalties) is not None:
            return PenaltyChoice(Penalties.selected_in(table, problem.dataset), table=table)
        if self.source == "ebic":
            penalties, converged = minimise_ebic(problem, encoded, runner.threads)
            return PenaltyChoice(penalties, {}, converged)
        if self.source == "cv":
            folds = FOLDS if self.folds is None else self.folds
            penalties, converged = cross_validate(problem, encoded, folds, runner)
            return PenaltyChoice(penalties, {"folds": folds}, converged)
        return self._by_noise(problem, encoded, runner, effects)

    def _by_steps(
        self, problem: Problem, encoded: compiled.EncodedData, options: StepsOptions, runner: Runner
    ) -> PenaltyChoice:
        curves = run_steps(problem, encoded, options, runner)
        settings = options.settings(problem.dataset, curves.grid)
        stability = curves.stability() if self.stability else {}
        return PenaltyChoice(curves.penalties, settings, curves.converged, curves.table, stability)

    def _by_noise(
        self,
        problem: Problem,
        encoded: compiled.EncodedData,
        runner: Runner,
        effects: Floats | None,
    ) -> PenaltyChoice:
        dataset, context = problem.dataset, make_context(runner.threads)
        if runner.shard and not self.stability:
            runner.end_shard()
        for name in _OF_STEPS:
            if getattr(self, name) is not None and not (self.stability and name in _OF_STABILITY):
                note(f"{_flag(name)} has no effect on --select auto: it is for --select steps")
        level = NoiseLevel(problem, encoded, context, effects)
        noise = find_fixed_point(problem, encoded, level, context)
        choice = PenaltyChoice(noise.penalties, {}, noise.converged)
        if noise.counts.edges >= MANY_EDGES:
            noise.path.change_penalties(*noise.penalties.matrices())
            choice = replace(choice, path=noise.path)
        if self.source == "noise":
            note("chose the penalties from the noise level")
            return choice
        repeat = f"{noise.penalties.as_options(dataset)} --fdr {self.level:g}"
        note(f"chose the penalties from the noise level; to repeat this fit, give {repeat}")
        return replace(choice, table=_table(noise.penalties, dataset))


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _table(penalties: Penalties, dataset: Dataset) -> pd.DataFrame:
    """A steps table that holds only the choices."""
    rows = [
        [name, TYPES[kind], getattr(penalties, name)[kind], np.nan, np.nan, np.nan, True]
        for name, kind in terms(dataset)
    ]
    return pd.DataFrame(rows, columns=STEPS_COLUMNS)
