"""Where a fit's penalties come from: the user, a `steps` table, or one of the three searches."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from fmgm.core import compiled
from fmgm.model.penalties import ByType, Penalties
from fmgm.parallel.runner import Runner
from fmgm.support import checks
from fmgm.support.defaults import FOLDS, SELECTORS
from fmgm.support.errors import InputError
from fmgm.tuning.cross_validation import cross_validate
from fmgm.tuning.curves import Curves
from fmgm.tuning.ebic import minimise_ebic
from fmgm.tuning.problem import Problem
from fmgm.tuning.steps import StepsOptions, run_steps

# The options that each source of penalties reads. Any other would be ignored, so it is refused.
_READS = {
    "given": ("lambda_", "lambda_diff"),
    "table": ("penalties",),
    "steps": ("select", "lambdas", "subsamples", "subsample_size", "threshold", "stability"),
    "cv": ("select", "folds"),
    "ebic": ("select",),
}


@dataclass(frozen=True, eq=False)
class PenaltyChoice:
    penalties: Penalties
    settings: dict[str, Any]  # how they were chosen, as plain values
    converged: bool = True
    curves: Curves | None = None
    table: pd.DataFrame | None = None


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

    def __post_init__(self) -> None:
        if self.lambda_ is None and self.lambda_diff is not None:
            raise InputError("--lambda-diff needs --lambda")
        if self.select is not None:
            checks.choice("--select", self.select, SELECTORS)
        for name, value in vars(self).items():
            if value is not None and value is not False and name not in _READS[self.source]:
                flag = "--" + name.replace("_", "-")
                raise InputError(f"{flag} does not go with {self.reason}: leave one of them out")

    @property
    def source(self) -> str:
        if self.lambda_ is not None:
            return "given"
        return "table" if self.penalties is not None else self.select or "steps"

    @property
    def reason(self) -> str:
        """The option that names the source."""
        flags = {"given": "--lambda", "table": "--penalties"}
        return flags.get(self.source, f"--select {self.source}")

    @property
    def has_tasks(self) -> bool:
        return self.source in ("steps", "cv")

    def choose(
        self, problem: Problem, encoded: compiled.EncodedData, runner: Runner
    ) -> PenaltyChoice:
        settings: dict[str, Any] = {"select": self.source}
        if self.lambda_ is not None:
            if self.lambda_diff is not None and not problem.dataset.group_labels:
                raise InputError("--lambda-diff needs two groups: name their column with --groups")
            return PenaltyChoice(Penalties.given(self.lambda_, self.lambda_diff), settings)
        if self.penalties is not None:
            table = self.penalties
            return PenaltyChoice(
                Penalties.selected_in(table, problem.dataset), settings, table=table
            )
        if self.source == "ebic":
            penalties, converged = minimise_ebic(problem, encoded, runner.threads)
            return PenaltyChoice(penalties, settings, converged)
        if self.source == "cv":
            settings["folds"] = FOLDS if self.folds is None else self.folds
            penalties, converged = cross_validate(problem, encoded, settings["folds"], runner)
            return PenaltyChoice(penalties, settings, converged)
        options = StepsOptions.given(
            self.lambdas, self.subsamples, self.subsample_size, self.threshold
        )
        options = options.for_data(problem.dataset)
        curves = run_steps(problem, encoded, options, runner)
        settings |= {**vars(options), "grid": list(curves.grid)}
        return PenaltyChoice(curves.penalties, settings, curves.converged, curves, curves.table)
