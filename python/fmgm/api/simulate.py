"""`simulate`: groups' data, and the networks behind it."""

from collections.abc import Sequence
from typing import Unpack

import numpy as np
import pandas as pd

from fmgm.api.results import Simulation
from fmgm.core.calls import make_context
from fmgm.data.dataset import Dataset
from fmgm.data.limits import MOST_GROUPS
from fmgm.data.options import DataOptions, Names, TableKeywords
from fmgm.data.prepare import prepare
from fmgm.evaluation.simulation import GROUP_COLUMN, draw_scale_free, labels_for
from fmgm.io.cells import distinct_names, folded
from fmgm.parallel.threads import thread_count
from fmgm.support import checks
from fmgm.support.defaults import DIFFERENCES
from fmgm.support.errors import InputError
from fmgm.support.heartbeat import step
from fmgm.support.keywords import options_from, public
from fmgm.support.messages import note, warn
from fmgm.tables.edges import summary


@public(DataOptions, ignored=("fuse", "scale", "transform"))
def simulate(
    *,
    like: pd.DataFrame | None = None,
    rows: int | Sequence[int] | None = None,
    continuous: int | Names | None = None,
    categorical: int | Names | None = None,
    levels: int | None = None,
    modules: int | None = None,
    differences: str | None = None,
    seed: int = 0,
    **data: Unpack[TableKeywords],
) -> Simulation:
    """Draw groups from known networks: scale-free ones, or those of a real table's twin.

    Args:
        like: A real table, whose names, levels, category shares and edges the twin takes. The
            options from `groups` on say how to read it, and need it.
        rows: The rows of each group, as one number or one for each: 250, or as many as `like` has.
        continuous: How many continuous variables there are: 50. With `like`, the columns to take
            as continuous.
        categorical: How many categorical variables there are: 50. With `like`, the columns to take
            as categorical.
        levels: The levels of each of those: 4.
        modules: How many separate scale-free networks the variables form: 5, or one a group.
        differences: Each group lacks one of the `modules` (the default), or `scattered` edges (the
            default with `like`); or edges change their `weights`; or `none` differ.
        seed: The seed of all random draws.
    """
    rng = np.random.default_rng(checks.seed(seed))
    differences = (
        differences if differences is not None else "modules" if like is None else "scattered"
    )
    checks.choice("--differences", differences, DIFFERENCES)
    if like is None:
        defaults = DataOptions()
        if given := [name for name, value in data.items() if value != getattr(defaults, name)]:
            raise InputError(f"--{given[0]} needs --like, the table that it describes")
        counts = (
            50 if continuous is None else continuous,
            50 if categorical is None else categorical,
        )
        sizes = _group_sizes(250 if rows is None else rows)
        shape = (
            4 if levels is None else levels,
            max(5, len(sizes)) if modules is None else modules,
        )
        return Simulation(*draw_scale_free(sizes, *counts, *shape, differences, rng))

    for option, value in (("--levels", levels), ("--modules", modules)):
        if value is not None:
            raise InputError(f"{option} does not go with --like, which takes it from the table")
    options = options_from(
        {**data, "continuous": continuous, "categorical": categorical}, DataOptions
    )
    from fmgm.evaluation.twins import TwinModel  # it needs networkx, which is slow to import

    threads = thread_count(None)
    with step("fitting the twin"):
        dataset = prepare(like, options, seed=seed, threads=threads)
        sizes = _group_sizes(
            rows if rows is not None else _own_sizes(dataset), len(dataset.rows.labels) or 2
        )
        labels = (
            dataset.rows.labels
            if len(dataset.rows.labels) == len(sizes)
            else labels_for(len(sizes))
        )
        twin = TwinModel.of(dataset, make_context(threads))
        column = distinct_names([*dataset.names, _group_column(like, options)])[-1]
        frame, network = twin.draw(sizes, differences, column, labels, rng)
    if len(network.pairs):
        note(f"the twin has its groups in {column}, and {summary(network)}")
    else:
        warn("no edge of the table stands out from the noise, so its twin has none")
    return Simulation(frame, network)


def _group_sizes(rows: int | Sequence[int], groups: int = 2) -> list[int]:
    """One number is for each of `groups`."""
    sizes = list(rows) if isinstance(rows, Sequence) and not isinstance(rows, str) else [rows]
    if not 1 <= len(sizes) <= MOST_GROUPS:
        raise InputError(
            f"--rows takes one number, or one for each of up to {MOST_GROUPS} groups, not {rows!r}"
        )
    return [
        checks.whole("--rows", size, 1, 10**7)
        for size in (sizes if len(sizes) > 1 else sizes * groups)
    ]


def _own_sizes(dataset: Dataset) -> list[int]:
    return dataset.rows.sizes if dataset.rows.labels else [(len(dataset.rows) + 1) // 2]


def _group_column(frame: pd.DataFrame, options: DataOptions) -> str:
    """As the table spells it."""
    if options.groups is None:
        return GROUP_COLUMN
    names = [str(name).strip() for name in frame.columns]
    alike = [name for name in names if folded(name) == folded(options.groups)]
    return options.groups if options.groups in names or not alike else alike[0]
