"""Answers to "tick all that apply", such as `1,3`, which look like decimal commas."""

import re
from itertools import pairwise

_TICKS = re.compile(r"[1-9]\d?(?:, ?[1-9]\d?)*")


def are_ticked_choices(cells: list[str], *, commas_are_unlikely: bool) -> bool:
    """Whether the cells are lists of choices, which unlike decimals never hold `3,3` or `4,0`."""
    distinct = set(cells) - {""}
    if not any("," in cell for cell in distinct) or not all(map(_TICKS.fullmatch, distinct)):
        return False
    answers = [list(map(int, cell.split(","))) for cell in distinct]
    if any(len(set(ticks)) < len(ticks) for ticks in answers):
        return False
    if any(len(ticks) > 2 for ticks in answers):
        return True
    alone = {ticks[0] for ticks in answers if len(ticks) == 1}
    are_sorted = all(a < b for ticks in answers for a, b in pairwise(ticks))
    are_offered = all(alone.issuperset(ticks) for ticks in answers)
    are_halves = all(ticks[1:] in ([], [5]) for ticks in answers)
    return commas_are_unlikely and bool(alone) and (are_sorted or are_offered) and not are_halves
