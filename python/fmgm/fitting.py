"""`fit`: from a table to two networks."""

from collections.abc import Hashable, Sequence
from dataclasses import asdict
from typing import Any, Unpack

import numpy as np
import pandas as pd

from fmgm import checks
from fmgm.data.limits import check_memory
from fmgm.data.options import DataKeywords, DataOptions, entries
from fmgm.defaults import ALGORITHMS, MAX_ITER, PAPER_TOL, TOL
from fmgm.engine import Stopping, encode, make_context
from fmgm.errors import ConvergenceWarning
from fmgm.messages import counted, note, transcript, warn
from fmgm.native import core
from fmgm.parallel.runner import Folder, Runner
from fmgm.parallel.shard import ShardLike
from fmgm.parallel.workers import Scheduler
from fmgm.penalties import ByType, Penalties
from fmgm.results.edges import check_all_pairs, summary
from fmgm.results.network import Network
from fmgm.results.result import Fit, NodeParameters, Steps
from fmgm.selection.choice import Request
from fmgm.selection.study import Study

PAPER_BYTES_AN_ENTRY = 200  # of the matrix of all pairs
PAPER_SHORTFALL = 1e-4  # an optimality residual from which edges begin to be wrong


def fit(
    frame: pd.DataFrame,
    *,
    lambda_: ByType | None = None,
    lambda_diff: ByType | None = None,
    penalties: pd.DataFrame | Steps | None = None,
    select: str | None = None,
    lambdas: str | Sequence[float] | None = None,
    subsamples: int | None = None,
    subsample_size: int | None = None,
    threshold: float | None = None,
    stability: bool = False,
    folds: int | None = None,
    prior: pd.DataFrame | None = None,
    adjust: Sequence[Hashable] = (),
    all_pairs: bool = False,
    algorithm: str = "default",
    tol: float | None = None,
    max_iter: int = MAX_ITER,
    seed: int = 0,
    threads: int | None = None,
    checkpoint: Folder | None = None,
    shard: ShardLike | None = None,
    scheduler: "Scheduler | None" = None,
    **data: Unpack[DataKeywords],
) -> Fit:
    """Fit each group's network. With no penalties given, StEPS chooses them.

    The keywords are the options of `fmgm fit`. With `shard`, the call ends in `ShardDone`.
    """
    request = Request(
        lambda_=lambda_,
        lambda_diff=lambda_diff,
        penalties=penalties,
        select=select,
        lambdas=lambdas,
        subsamples=subsamples,
        subsample_size=subsample_size,
        threshold=threshold,
        stability=stability,
        folds=folds,
    )
    as_published = checks.choice("--algorithm", algorithm, ALGORITHMS) == "paper"
    stopping = Stopping(tol if tol is not None else PAPER_TOL if as_published else TOL, max_iter)
    # The searches always use the default solver, whose tolerance means something else.
    searching = Stopping(TOL, max_iter) if as_published else stopping
    data_options, runner = DataOptions(**data), Runner(threads, checkpoint, shard, scheduler)
    if not request.has_tasks:
        runner.refuse_cluster_options(request.reason)
    context = make_context(runner.threads)

    with runner, transcript() as notes:
        study = Study.of(frame, data_options, prior, adjust, searching, seed, runner.threads)
        dataset = study.dataset
        if all_pairs:
            check_all_pairs(len(dataset.names))
        encoded = encode(dataset, context)
        choice = request.choose(study, encoded, runner)
        note(choice.penalties.describe(dataset))
        solve = _solve_as_published if as_published else _solve
        estimate, outcome = solve(study, encoded, choice.penalties, stopping, context)
        found = core().parameters(encoded, estimate, context)
        result = Fit(
            objective=outcome.objective,
            converged=outcome.converged and choice.converged,
            optimality=outcome.optimality,
            iterations=outcome.iterations,
            penalties=choice.penalties.in_use(dataset),
            steps=choice.table,
            options={
                **asdict(data_options),
                **choice.settings,
                **asdict(stopping),
                "prior_pairs": 0 if prior is None else len(prior),
                "adjust": entries(adjust),
                "algorithm": algorithm,
                "all_pairs": bool(all_pairs),
                "seed": study.seed,
            },
            notes=notes,
            _network=Network(
                dataset.names, dataset.levels, dataset.group_labels, found.edges, found.blocks
            ),
            _group_rows=tuple(dataset.rows[rows] for rows in dataset.group_rows),
            _annotations=choice.curves.stability() if choice.curves and stability else {},
            _nodes=NodeParameters(
                encoded.means(), encoded.divisors(), found.precisions, found.intercepts
            ),
        )
        _report(result, outcome, stopping)
    return result


def _solve(
    study: Study, encoded: Any, penalties: Penalties, stopping: Stopping, context: Any
) -> tuple[Any, Any]:
    path = study.path(encoded, penalties, context)
    outcome = stopping.solve(path)
    return path.estimate, outcome


def _solve_as_published(
    study: Study, encoded: Any, penalties: Penalties, stopping: Stopping, context: Any
) -> tuple[Any, Any]:
    columns = int(np.maximum(study.dataset.level_counts, 1).sum())
    check_memory(PAPER_BYTES_AN_ENTRY * columns**2, "--algorithm paper, which holds every pair,")
    tariff = penalties.tariff(study.dataset, study.factors)
    estimate, outcome = core().solve_as_published(
        encoded, tariff, stopping.tol, stopping.max_iter, context
    )
    if outcome.converged and outcome.optimality > PAPER_SHORTFALL:
        warn(
            f"the paper's stopping rule ended short of the minimum (optimality "
            f"{outcome.optimality:.1e}): lower --tol, or use the default --algorithm"
        )
    return estimate, outcome


def _report(result: Fit, outcome: Any, stopping: Stopping) -> None:
    iterations = counted(outcome.iterations, "iteration")
    if outcome.converged:
        note(
            f"converged in {iterations}: objective {outcome.objective:.6f}, "
            f"optimality {outcome.optimality:.1e}"
        )
    else:
        warn(
            f"the fit did not converge in {iterations} (optimality {outcome.optimality:.1e}, "
            f"--tol {stopping.tol:g}): raise --max-iter or the penalties",
            ConvergenceWarning,
        )
    if len(result._network.pairs):
        note(f"found {summary(result._network, result.edges)}")
        if result.options["adjust"] and result.groups:
            note("every pair of --adjust counts as a changed edge, which is no finding")
    elif result.options["select"] == "steps":
        warn("the network is empty: try --threshold 0.1, --select cv or a small --lambda")
    else:
        warn("the network is empty: try a smaller --lambda")
