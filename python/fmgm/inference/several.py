"""Each group against the reference, under one false discovery rate.

Every comparison has its own rows and its own permutations, so that a difference in one group
causes no calls in another. Their overall tests share the level equally, as Bonferroni's do.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fmgm.core import compiled
from fmgm.data.dataset import Dataset
from fmgm.data.design.nuisance import batches_of
from fmgm.data.families import Floats
from fmgm.inference.alignment import align
from fmgm.inference.balance import balance_of
from fmgm.inference.comparison import Settings, TwoGroups, add_estimates, modules_of
from fmgm.inference.permutations import PermutationJob
from fmgm.model.models import ComparisonModel
from fmgm.model.network import Network
from fmgm.parallel.job import Arrays, Batch, Task
from fmgm.support.messages import note, silence


@dataclass(frozen=True, eq=False)
class JointJob:
    """A task is a permutation of each comparison."""

    noun: ClassVar[str] = PermutationJob.noun
    revision: ClassVar[int] = PermutationJob.revision + 1

    source: dict[str, object]
    jobs: tuple[PermutationJob, ...]

    def inputs(self) -> dict[str, object]:
        candidates = [job.candidates for job in self.jobs]
        return self.jobs[0].inputs() | self.source | {"candidates": candidates}

    def batch(self, permutations: int) -> Batch:
        return replace(
            max((job.batch(permutations) for job in self.jobs), key=lambda b: b.task_bytes),
            job=self,
        )

    def run(self, task: Task, context: compiled.Context) -> Arrays:
        results = (job.run(task, context) for job in self.jobs)
        return {f"{k}.{name}": each for k, own in enumerate(results) for name, each in own.items()}


class SeveralGroups:
    """Has the interface of `TwoGroups`."""

    def __init__(self, dataset: Dataset, settings: Settings, context: compiled.Context) -> None:
        self._dataset, (reference, *others) = dataset, dataset.rows.labels
        with silence():
            aligned = align(dataset, batches_of(dataset, settings.strata), context)
        self._aligned, self._settings, self._context = aligned, settings, context
        self.modules = modules_of(aligned, settings, context)
        self._parts = []
        for g, label in enumerate(others, start=1):
            note(f"{label} against {reference}:")
            pair = dataset.of_groups([0, g])
            own = replace(settings, named=settings.named and settings.named.of_group(g))
            self._parts.append(TwoGroups(pair, own, context, self.modules, len(others)))
        self.job = JointJob(dataset.inputs(), tuple(part.job for part in self._parts))

    def conclude(self, results: Sequence[Arrays], options: dict[str, Any]) -> ComparisonModel:
        labels = self._dataset.rows.labels
        models = {
            label: part.conclude([_part_of(each, k) for each in results], options)
            for k, (label, part) in enumerate(zip(labels[1:], self._parts, strict=True))
        }
        first, every = models[labels[1]], list(models.values())
        modules = self._modules(models)
        candidates = np.unique(np.concatenate([job.candidates for job in self.job.jobs]), axis=0)
        held = dict.fromkeys(v for part in self._parts for v in part.null.held_alike)
        joined = replace(
            first,
            held_alike=[balance_of(self._dataset, v) for v in held],
            network=_joined([model.network for model in every], self._dataset),
            rows_used=self._dataset.rows.positions_by_group,
            converged=all(model.converged for model in every),
            pair_columns={
                f"{name}_{label}": model.pair_columns[name]
                for name in first.pair_columns
                for label, model in models.items()
            },
            node_columns={
                "module": self.modules.of_variables(
                    modules["module"].tolist(), len(first.network.names)
                ),
                **{
                    name: _bonferroni([model.node_columns[name] for model in every]).tolist()
                    for name in ("p_value", "q_value")
                },
            },
            dataset=self._dataset,
            p_value=float(_bonferroni([model.p_value for model in every])),
            expected_differences=sum(model.expected_differences for model in every),
            modules=modules,
            strengths=_strengths(labels[0], models),
            strength_p_value=float(_bonferroni([model.strength_p_value for model in every])),
        )
        add_estimates(joined, self._aligned, candidates, self._settings, self._context)
        return joined

    def _modules(self, models: dict[str, ComparisonModel]) -> pd.DataFrame:
        """Whether a module changed in any group, and then in each."""
        tables = {
            label: model.modules.set_index("module").loc[self.modules.names]
            for label, model in models.items()
        }
        table = next(iter(tables.values())).copy()
        for name in ("p_value", "q_value"):
            table[name] = _bonferroni([own[name] for own in tables.values()])
        for label, own in tables.items():
            table[f"q_value_{label}"] = np.minimum(len(tables) * own["q_value"], 1)
        return table.sort_values(["q_value", "p_value"], kind="stable").reset_index()


def comparison_of(
    dataset: Dataset, settings: Settings, context: compiled.Context
) -> TwoGroups | SeveralGroups:
    kind = TwoGroups if len(dataset.rows.labels) == 2 else SeveralGroups
    return kind(dataset, settings, context)


def _part_of(arrays: Arrays, k: int) -> Arrays:
    return {
        name.partition(".")[2]: each for name, each in arrays.items() if name.startswith(f"{k}.")
    }


def _bonferroni(p_values: Sequence[Any]) -> Floats:
    return np.asarray(np.minimum(len(p_values) * np.min(p_values, axis=0), 1))


def _strengths(reference: str, models: dict[str, ComparisonModel]) -> dict[str, float]:
    """Each comparison sums over its own edges, so a group keeps only its gap to the reference."""
    base = float(np.mean([model.strengths[reference] for model in models.values()]))
    return {reference: base} | {
        label: max(base + model.strengths[label] - model.strengths[reference], 0)
        for label, model in models.items()
    }


def _joined(networks: list[Network], dataset: Dataset) -> Network:
    """Merge the two-group networks. A group that was not shown to differ gets the reference's
    block.

    That block is the mean, weighted by rows, of the comparisons that found an edge in the
    reference.
    """
    by_pair: dict[tuple[int, int], dict[int, NDArray[np.float64]]] = {}
    for g, network in enumerate(networks, start=1):
        for edge, (u, v) in enumerate(network.pairs.tolist()):
            by_pair.setdefault((u, v), {})[g] = network.block(edge).reshape(2, -1)
    sizes, entries = dataset.rows.sizes, [np.empty((0, len(networks) + 1))]
    for _, found in sorted(by_pair.items()):
        differing = {g: both[1] for g, both in found.items() if (both[0] != both[1]).any()}
        rows = [
            (sizes[0] + sizes[g] * (g not in differing)) * both[0].any()
            for g, both in found.items()
        ]
        reference = (
            np.array(rows) @ np.array([both[0] for both in found.values()]) / max(sum(rows), 1)
        )
        entries.append(np.column_stack([differing.get(g, reference) for g in range(len(sizes))]))
    pairs = np.array(sorted(by_pair), np.int32).reshape(-1, 2)
    return Network(networks[0].schema, dataset.rows.labels, pairs, np.concatenate(entries))
