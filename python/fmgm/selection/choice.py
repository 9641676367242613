"""Where a fit's penalties come from: the user, a `steps` table, or one of the three searches."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from fmgm import checks
from fmgm.defaults import FOLDS, SELECTORS
from fmgm.errors import InputError
from fmgm.parallel.runner import Runner
from fmgm.penalties import ByType, Penalties
from fmgm.results.result import Steps
from fmgm.selection.cross_validation import cross_validate
from fmgm.selection.curves import Curves
from fmgm.selection.ebic import minimise_ebic
from fmgm.selection.steps import StepsOptions, run_steps
from fmgm.selection.study import Study

# The options that each source of penalties reads. Any other would be ignored, so it is refused.
_READS = {
    "given": ("lambda_", "lambda_diff"),
    "table": ("penalties",),
    "steps": ("select", "lambdas", "subsamples", "subsample_size", "threshold", "stability"),
    "cv": ("select", "folds"),
    "ebic": ("select",),
}


@dataclass(frozen=True, eq=False)
class Choice:
    penalties: Penalties
    settings: dict[str, Any]  # how they were chosen, as plain values
    converged: bool = True
    curves: Curves | None = None
    table: pd.DataFrame | None = None


@dataclass(frozen=True, eq=False)
class Request:
    """The penalty options of `fit`. Each is None, or False, unless it was given."""

    lambda_: ByType | None
    lambda_diff: ByType | None
    penalties: pd.DataFrame | Steps | None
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

    def choose(self, study: Study, encoded: Any, runner: Runner) -> Choice:
        settings: dict[str, Any] = {"select": self.source}
        if self.lambda_ is not None:
            if self.lambda_diff is not None and not study.dataset.group_labels:
                raise InputError("--lambda-diff needs two groups: name their column with --groups")
            return Choice(Penalties.given(self.lambda_, self.lambda_diff), settings)
        if self.penalties is not None:
            table = self.penalties.table if isinstance(self.penalties, Steps) else self.penalties
            return Choice(Penalties.selected_in(table, study.dataset), settings, table=table)
        if self.source == "ebic":
            penalties, converged = minimise_ebic(study, encoded, runner.threads)
            return Choice(penalties, settings, converged)
        if self.source == "cv":
            settings["folds"] = FOLDS if self.folds is None else self.folds
            penalties, converged = cross_validate(study, encoded, settings["folds"], runner)
            return Choice(penalties, settings, converged)
        options = StepsOptions.given(
            self.lambdas, self.subsamples, self.subsample_size, self.threshold
        )
        options = options.for_data(study.dataset)
        curves = run_steps(study, encoded, options, runner)
        settings |= {**vars(options), "grid": list(curves.grid)}
        return Choice(curves.penalties, settings, curves.converged, curves, curves.table)
