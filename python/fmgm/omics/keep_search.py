"""How many features to keep of each table: as given, or by cross-validated balanced error."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from threadpoolctl import threadpool_limits

from fmgm.omics.diablo import Scaling, fit_components
from fmgm.omics.features import Matrix
from fmgm.support import checks
from fmgm.support.errors import InputError
from fmgm.support.extras import require
from fmgm.support.messages import counted

Keep = int | str | range | Sequence[int | str | range]
Rows = NDArray[np.intp]

REPEATS = 5
_TOL = 1e-5  # of the scores, which only have to fall on the right side of a midpoint
_MODELS_AT_ONCE = 64


def keep_ranges(keep: Keep, tables: int) -> list[range]:
    """For each table, the numbers of features to choose from."""
    if isinstance(keep, str):
        parts: list[object] = list(keep.split(","))
    else:
        parts = list(keep) if isinstance(keep, list | tuple | np.ndarray) else [keep]
    if len(parts) not in (1, tables):
        raise InputError(
            f"--keep has {counted(len(parts), 'value')} for {counted(tables, 'table')}: "
            "give one for all, or one for each"
        )
    return [_range(part) for part in parts] * (tables // len(parts))


def _range(part: object) -> range:
    span = part if isinstance(part, range) else range(0)
    if bounds := re.fullmatch(r"(\d{1,9})(?::(\d{1,9}))?", str(part).strip()):
        span = range(int(bounds[1]), int(bounds[2] or bounds[1]) + 1)
    if not span or span.start < 1 or span.step < 0:
        raise InputError(f"--keep takes a whole number from 1, or a range as in 5:50, not {part!r}")
    return span


@dataclass(frozen=True, eq=False)
class Tuned:
    keeps: tuple[int, ...]
    error: float
    converged: bool  # whether every fit did


def tune(
    tables: Sequence[Matrix],
    group: NDArray[np.int32],
    ranges: Sequence[range],
    design: float,
    folds: int,
    seed: int,
) -> Tuned:
    """Search one table's range at a time, until no such move helps. A tie goes to fewer features.

    Every combination would be 46³ models for three tables and the range 5:50.
    """
    splits = _splits(group, folds, seed)
    known: dict[tuple[int, ...], float] = {}
    converged, best, before = True, tuple(span[0] for span in ranges), None
    # One thread gives the same bits on any machine, and these products are small.
    with threadpool_limits(1):
        while best != before:
            before = best
            for j, span in enumerate(ranges):
                line = [(*best[:j], count, *best[j + 1 :]) for count in span]
                new = [keeps for keeps in line if keeps not in known]
                for start in range(0, len(new), _MODELS_AT_ONCE):
                    some = new[start : start + _MODELS_AT_ONCE]
                    errors, all_converged = balanced_errors(
                        tables, group, np.array(some), design, splits
                    )
                    known.update(zip(some, errors.tolist(), strict=True))
                    converged &= all_converged
                best = min(line, key=known.__getitem__)
    return Tuned(best, known[best], converged)


def _splits(group: NDArray[np.int32], folds: int, seed: int) -> list[tuple[Rows, Rows]]:
    if folds > (smallest := np.bincount(group).min()):
        raise InputError(f"--folds {folds} is more than the smaller group's {smallest} samples")
    splitters = require("sklearn.model_selection", "omics", "tuning --keep")
    splitter = splitters.RepeatedStratifiedKFold(
        n_splits=folds, n_repeats=REPEATS, random_state=checks.seed(seed)
    )
    return list(splitter.split(group, group))


def balanced_errors(
    tables: Sequence[Matrix],
    group: NDArray[np.int32],
    keeps: NDArray[np.intp],
    design: float,
    splits: Sequence[tuple[Rows, Rows]],
) -> tuple[Matrix, bool]:
    """Each model's mean of the two groups' error rates, and whether all the fits converged."""
    wrong, tried, converged = np.zeros((len(keeps), 2)), np.zeros(2), True
    for training, held in splits:
        margins, all_converged = held_out_margins(
            tables, group[training], keeps, design, training, held
        )
        members = np.eye(2)[group[held]]
        wrong += ((margins > 0) != group[held]) @ members
        tried += members.sum(axis=0)
        converged &= all_converged
    # Over one denominator, so that equal errors are equal floats.
    return wrong @ tried[::-1] / (2 * tried.prod()), converged


def held_out_margins(
    tables: Sequence[Matrix],
    group: NDArray[np.int32],
    keeps: NDArray[np.intp],
    design: float,
    training: Rows,
    held: Rows,
) -> tuple[Matrix, bool]:
    """Models × held rows, positive for group 1. `group` labels the training rows.

    A table's score is measured from midway between the groups' means, in standard deviations,
    and counts in proportion to its correlation with the group.
    """
    scalings = [Scaling.of(table[training]) for table in tables]
    scaled = [
        scaling.apply(table[training]) for scaling, table in zip(scalings, tables, strict=True)
    ]
    components = fit_components(scaled, group, keeps, design, _TOL)
    margins = np.zeros((len(keeps), len(held)))
    for table, scaling, own, loadings in zip(
        tables, scalings, scaled, components.loadings, strict=True
    ):
        scores = loadings @ own.T
        low, high = (scores[:, group == g].mean(axis=1, keepdims=True) for g in (0, 1))
        variances = scores.var(axis=1, keepdims=True)
        weights = (high - low) / np.where(variances > 0, variances, np.inf)
        margins += weights * (loadings @ scaling.apply(table[held]).T - (low + high) / 2)
    return margins, bool(components.converged.all())
