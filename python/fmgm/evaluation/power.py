"""What `compare` finds in twins of a pilot table, by their number of rows."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pandas as pd

from fmgm.core import compiled
from fmgm.data.checks.footprint import fit_bytes
from fmgm.data.dataset import Dataset
from fmgm.data.families import ORDINAL
from fmgm.data.options import DataOptions
from fmgm.data.prepare import prepare
from fmgm.evaluation.recovery import edge_recovery, module_recovery
from fmgm.evaluation.simulation import GROUP_COLUMN, LABELS
from fmgm.evaluation.twins import TwinModel
from fmgm.inference.comparison import REMEDIES, Settings
from fmgm.inference.permutations import PermutationJob
from fmgm.inference.several import comparison_of
from fmgm.io.cells import distinct_names
from fmgm.model.network import Network
from fmgm.parallel.job import Arrays, Batch, Task
from fmgm.support.errors import InputError
from fmgm.support.messages import silence

MEASURES = ("edge_power", "difference_power", "module_power", "any_difference_power", "false_share")


@dataclass(frozen=True, eq=False)
class PowerJob:
    """A task is a twin's number, and the rows of each of its groups."""

    noun: ClassVar[str] = "twin"
    revision: ClassVar[int] = 100 + PermutationJob.revision  # a task holds a whole comparison

    pilot: Dataset
    twin: TwinModel
    differences: str
    settings: Settings
    permutations: int

    def inputs(self) -> dict[str, object]:
        own = {
            "seed": self.settings.seed,
            "differences": self.differences,
            "fdr": self.settings.fdr,
            "permutations": self.permutations,
        }
        return self.pilot.inputs() | self.settings.stopping.inputs() | own

    def batch(self, sizes: Sequence[int], replicates: int) -> Batch:
        tasks = [(replicate, rows) for replicate in range(replicates) for rows in sizes]
        return Batch(
            self, tasks, "twins", 2 * fit_bytes(self.pilot, len(self._labels) * max(sizes))
        )

    def draw(self, replicate: int, rows: int) -> tuple[pd.DataFrame, Network]:
        """A twin has the same differences at every size, which keeps the curves smooth."""
        rng = np.random.default_rng([self.settings.seed, replicate])
        sizes = [rows] * len(self._labels)
        return self.twin.draw(sizes, self.differences, self._column, self._labels, rng)

    def run(self, task: Task, context: compiled.Context) -> Arrays:
        fdr, schema = self.settings.fdr, self.pilot.schema
        options = DataOptions(
            groups=self._column,
            contrast=self._labels,
            categorical=schema.names_of(np.flatnonzero(schema.is_discrete)),
            ordinal=schema.names_of(np.flatnonzero(schema.families == ORDINAL)),
            continuous=schema.names_of(schema.measured),
            scale=self.pilot.scale,
            transform=self.pilot.transform,
        )
        with silence():
            frame, true = self.draw(*task)
            try:
                dataset = prepare(frame, options, remedies=REMEDIES)
            except InputError as error:
                raise InputError(
                    f"a twin with {task[1]:,} rows a group cannot be analysed, so raise --rows: "
                    f"{error}"
                ) from None
            groups = comparison_of(dataset, self.settings, context)
            permuted = [groups.job.run((each,), context) for each in range(self.permutations)]
            model = groups.conclude(permuted, {})
        members = dict(zip(groups.modules.names, groups.modules.members, strict=True))
        modules = [model.network.schema.names_of(members[name]) for name in model.modules["module"]]
        found = (
            edge_recovery(model.network, true)
            | module_recovery(modules, model.modules["q_value"] <= fdr, true)
            | {"any_difference_power": float(model.p_value <= fdr)}
        )
        return {
            "measures": np.array([found[name] for name in MEASURES]),
            "converged": np.array([model.converged]),
        }

    @property
    def _labels(self) -> tuple[str, ...]:
        return self.pilot.rows.labels or LABELS

    @property
    def _column(self) -> str:
        return distinct_names([*self.pilot.names, GROUP_COLUMN])[-1]


def power_table(tasks: Sequence[Task], results: Sequence[Arrays]) -> pd.DataFrame:
    """By size, each measure's mean over the twins that have it, and then the standard errors."""
    runs = pd.DataFrame([each["measures"] for each in results], columns=list(MEASURES))
    by_size = runs.assign(rows=[rows for _, rows in tasks]).groupby("rows")
    return by_size.mean().join(by_size.sem().add_suffix("_se")).reset_index()
