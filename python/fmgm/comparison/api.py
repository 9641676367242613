"""`compare`: which edges differ, and how sure one can be."""

import math
from dataclasses import asdict
from typing import Any, Unpack

import numpy as np
import pandas as pd

from fmgm import checks
from fmgm.comparison.calls import bayesian_q, called_states, permutation_p
from fmgm.comparison.weighing import PermutationJob, Weighing, weigh
from fmgm.data.dataset import Dataset
from fmgm.data.options import DataKeywords, DataOptions
from fmgm.data.prepare import prepare
from fmgm.defaults import CANDIDATE_TOL, FDR, MAX_ITER, PERMUTATIONS
from fmgm.engine import Stopping, encode, make_context
from fmgm.errors import InputError
from fmgm.messages import counted, listed, note, transcript, warn
from fmgm.native import core
from fmgm.parallel.memory import fit_bytes
from fmgm.parallel.runner import Folder, Runner
from fmgm.parallel.shard import ShardLike
from fmgm.parallel.workers import Scheduler
from fmgm.results.edges import Annotation, check_all_pairs, summary
from fmgm.results.network import Network
from fmgm.results.result import Comparison

FLOOR_GAP = 0.2  # between the groups' shares of rows at a column's limit


def compare(
    frame: pd.DataFrame,
    *,
    fdr: float = FDR,
    permutations: int = PERMUTATIONS,
    strata: str | None = None,
    all_pairs: bool = False,
    tol: float = CANDIDATE_TOL,
    max_iter: int = MAX_ITER,
    seed: int = 0,
    threads: int | None = None,
    checkpoint: Folder | None = None,
    shard: ShardLike | None = None,
    scheduler: "Scheduler | None" = None,
    **data: Unpack[DataKeywords],
) -> Comparison:
    """Find the edges that differ between two groups, at a false discovery rate.

    The keywords are the options of `fmgm compare`. With `shard`, the call ends in `ShardDone`.
    """
    fdr, seed = checks.number("--fdr", fdr, 0, 0.5, above=True), checks.seed(seed)
    permutations = checks.whole("--permutations", permutations, 1, 10**6)
    if 1 / (permutations + 1) > fdr:
        raise InputError(
            f"{counted(permutations, 'permutation')} cannot give a p-value within --fdr {fdr:g}: "
            f"ask for --permutations {math.ceil(1 / fdr) - 1} or more"
        )
    data.setdefault("transform", "rank")
    data_options, stopping = DataOptions(**data), Stopping(tol, max_iter)
    if data_options.groups is None:
        raise InputError("compare needs two groups: name their column with --groups")

    with transcript() as notes, Runner(threads, checkpoint, shard, scheduler) as runner:
        dataset = prepare(frame, data_options, seed=seed, threads=runner.threads, strata=strata)
        _check_strata(dataset, fdr)
        _warn_of_floors(dataset)
        if all_pairs:
            check_all_pairs(len(dataset.names))
        context = make_context(runner.threads)
        encoded = encode(dataset, context)
        observed = weigh(dataset, encoded, stopping, context)
        _note_candidates(observed)

        job = PermutationJob(dataset, stopping, seed, observed.evidence.pairs)
        tasks = [(permutation,) for permutation in range(permutations)]
        permuted = runner.run(job, tasks, "permutations", fit_bytes(dataset))
        converged = np.concatenate(
            [[observed.converged], *(each["converged"] for each in permuted)]
        )
        stopping.warn_of(converged, "labellings' fits")

        expected = np.array([observed.prob_differs.sum()])
        p_value = permutation_p(
            expected, [each["expected_differences"] for each in permuted]
        ).item()
        wald, _ = core().wald_statistics(encoded, job.candidates, context)
        columns = {
            "prob_differs": (observed.prob_differs, 0.0),
            "p_value": (
                permutation_p(wald, [each["wald"] for each in permuted]),
                1.0,
            ),
            "q_value": (np.maximum(bayesian_q(1 - observed.prob_differs), p_value), 1.0),
        }
        keys = job.candidates @ np.array([len(dataset.names), 1])
        states = called_states(observed.states, columns["q_value"][0], fdr)
        result = Comparison(
            p_value=p_value,
            expected_differences=expected.item(),
            converged=bool(converged.all()),
            options={
                **asdict(data_options),
                **asdict(stopping),
                "fdr": fdr,
                "permutations": permutations,
                "strata": strata,
                "all_pairs": bool(all_pairs),
                "seed": seed,
            },
            notes=notes,
            _network=_refitted_network(dataset, encoded, observed, states, context),
            _group_rows=tuple(dataset.rows[rows] for rows in dataset.group_rows),
            _annotations={name: Annotation(keys, *column) for name, column in columns.items()},
        )
        floor = " (the least possible)" if p_value == 1 / (permutations + 1) else ""
        note(
            f"do the networks differ at all? p = {p_value:.3g}{floor} "
            f"from {counted(permutations, 'permutation')}"
        )
        note(f"at a false discovery rate of {fdr:g}, {summary(result._network, result.edges)}")
    return result


def _refitted_network(
    dataset: Dataset, encoded: Any, observed: Weighing, states: np.ndarray, context: Any
) -> Network:
    estimate = core().refitted(encoded, observed.evidence, states)
    found = core().parameters(encoded, estimate, context)
    return Network(dataset.names, dataset.levels, dataset.group_labels, found.edges, found.blocks)


def _check_strata(dataset: Dataset, fdr: float) -> None:
    if dataset.strata is None:
        return
    sizes, in_second = np.bincount(dataset.strata), np.bincount(dataset.strata, dataset.group)
    mixed = (in_second > 0) & (in_second < sizes)
    log_labellings = sum(
        math.log(math.comb(size, int(second)))
        for size, second in zip(sizes[mixed].tolist(), in_second[mixed], strict=True)
    )
    if log_labellings < -math.log(fdr):
        raise InputError(
            f"--strata leaves too few ways to permute the labels: {mixed.sum():,} of "
            f"{len(sizes):,} strata hold both groups. Name a column of batches or matched sets"
        )
    if fixed := int(sizes[~mixed].sum()):
        warn(f"{counted(fixed, 'row')} in strata with one group only cannot change label")


def _warn_of_floors(dataset: Dataset) -> None:
    values, uneven = dataset.continuous, np.zeros(dataset.continuous.shape[1], bool)
    for limit in (values.min(axis=0), values.max(axis=0)):
        at_limit = values == limit
        first, second = (at_limit[rows].mean(axis=0) for rows in dataset.group_rows)
        uneven |= np.abs(first - second) > FLOOR_GAP
    if uneven.any():
        names = [dataset.names[v] for v in np.flatnonzero(dataset.level_counts == 0)[uneven]]
        warn(
            f"far more rows of one group lie at the lowest or highest value of {listed(names)}, as "
            "with a detection limit: that alone can make their edges differ"
        )


def _note_candidates(observed: Weighing) -> None:
    note(f"weighing {counted(len(observed.states), 'candidate pair')}")
    if observed.crowded_out:
        warn(
            f"{counted(observed.crowded_out, 'weaker candidate')} of variables with too many "
            "neighbours for the rows could not be refitted, and count as absent"
        )
