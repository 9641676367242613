"""Variables that cannot be fitted, and variables that repeat one another."""

import numpy as np
from numpy.typing import NDArray

from fmgm.data.columns.sampling import spaced
from fmgm.data.columns.variables import LEADING_ROWS, SetAside, Variables, take_variables
from fmgm.data.dataset import Dataset
from fmgm.data.design.groups import Grouping
from fmgm.data.limits import LARGEST_VALUE
from fmgm.support.errors import InputError
from fmgm.support.messages import listed

_ROUNDING = 1e-14  # a relative range this small is rounding error
_UNSCALED_SD_RANGE = (1e-6, 1e6)
_SAME_DIRECTION = 1e-7
_SAMPLED_ROWS = 500
_PERFECT = 1 - 1e-10


def drop_uninformative(
    variables: Variables, grouping: Grouping
) -> tuple[Variables, list[SetAside]]:
    """Set aside what is empty or constant; a continuous variable must vary in each group."""
    values, members = variables.values, grouping.members
    flat = [are_flat(*extremes(values[rows[:LEADING_ROWS]])) for rows in members]
    suspects = np.flatnonzero(np.logical_or.reduce(flat))
    if not len(suspects):
        return variables, []
    candidates = values.T[suspects].T
    lows, highs = np.array([extremes(candidates[rows]) for rows in members]).transpose(1, 0, 2)
    findings = [
        ("empty", np.isnan(lows).all(axis=0)),
        ("constant", are_flat(np.fmin.reduce(lows), np.fmax.reduce(highs))),
    ]
    for title, low, high in zip(grouping.titles, lows, highs, strict=True):
        findings.append((f"empty in {title}", np.isnan(low)))
        is_continuous = ~variables.categorical[suspects]
        findings.append((f"constant in {title}", are_flat(low, high) & is_continuous))
    reasons: dict[int, str] = {}
    for reason, found in reversed(findings):
        reasons |= dict.fromkeys(suspects[found].tolist(), reason)
    return variables.without(reasons)


def extremes(values: NDArray[np.float64]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    rows = np.ascontiguousarray(values)
    return np.fmin.reduce(rows, axis=0), np.fmax.reduce(rows, axis=0)


def are_flat(low: NDArray[np.float64], high: NDArray[np.float64]) -> NDArray[np.bool_]:
    return ~(high - low > _ROUNDING * np.abs(high) + 1 / LARGEST_VALUE)


def check_unscaled(dataset: Dataset) -> None:
    """Without scaling, extreme units leave the solver no usable step size."""
    low, high = _UNSCALED_SD_RANGE
    sds = np.array([dataset.continuous[rows].std(axis=0) for rows in dataset.rows.members])
    extreme = dataset.schema.measured[((sds < low) | (sds > high)).any(0)]
    if len(extreme):
        raise InputError(
            f"--scale none needs standard deviations from {low:g} to {high:g}, which rules out "
            f"{listed([dataset.names[v] for v in extreme])}. Change their units, or use "
            "--scale within or pooled"
        )


def find_copies(dataset: Dataset) -> list[list[str]]:
    """Sets of variables that determine one another: linearly, or level for level.

    Copies have the same fingerprint under random projections, so a sort brings them together.
    """
    values, codes = dataset.continuous, dataset.codes
    continuous = dataset.schema.measured
    if len(values) > 4 * _SAMPLED_ROWS:
        suspects = _alike_in(values.T.take(spaced(len(values), _SAMPLED_ROWS), axis=1).T)
        values, continuous = take_variables(values, suspects), continuous[suspects]
    if not (values.size or codes.size):
        return []
    probes = _probes(len(values))
    sets = [
        continuous[members]
        for run in _runs(_angles(values, probes))
        for members in _classes(run, _standardised(values[:, run]))
    ]
    categorical = dataset.schema.coded
    if len(categorical):
        counts = dataset.schema.n_levels[categorical]
        starts = np.cumsum(counts) - counts
        weights = np.tile(probes[0] / np.sqrt(len(codes)), len(categorical))
        totals = np.bincount((codes + starts).ravel(order="F"), weights)
        sets += [
            categorical[members]
            for run in _runs(np.add.reduceat(np.cos(totals * 10), starts))  # blind to level order
            for members in _classes(run, _standardised(_first_rows_alike(codes[:, run])))
        ]
    return [[dataset.names[v] for v in members] for members in sorted(sets, key=min)]


def _probes(rows: int) -> NDArray[np.float64]:
    probes = np.random.default_rng(0).standard_normal((2, rows))
    return np.asarray(probes - probes.mean(axis=1, keepdims=True))  # blind to a shift


def _angles(values: NDArray[np.float64], probes: NDArray[np.float64]) -> NDArray[np.float64]:
    first, second = (np.einsum("ij,i->j", values, probe) for probe in probes)
    return np.asarray(np.arctan2(np.abs(first), second * np.sign(first)))  # blind to a factor


def _alike_in(sample: NDArray[np.float64]) -> NDArray[np.bool_]:
    """The columns that may be copies, judging from this sample of rows."""
    suspects = are_flat(*extremes(sample))
    for run in _runs(_angles(sample, _probes(len(sample))), 100 * _SAME_DIRECTION):
        suspects[run] = True
    return suspects


def _runs(
    fingerprints: NDArray[np.float64], gap: float = _SAME_DIRECTION
) -> list[NDArray[np.intp]]:
    order = np.argsort(fingerprints)
    close = np.diff(fingerprints[order]) < gap
    edges = np.flatnonzero(np.diff(close, prepend=False, append=False))
    return [np.sort(order[start : end + 1]) for start, end in edges.reshape(-1, 2)]


def _first_rows_alike(codes: NDArray[np.int32]) -> NDArray[np.float64]:
    """Recode each level as the first row that shows it, which no renaming changes."""
    recoded = [np.unique(column, return_index=True)[1][column] for column in codes.T]
    return np.array(recoded, dtype=np.float64).T


def _standardised(values: NDArray[np.float64]) -> NDArray[np.float64]:
    centred = values - values.mean(axis=0)
    return np.asarray(centred / np.linalg.norm(centred, axis=0))


def _classes(run: NDArray[np.intp], normalised: NDArray[np.float64]) -> list[NDArray[np.intp]]:
    """Split a run into its sets of true copies; `normalised` holds its standardised columns."""
    classes = []
    while len(run) > 1:
        same = np.abs(np.einsum("ij,i->j", normalised, normalised[:, 0])) > _PERFECT
        same[0] = True
        if same.sum() > 1:
            classes.append(run[same])
        run, normalised = run[~same], normalised[:, ~same]
    return classes
