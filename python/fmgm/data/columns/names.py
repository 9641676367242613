"""From the names and globs in options to positions in the table."""

import difflib
import fnmatch
import re
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import pandas as pd

from fmgm.data.options import DataOptions, StudyDesign
from fmgm.io.cells import distinct_names, folded
from fmgm.support.checks import entries
from fmgm.support.errors import InputError
from fmgm.support.messages import listed, note


@dataclass(frozen=True)
class Roles:
    """The columns that the options name, by position."""

    names: list[str]  # of every column, distinct
    groups: int | None
    strata: tuple[int, ...]
    subject: tuple[int, ...]
    ids: frozenset[int]
    excluded: frozenset[int]
    unlisted: frozenset[int]  # those that --include leaves out
    categorical: frozenset[int]
    continuous: frozenset[int]
    ordinal: frozenset[int]  # these, and those with an order, are among the categorical too
    orders: dict[int, str]  # their levels, with commas between
    covariates: frozenset[int]


def assign_roles(
    frame: pd.DataFrame, options: DataOptions, design: StudyDesign | None = None
) -> Roles:
    names = distinct_names([str(name).strip() for name in frame.columns.tolist()])
    categorical = match_columns(names, options.categorical, "--categorical")
    continuous = match_columns(names, options.continuous, "--continuous")
    ordinal, orders = match_columns(names, options.ordinal, "--ordinal"), _orders(names, options)
    for clash, both in {
        "--categorical and --continuous": categorical & continuous,
        "--ordinal and --continuous": ordinal & continuous,
        "--ordinal and --categorical": ordinal & categorical,
        "--order and --continuous": orders.keys() & continuous,
    }.items():
        if both:
            raise InputError(f"both {clash} name {listed([names[p] for p in sorted(both)])}")
    design = design or StudyDesign()
    groups = None if options.groups is None else find_column(names, options.groups, "--groups")
    special = {"--strata": design.strata, "--subject": design.subject}
    strata, subject = (
        tuple(sorted(match_columns(names, entries(own), option))) for option, own in special.items()
    )
    for option, positions in (("--strata", strata), ("--subject", subject)):
        # An ID may be unique only within its group, so the group can be a part of a subject's.
        if groups in positions and (len(positions) == 1 or option == "--strata"):
            raise InputError(f"{option} and --groups both name {options.groups}")
    return Roles(
        names,
        groups,
        strata,
        subject,
        match_columns(names, options.id, "--id"),
        match_columns(names, options.exclude, "--exclude"),
        _unlisted(names, options, design),
        categorical.union(ordinal, orders),
        continuous,
        ordinal,
        orders,
        match_columns(names, entries(design.adjust), "--adjust"),
    )


def _orders(names: Sequence[str], options: DataOptions) -> dict[int, str]:
    orders: dict[int, str] = {}
    for entry in entries(options.order):
        cuts = [at for at, sign in enumerate(entry) if sign == "="]
        if not cuts:
            raise InputError(f"--order takes COL=A,B,C, with the lowest level first, not {entry!r}")
        cut = next((at for at in cuts if entry[:at].strip() in names), cuts[0])
        orders |= dict.fromkeys(match_columns(names, [entry[:cut]], "--order"), entry[cut + 1 :])
    return orders


def _unlisted(names: Sequence[str], options: DataOptions, design: StudyDesign) -> frozenset[int]:
    if not options.include:
        return frozenset()
    included = match_columns(names, options.include, "--include")
    covariates = match_columns(names, entries(design.adjust), "--adjust")
    return frozenset(range(len(names))) - included - covariates


def find_column(names: Sequence[str], wanted: str, option: str) -> int:
    """The column of that name, or the only one that differs from it in case or spaces."""
    if wanted.strip() in names:
        return names.index(wanted.strip())
    key = folded(wanted)
    alike = [position for position, name in enumerate(names) if folded(name) == key]
    if len(alike) != 1:
        raise _unknown(names, wanted, option)
    note(f"{option}: took {wanted!r} to mean {names[alike[0]]!r}")
    return alike[0]


def match_columns(names: Sequence[str], entries: Sequence[Hashable], option: str) -> frozenset[int]:
    """Each entry is a name, or else a comma-separated list of names and globs."""
    if not entries:
        return frozenset()
    positions = {name: position for position, name in enumerate(names)}
    found = set()
    for entry in map(str, entries):
        for part in map(str.strip, [entry] if entry.strip() in positions else entry.split(",")):
            if part in positions:
                found.add(positions[part])
            elif part:
                matches = list(filter(re.compile(fnmatch.translate(part)).match, names))
                found.update(
                    [positions[name] for name in matches] or [find_column(names, part, option)]
                )
    return frozenset(found)


def _unknown(names: Sequence[str], wanted: str, option: str) -> InputError:
    spellings = {folded(name): name for name in reversed(names)}
    nearest = difflib.get_close_matches(folded(wanted), spellings, n=1)
    hint = f"Did you mean {spellings[nearest[0]]!r}?" if nearest else f"There are: {listed(names)}"
    return InputError(f"{option}: no column matches {wanted!r}. {hint}")
