"""Checks of option values, shared by the Python functions and so by the command line."""

import math
from collections.abc import Iterable, Sequence
from numbers import Integral, Real

from fmgm.support.errors import InputError


def number(option: str, value: object, low: float, high: float, *, above: bool = False) -> float:
    """`value` as a float from `low` (or `above` it) to `high`."""
    amount = float(value) if isinstance(value, Real) and not isinstance(value, bool) else math.nan
    if not low <= amount <= high or (above and amount == low):
        span = f"above {low:g} and at most {high:g}" if above else f"from {low:g} to {high:g}"
        raise InputError(f"{option} must be a number {span}, not {value!r}")
    return amount


def whole(option: str, value: object, low: int, high: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        raise InputError(f"{option} must be a whole number from {low:,} to {high:,}, not {value!r}")
    return int(value)


def choice(option: str, value: object, allowed: Sequence[str]) -> str:
    if not isinstance(value, str) or value not in allowed:
        raise InputError(f"{option} must be one of {', '.join(allowed)}, not {value!r}")
    return value


def seed(value: object) -> int:
    return whole("--seed", value, 0, 2**32 - 1)


def entries(value: object) -> tuple[str, ...]:
    """Nothing, one item or several, as a tuple of text."""
    if value is None:
        return ()
    if isinstance(value, str) or not isinstance(value, Iterable):
        return (str(value),)
    return tuple(map(str, value))
