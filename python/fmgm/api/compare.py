"""`compare`: which edges differ, and how sure one can be."""

import math
from dataclasses import asdict
from typing import Unpack

import numpy as np
import pandas as pd

from fmgm.api.options import RunOptions, SharedKeywords
from fmgm.api.results import Comparison
from fmgm.core import compiled
from fmgm.core.calls import encode, make_context
from fmgm.data.dataset import Dataset
from fmgm.data.design import StudyDesign
from fmgm.data.footprint import fit_bytes
from fmgm.data.options import DataOptions
from fmgm.data.prepare import prepare
from fmgm.inference.decisions import bayesian_q, called_states, permutation_p
from fmgm.inference.posterior import PermutationJob, Posterior, estimate_posterior
from fmgm.model.models import ComparisonModel
from fmgm.model.network import Network
from fmgm.model.pairs import PairColumn, keys_of
from fmgm.parallel.job import Batch
from fmgm.support import checks
from fmgm.support.defaults import CANDIDATE_TOL, FDR, PERMUTATIONS
from fmgm.support.errors import InputError
from fmgm.support.keywords import options_from, public
from fmgm.support.messages import counted, listed, note, transcript, warn
from fmgm.tables.edges import check_all_pairs, summary

FLOOR_GAP = 0.2  # between the groups' shares of rows at a column's limit


@public(DataOptions, RunOptions, transform="rank")
def compare(
    frame: pd.DataFrame,
    *,
    fdr: float = FDR,
    permutations: int = PERMUTATIONS,
    strata: str | None = None,
    all_pairs: bool = False,
    **shared: Unpack[SharedKeywords],
) -> Comparison:
    """Find the edges that differ between two groups, at a false discovery rate.

    Args:
        frame: The table, with a row for each sample.
        fdr: The false discovery rate.
        permutations: How many times to shuffle the labels.
        strata: A column of batches or matched sets, within which the labels are shuffled.
        all_pairs: List absent pairs in the edge table too.
    """
    fdr = checks.number("--fdr", fdr, 0, 0.5, above=True)
    permutations = checks.whole("--permutations", permutations, 1, 10**6)
    if 1 / (permutations + 1) > fdr:
        raise InputError(
            f"{counted(permutations, 'permutation')} cannot give a p-value within --fdr {fdr:g}: "
            f"ask for --permutations {math.ceil(1 / fdr) - 1} or more"
        )
    data_options, run = options_from(shared, DataOptions), options_from(shared, RunOptions)
    stopping, seed = run.stopping(CANDIDATE_TOL), run.seed
    if data_options.groups is None:
        raise InputError("compare needs two groups: name their column with --groups")

    with transcript() as notes, run.runner() as runner:
        dataset = prepare(
            frame, data_options, StudyDesign(strata), seed=seed, threads=runner.threads
        )
        _check_strata(dataset, fdr)
        _warn_of_floors(dataset)
        if all_pairs:
            check_all_pairs(len(dataset.names))
        context = make_context(runner.threads)
        encoded = encode(dataset, context)
        observed = estimate_posterior(dataset, encoded, stopping, context)
        _note_candidates(observed)

        job = PermutationJob(dataset, stopping, seed, observed.evidence.pairs)
        tasks = [(permutation,) for permutation in range(permutations)]
        permuted = runner.run(Batch(job, tasks, "permutations", fit_bytes(dataset)))
        converged = np.concatenate(
            [[observed.converged], *(each["converged"] for each in permuted)]
        )
        stopping.warn_of(converged, "labellings' fits")

        expected = np.array([observed.prob_differs.sum()])
        p_value = permutation_p(
            expected, [each["expected_differences"] for each in permuted]
        ).item()
        wald, _ = compiled.wald_statistics(encoded, job.candidates, context)
        columns = {
            "prob_differs": (observed.prob_differs, 0.0),
            "p_value": (
                permutation_p(wald, [each["wald"] for each in permuted]),
                1.0,
            ),
            "q_value": (np.maximum(bayesian_q(1 - observed.prob_differs), p_value), 1.0),
        }
        keys = keys_of(job.candidates, len(dataset.names))
        states = called_states(observed.states, columns["q_value"][0], fdr)
        model = ComparisonModel(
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
            network=_refitted_network(dataset, encoded, observed, states, context),
            rows_used=dataset.rows_used,
            pair_columns={name: PairColumn(keys, *column) for name, column in columns.items()},
        )
        floor = " (the least possible)" if p_value == 1 / (permutations + 1) else ""
        note(
            f"do the networks differ at all? p = {p_value:.3g}{floor} "
            f"from {counted(permutations, 'permutation')}"
        )
        note(f"at a false discovery rate of {fdr:g}, {summary(model.network)}")
    return Comparison(model)


def _refitted_network(
    dataset: Dataset,
    encoded: compiled.EncodedData,
    observed: Posterior,
    states: np.ndarray,
    context: compiled.Context,
) -> Network:
    estimate = compiled.refitted(encoded, observed.evidence, states)
    found = compiled.parameters(encoded, estimate, context)
    return Network(dataset.schema, dataset.group_labels, found.edges, found.blocks)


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
        names = dataset.schema.names_of(dataset.schema.measured[uneven])
        warn(
            f"far more rows of one group lie at the lowest or highest value of {listed(names)}, as "
            "with a detection limit: that alone can make their edges differ"
        )


def _note_candidates(observed: Posterior) -> None:
    note(f"weighing {counted(len(observed.states), 'candidate pair')}")
    if observed.crowded_out:
        warn(
            f"{counted(observed.crowded_out, 'weaker candidate')} of variables with too many "
            "neighbours for the rows could not be refitted, and count as absent"
        )
