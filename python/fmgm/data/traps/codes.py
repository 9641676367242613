"""Codes for a missing value, such as 999 or -99, that would be fitted as measurements."""

import numpy as np
from numpy.typing import NDArray

from fmgm.data.columns.variables import Variables
from fmgm.data.traps.finding import Finding, option
from fmgm.io.cells import number_label
from fmgm.support.messages import counted, listed

_NINES = [10**digits - less for digits in range(1, 9) for less in (1, 2, 3)]  # 99, 98, 97
_REPEATED = [int(digit * length) for digit in "78" for length in range(2, 7)]  # 77, 888
_HIGH = frozenset([*_NINES, *_REPEATED, 99.9, 99.99, 999.9, 999.99, 9999.9])
_LOW = frozenset([-1, *(-code for code in _HIGH)])
_SORTED = np.array(sorted(_HIGH | _LOW), dtype=np.float64)
_SHOWN = 6
_MOST_TRIED = 300


def find_codes(variables: Variables) -> list[Finding]:
    ends = np.array(variables.extremes)
    is_code = _SORTED[np.searchsorted(_SORTED, ends).clip(max=len(_SORTED) - 1)] == ends
    suspects = np.flatnonzero((is_code[0] & (ends[0] < 0)) | (is_code[1] & (ends[1] > 0)))
    evidence: dict[str, str] = {}
    remarks: dict[str, str] = {}
    remedies: list[tuple[str, str]] = []
    for v in suspects[np.argsort(-np.abs(ends).max(axis=0)[suspects])][:_MOST_TRIED].tolist():
        if variables.positions[v] in variables.labels:
            continue
        column, name = variables.values[:, v], variables.names[v]
        values, counts = np.unique(column[~np.isnan(column)], return_counts=True)
        low, high = _codes_at_ends(values, counts)
        if codes := [*range(low), *range(len(values) - high, len(values))]:
            shown = [
                f"{number_label(values[k].item())} in {counted(counts[k], 'row')}" for k in codes
            ]
            rest = f"{values[low]:g} to {values[-1 - high]:g}"
            evidence[name] = f"{name} has {' and '.join(shown)}, and otherwise {rest}"
            remarks[name] = f"code for missing? {', '.join(shown)}"
            remedies += [(name, number_label(values[k].item())) for k in codes]
    if not evidence:
        return []
    names = [name for name in variables.names if name in evidence]
    more = f"; likewise {listed(names[_SHOWN:])}" * (len(names) > _SHOWN)
    message = (
        f"likely codes for missing, which are fitted as values: "
        f"{'; '.join(evidence[name] for name in names[:_SHOWN])}{more}. "
        f"If so, give {_remedy(remedies, names)}"
    )
    return [Finding(message, remarks)]


def _remedy(remedies: list[tuple[str, str]], names: list[str]) -> str:
    shown = [(own, code) for name in names[:_SHOWN] for own, code in remedies if own == name]
    each = " ".join(option("--na", f"{name}={code}") for name, code in shown)
    if len(names) <= _SHOWN:
        return each
    codes = ",".join(sorted({code for _, code in remedies}, key=float))
    return f"{each} and so on; or --na={codes} if no column has that as a real value"


def _codes_at_ends(values: NDArray[np.float64], counts: NDArray[np.intp]) -> tuple[int, int]:
    """How many of the lowest and of the highest distinct values are codes."""
    lows = _leading(values.tolist()[:4], _LOW)
    highs = _leading(values[::-1][:4].tolist(), _HIGH)
    # The low end is judged without the high end's possible codes, which would stretch the range.
    end = len(values) - highs if len(values) - highs - lows >= 2 else len(values)
    low = next((k for k in range(lows, 0, -1) if _are_low_codes(values[:end], counts[:end], k)), 0)
    high = next((k for k in range(highs, 0, -1) if _stand_apart(values[low:], counts[low:], k)), 0)
    return low, high


def _are_low_codes(values: NDArray[np.float64], counts: NDArray[np.intp], k: int) -> bool:
    rest = values[k:]
    if len(rest) < 3 or rest[0] < 0:
        return _stand_apart(-values[::-1], counts[::-1], k)
    # The column is otherwise never negative. But -1 may be the next step of a short scale.
    gap, steps, code = rest[0] - values[k - 1], np.diff(rest), values[k - 1]
    is_apart = gap >= 3 * np.median(steps) or (len(rest) > 10 and gap > steps.min())
    return bool(is_apart and (counts[:k].sum() > 1 or code <= -99))


def _leading(values: list[float], codes: frozenset[float]) -> int:
    return next((k for k, value in enumerate(values) if value not in codes), len(values))


def _stand_apart(values: NDArray[np.float64], counts: NDArray[np.intp], k: int) -> bool:
    """Whether the last `k` of these ascending values are too far from the rest to be measured."""
    rest, code, cells = values[:-k], values[-k], counts[-k:].sum()
    if len(rest) < 2:
        return False
    gap, span, steps = code - rest[-1], rest[-1] - rest[0], np.diff(rest)
    if gap < 3 * np.median(steps):
        return False
    if code < 10:  # only beside a short scale whose last answer is in use
        is_scale = (2 if values[-1] >= 9 else 3) <= len(rest) <= 6 and (steps == 1).all()
        is_scale &= values[-1] >= 8 and rest[0] >= 0
        return bool(is_scale and cells > 1 and counts[-k - 1] >= max(5, 0.03 * counts.sum()))
    if cells == 1:
        return bool(code >= 99 and gap > 2 * span)
    # Nearer than that, a code still shows as a spike where the other values have thinned out.
    is_spike = counts[-k] >= 3 * counts[:-k][-3:].max() and gap > 2 * steps[-3:].mean()
    return bool(gap > span or (is_spike and gap > 0.15 * span))
