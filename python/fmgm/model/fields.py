"""Typed access to parsed JSON, so that a damaged model file is refused and never misread."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

_KINDS = {
    bool: "true or false",
    int: "a whole number",
    float: "a number",
    str: "text",
    list: "a list",
    dict: "an object",
}


class DamageError(Exception):
    """The message completes 'the model file is damaged: '."""


def expect(condition: object, complaint: str) -> None:
    if not condition:
        raise DamageError(complaint)


def _is(value: object, kind: type) -> bool:
    if type(value) is int:
        return kind in (int, float) and abs(value) < 2**63
    return type(value) is kind and (not isinstance(value, float) or math.isfinite(value))


class Fields:
    """A JSON object."""

    def __init__(self, values: object, place: str = "") -> None:
        if not isinstance(values, dict):
            raise DamageError(f"{place.rstrip('.')} must be an object")
        self.values: dict[str, Any] = values
        self.place = place

    def get(self, key: str, kind: type, *, or_null: bool = False) -> Any:
        expect(key in self.values, f"{self.place}{key} is missing")
        value = self.values[key]
        if or_null and value is None:
            return None
        expect(_is(value, kind), f"{self.place}{key} must be {_KINDS[kind]}")
        if kind is list:  # pandas cannot hold such a number
            are_small = all(_is(item, int) for item in value if type(item) is int)
            expect(are_small, f"{self.place}{key} holds a whole number that is too large")
        return float(value) if kind is float else value

    def part(self, key: str) -> "Fields":
        return Fields(self.get(key, dict), f"{self.place}{key}.")

    def parts(self, key: str) -> list["Fields"]:
        items = enumerate(self.get(key, list))
        return [Fields(item, f"{self.place}{key}[{index}].") for index, item in items]

    def texts(self, key: str, *, distinct: bool = True) -> tuple[str, ...]:
        items = self.get(key, list)
        expect(all(_is(item, str) for item in items), f"{self.place}{key} must hold text")
        expect(not distinct or len(set(items)) == len(items), f"{self.place}{key} has a repeat")
        return tuple(items)

    def array(self, key: str, *shape: int, kind: type = float, null: float | None = None) -> Any:
        return as_array(self.get(key, list), self.place + key, shape, kind, null)


def as_array(
    items: Any, place: str, shape: tuple[int, ...], kind: type, null: float | None = None
) -> NDArray[Any]:
    """Nested lists of numbers. A length of -1 is free; `null` is what a null stands for."""
    complaint = f"{place} must hold {' × '.join(map(str, shape)).replace('-1', 'some')} numbers"
    cells = [items]
    for length in shape:
        expect(all(_is(cell, list) and length in (-1, len(cell)) for cell in cells), complaint)
        cells = [item for cell in cells for item in cell]
    expect(all(_is(cell, kind) or (cell is None and null is not None) for cell in cells), complaint)
    return np.array([null if cell is None else cell for cell in cells], kind).reshape(shape)
