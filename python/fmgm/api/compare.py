"""`compare`: which edges differ, and how sure one can be."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import asdict
from typing import Unpack

import numpy as np
import pandas as pd

from fmgm.api.options import RunOptions, SharedKeywords
from fmgm.api.results import Comparison
from fmgm.core.calls import make_context
from fmgm.data.options import DataOptions, StudyDesign
from fmgm.data.prepare import prepare
from fmgm.inference.comparison import REMEDIES, Settings
from fmgm.inference.named_pairs import NamedPairs
from fmgm.inference.several import comparison_of
from fmgm.io.variable_names import NamesLike, as_names, shown_names
from fmgm.io.variable_sets import SetsLike, as_sets
from fmgm.model.models import ComparisonModel
from fmgm.model.network import change_columns, check_distinct
from fmgm.support import checks
from fmgm.support.defaults import CANDIDATE_TOL, CLEAR_P, FDR, PERMUTATIONS, SHUFFLES
from fmgm.support.errors import InputError
from fmgm.support.heartbeat import step
from fmgm.support.keywords import options_from, public
from fmgm.support.messages import counted, listed, note, transcript
from fmgm.tables.edges import check_all_pairs, group_titles, summary
from fmgm.tables.replication import heterogeneity_summary, named_summary


@public(DataOptions, RunOptions, ignored=("fuse",), scale="conditional", transform="rank")
def compare(
    frame: pd.DataFrame,
    *,
    fdr: float = FDR,
    permutations: int = PERMUTATIONS,
    shuffle: str = "alike",
    pairs: pd.DataFrame | Comparison | None = None,
    strata: Sequence[Hashable] | None = None,
    by_stratum: bool = False,
    subject: Sequence[Hashable] | None = None,
    adjust: Sequence[Hashable] = (),
    sets: SetsLike | None = None,
    names: NamesLike | None = None,
    all_pairs: bool = False,
    **shared: Unpack[SharedKeywords],
) -> Comparison:
    """Find the edges, variables and modules that differ between groups.

    With three or more, each group is compared with the reference.

    Args:
        frame: The table, with a row for each sample.
        fdr: The false discovery rate.
        permutations: How many times to shuffle the labels.
        shuffle: `alike` keeps the groups as unlike in each variable as they are. `plain` removes
            each variable's shift and shuffles freely, which assumes straight-line relations.
        pairs: Test only these: a table of `source` and `target`. Of an earlier comparison or its
            edge table, the differences are tested, in their direction.
        strata: Columns of batches, whose means are removed, or of matched sets. Labels are
            shuffled within each.
        by_stratum: Estimate each edge's difference in each stratum, and test whether they agree.
        subject: The columns that tell which rows are of one subject, and so not independent.
        adjust: Covariates, which every variable is adjusted for. They are not part of the network.
        sets: The sets of variables to test in place of the network's own modules: a table of `set`
            and `variable`, a dict of lists, or the path of such a table or of a GMT file.
        names: The names to show for variables, as in `fit`.
        all_pairs: List absent pairs in the edge table too.
    """
    fdr, permutations = checked_level(fdr, permutations)
    data, run = options_from(shared, DataOptions), options_from(shared, RunOptions)
    if data.groups is None:
        raise InputError("compare needs two groups or more: name their column with --groups")
    checks.choice("--shuffle", shuffle, SHUFFLES)
    design = StudyDesign(strata, subject, checks.entries(adjust))
    stopping = run.stopping(CANDIDATE_TOL)

    with transcript() as notes, run.runner() as runner, step("comparing"):
        given = None if sets is None else as_sets(sets)
        dataset = prepare(frame, data, design, REMEDIES, seed=run.seed, threads=runner.threads)
        named = None
        if pairs is not None:
            table = pairs.edges if isinstance(pairs, Comparison) else pairs
            own = np.setdiff1d(np.arange(len(dataset.names)), dataset.covariates)
            named = NamedPairs.of(table, dataset.schema.select(own), dataset.rows.labels)
        title = ",".join(checks.entries(design.strata))
        settings = Settings(
            fdr, stopping, run.seed, title or None, given, shuffle, named, bool(by_stratum)
        )
        checked_level(fdr, permutations, len(dataset.rows.labels) - 1)
        labels, stems = dataset.rows.labels, ("difference", "difference_low", "difference_high")
        check_distinct([name for stem in stems for name in change_columns(stem, labels)], labels)
        if all_pairs:
            check_all_pairs(len(dataset.names))
        shown = shown_names(dataset.names, as_names(names))
        groups = comparison_of(dataset, settings, make_context(runner.threads))
        options = {
            **asdict(data),
            **asdict(stopping),
            "fdr": fdr,
            "permutations": permutations,
            "shuffle": shuffle,
            **design.as_options(),
            "subjects": dataset.rows.unit_count,
            "sets": sets is not None,
            "all_pairs": bool(all_pairs),
            "seed": run.seed,
        }
        model = groups.conclude(runner.run(groups.job.batch(permutations)), options)
        if named is not None:
            model.options["untested_pairs"] = named.untested
        _say_what_was_found(model)
    model.notes, model.shown = notes, shown
    return Comparison(model)


def checked_level(fdr: float, permutations: int, comparisons: int = 1) -> tuple[float, int]:
    fdr = checks.number("--fdr", fdr, 0, 0.5, above=True)
    permutations = checks.whole("--permutations", permutations, 1, 10**6)
    if comparisons / (permutations + 1) > fdr:
        raise InputError(
            f"{counted(permutations, 'permutation')} cannot give a p-value within --fdr {fdr:g}: "
            f"ask for --permutations {math.ceil(comparisons / fdr) - 1} or more"
        )
    return fdr, permutations


def _say_what_was_found(model: ComparisonModel) -> None:
    fdr, permutations = model.options["fdr"], model.options["permutations"]
    floor = (
        " (the least possible)"
        if math.isclose(model.p_value, (len(model.groups) - 1) / (permutations + 1))
        else ""
    )
    note(
        f"do the networks differ at all? p = {model.p_value:.3g}{floor} "
        f"from {counted(permutations, 'permutation')}"
    )
    if model.by_stratum is not None:
        note(heterogeneity_summary(model))
    if model.listed is not None:
        note(named_summary(model))
        return
    titles = zip(
        group_titles(model.groups, model.options["groups"]), model.strengths.values(), strict=True
    )
    strengths = " and ".join(f"{value:.3g} in {title}" for title, value in titles)
    note(f"total strength: {strengths}; p = {model.strength_p_value:.3g} for the difference")
    note(f"at a false discovery rate of {fdr:g}, {summary(model.network, model.options['groups'])}")
    if model.p_value <= fdr and not model.network.differences.any():
        weak = "there is weak evidence that " * (model.p_value > CLEAR_P)
        note(
            f"{weak}the networks differ, but no single edge can be named: any change is spread "
            "thinly, or too few rows are comparable"
        )
    if len(model.modules):
        changed = model.modules["module"][model.modules["q_value"] <= fdr].tolist()
        tested = counted(len(model.modules), "set" if model.options["sets"] else "module")
        note(f"{len(changed):,} of {tested} changed" + f": {listed(changed)}" * bool(changed))
        if changed and model.p_value > fdr:
            note("the networks as a whole were not shown to differ, so take that only as a lead")
