"""`fit`: from a table to each group's network."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import asdict
from functools import partial
from typing import Unpack

import pandas as pd

from fmgm.api.options import RunOptions, SharedKeywords, problem_of
from fmgm.api.results import Fit, Steps
from fmgm.core import compiled
from fmgm.core.calls import Stopping, encode, make_context
from fmgm.data.options import DataOptions, StudyDesign
from fmgm.inference.case_dropping import CaseDroppingJob, add_stability
from fmgm.inference.edge_tests import EdgeTests
from fmgm.inference.modules import Modules
from fmgm.inference.tested_fit import evidence_columns, false_edge_bound, solve_and_test
from fmgm.io.variable_names import NamesLike, as_names, shown_names
from fmgm.io.variable_sets import SetsLike, as_sets
from fmgm.model.models import FitModel, NodeParameters
from fmgm.model.network import Network, check_distinct, group_columns
from fmgm.model.penalties import ByType
from fmgm.support import checks
from fmgm.support.defaults import ALGORITHMS, PAPER_TOL, TOL
from fmgm.support.errors import ConvergenceWarning
from fmgm.support.heartbeat import step
from fmgm.support.keywords import options_from, public
from fmgm.support.messages import counted, note, transcript, warn
from fmgm.tables.edges import check_all_pairs, summary
from fmgm.tables.nodes import modules_in, stability_summary
from fmgm.tuning.choice import PenaltyOptions
from fmgm.tuning.problem import Problem


@public(DataOptions, RunOptions)
def fit(
    frame: pd.DataFrame,
    *,
    lambda_: ByType | None = None,
    lambda_diff: ByType | None = None,
    penalties: pd.DataFrame | Steps | None = None,
    select: str | None = None,
    fdr: float | None = None,
    lambdas: str | Sequence[float] | None = None,
    subsamples: int | None = None,
    subsample_size: int | None = None,
    threshold: float | None = None,
    stability: bool = False,
    folds: int | None = None,
    prior: pd.DataFrame | None = None,
    adjust: Sequence[Hashable] = (),
    subject: Sequence[Hashable] | None = None,
    sets: SetsLike | None = None,
    names: NamesLike | None = None,
    all_pairs: bool = False,
    algorithm: str = "default",
    **shared: Unpack[SharedKeywords],
) -> Fit:
    """Fit each group's network. Penalties that are not given are chosen from the data.

    Args:
        frame: The table, with a row for each sample.
        lambda_: The penalty on edges: one value, or three for `cc`, `cd` and `dd`.
        lambda_diff: The penalty on differences, likewise. By default it is `lambda_`.
        penalties: The result of `steps`, or its table, whose choices are used.
        select: How to choose the penalties: `auto` (the default), `noise`, `steps`, `cv` or `ebic`.
            Giving `lambdas`, `subsamples`, `subsample_size` or `threshold` implies `steps`.
        fdr: Keep only the edges that pass a test at this false discovery rate. It is 0.1 under
            `auto`, and otherwise 1, which tests none.
        lambdas: The grid of StEPS: a list, or `"LO:HI:K"`. By default it comes from the data.
        subsamples: How many subsamples StEPS fits: 20.
        subsample_size: The rows of each: the smaller of 10√N and 0.8 N.
        threshold: The most instability that StEPS accepts: 0.05.
        stability: Add each edge's frequency among the subsamples, and intervals for the strengths.
            It takes `subsamples` and `subsample_size`, however the penalties are chosen.
        folds: The folds of `select="cv"`: 5.
        prior: A table of `source`, `target` and `factor`, which scales those pairs' penalties.
        adjust: Covariates, whose pairs are not penalised.
        subject: The columns that tell which rows are of one subject, and so not independent.
        sets: Sets of variables to take in place of the network's own modules, as in `compare`.
        names: The names to show for variables: a dict, a table of two columns, or the path of such
            a table or of a taxonomy from mothur or QIIME 2.
        all_pairs: List absent pairs in the edge table too.
        algorithm: `default`, or `paper` for the much slower algorithm of the paper's Appendix A.
    """
    wanted = PenaltyOptions(
        lambda_=lambda_,
        lambda_diff=lambda_diff,
        penalties=penalties.table if isinstance(penalties, Steps) else penalties,
        select=select,
        lambdas=lambdas,
        subsamples=subsamples,
        subsample_size=subsample_size,
        threshold=threshold,
        stability=stability,
        folds=folds,
        fdr=fdr,
    )
    data, run = options_from(shared, DataOptions), options_from(shared, RunOptions)
    as_published = checks.choice("--algorithm", algorithm, ALGORITHMS) == "paper"
    stopping, runner = run.stopping(PAPER_TOL if as_published else TOL), run.runner()
    # The searches always use the default solver, whose tolerance means something else.
    searching = Stopping(TOL, run.max_iter) if as_published else stopping
    if not wanted.takes_cluster_options:
        runner.refuse_cluster_options(wanted.reason)
    context = make_context(runner.threads)

    with runner, transcript() as notes, step("fitting"):
        design = StudyDesign(subject=subject, adjust=adjust)
        problem = problem_of(frame, data, design, prior, searching, run.seed, runner.threads)
        dataset = problem.dataset
        shown = shown_names(dataset.names, as_names(names))
        given = None if sets is None else Modules.given(as_sets(sets), dataset.schema, "using")
        if stability and (labels := dataset.rows.labels):
            check_distinct(group_columns("stability", [*labels, "difference"]), labels)
        if all_pairs:
            check_all_pairs(len(dataset.names))
        encoded = encode(dataset, context)
        choice = wanted.choose(problem, encoded, runner)
        note(choice.penalties.describe(dataset))
        is_lazy = wanted.source in ("given", "table") and wanted.level == 1
        tests = None if is_lazy else EdgeTests.of(dataset, encoded, context)
        estimate, outcome = solve_and_test(
            problem,
            encoded,
            choice.penalties,
            wanted.level,
            context,
            stopping if as_published else None,
            choice.path,
            tests,
        )
        found = compiled.parameters(encoded, estimate, context)
        model = FitModel(
            network=Network(
                dataset.schema, dataset.rows.labels, found.edges, found.blocks, dataset.covariates
            ),
            rows_used=dataset.rows.positions_by_group,
            converged=outcome.converged and choice.converged,
            options={
                **asdict(data),
                "select": wanted.source,
                "fdr": wanted.level,
                **choice.settings,
                **asdict(stopping),
                "prior_pairs": 0 if prior is None else len(prior),
                **design.as_options(),
                "subjects": dataset.rows.unit_count,
                "sets": sets is not None,
                "algorithm": algorithm,
                "all_pairs": bool(all_pairs),
                "seed": run.seed,
            },
            notes=notes,
            shown=shown,
            dataset=dataset,
            pair_columns=choice.stability,
            objective=outcome.objective,
            optimality=outcome.optimality,
            iterations=outcome.iterations,
            penalties=choice.penalties.in_use(dataset),
            steps=choice.table,
            node_parameters=NodeParameters(
                encoded.means(), encoded.divisors(), found.precisions, found.intercepts
            ),
        )
        if given is not None:
            model.node_columns["module"] = given.of_variables(given.names, len(dataset.names))
        _add_evidence(model, problem, encoded, estimate, tests, runner.threads)
        if stability:
            job = CaseDroppingJob(problem, choice.penalties, wanted.level, modules_in(model))
            subsets = wanted.steps_options.subsamples
            add_stability(model, job, subsets, runner, f"centrality-{wanted.folder_name}")
        _say_how_it_ended(outcome, stopping)
        _say_what_was_found(model)
    return Fit(model)


def _add_evidence(
    model: FitModel,
    problem: Problem,
    encoded: compiled.EncodedData,
    estimate: compiled.Estimate,
    tests: EdgeTests | None,
    threads: int,
) -> None:
    """Without `tests`, it is left until it is used."""
    dataset, context = problem.dataset, make_context(threads)
    source, is_tested = model.options["select"], model.options["fdr"] < 1
    pairs, strengths = compiled.ranked_edges(encoded, estimate, context)
    if tests is None:
        model.pending_columns = partial(evidence_columns, dataset, pairs, strengths, threads)
        return
    p_values = tests.p_values(pairs, strengths)
    model.pair_columns |= tests.columns(pairs, strengths, p_values, len(dataset.names))
    if source in ("auto", "noise") or is_tested:
        model.expected_false_edges = false_edge_bound(problem, pairs, p_values)


def _say_how_it_ended(outcome: compiled.Outcome, stopping: Stopping) -> None:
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


def _say_what_was_found(model: FitModel) -> None:
    network, expected = model.network, model.expected_false_edges
    if len(network.findings.pairs):
        note(f"found {summary(network, model.options['groups'])}")
        if expected is not None:
            note(f"expect at most {math.ceil(expected):,} of them to be false: see edge_q_value")
    elif expected is not None:
        note("found no edges: none stands out from the noise")
    elif model.options["select"] == "given":
        warn("the network is empty: try a smaller --lambda, or none")
    else:
        warn("the network is empty: try --select noise")
    if model.centrality_stability:
        note(stability_summary(model))
    if network.covariates:
        own = counted(len(network.pairs) - len(network.findings.pairs), "pair")
        note(f"the edge table also has {own} with a covariate, marked in the column covariate")
