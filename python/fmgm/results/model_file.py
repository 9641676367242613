"""The model file. docs/formats.md describes it."""

import json
import math
from typing import Any

import numpy as np
import pandas as pd

from fmgm.io.cells import as_text
from fmgm.results.result import Fit

FORMAT_VERSION = 1


def model_bytes(result: Fit) -> bytes:
    network = result._network
    document = {
        "format_version": FORMAT_VERSION,
        "objective": result.objective,
        "converged": result.converged,
        "optimality": result.optimality,
        "iterations": result.iterations,
        "penalties": result.penalties,
        "groups": list(network.group_labels),
        "rows_used": [rows.tolist() for rows in result._group_rows],
        "variables": _variables(result),
        "blocks": [
            {
                "source": network.names[u],
                "target": network.names[v],
                "values": (network.block(edge) + 0.0).tolist(),
            }
            for edge, (u, v) in enumerate(network.pairs)
        ],
        "columns": {
            name: {
                "pairs": np.column_stack(np.divmod(column.keys, len(network.names))).tolist(),
                "values": column.values.tolist(),
                "elsewhere": column.elsewhere,
            }
            for name, column in result._annotations.items()
        },
        "steps": None if result.steps is None else _plain(result.steps.to_dict("list")),
        "options": result.options,
        "notes": result.notes,
        "fmgm_version": result._version,
    }
    entries = (f" {json.dumps(key)}: {_laid_out(value)}" for key, value in document.items())
    return ("{\n" + ",\n".join(entries) + "\n}\n").encode(errors="backslashreplace")


def _variables(result: Fit) -> list[dict[str, Any]]:
    network, nodes = result._network, result._nodes
    intercepts = np.split(nodes.intercepts, np.cumsum(network.extents)[:-1])
    described = []
    for v, (name, levels) in enumerate(zip(network.names, network.levels, strict=True)):
        if levels:
            own = {"levels": list(levels), "intercepts": _plain(intercepts[v].T.tolist())}
        else:
            own = {
                "mean": nodes.means[v].tolist(),
                "scale": nodes.scales[v].tolist(),
                "precision": nodes.precisions[v].tolist(),
                "intercept": intercepts[v][0].tolist(),
            }
        described.append({"name": name, "type": "categorical" if levels else "continuous", **own})
    return described


def _plain(value: Any) -> Any:
    """JSON has no infinity and no NaN: they become null."""
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _laid_out(value: Any) -> str:
    """A line for each item of a long list keeps the file both small and readable."""
    encode = json.JSONEncoder(ensure_ascii=False, allow_nan=False, default=_scalar).encode
    if isinstance(value, list) and value and isinstance(value[0], dict | list):
        return "[\n  " + ",\n  ".join(map(encode, value)) + "\n ]"
    return encode(value)


def _scalar(value: object) -> Any:
    """A user's table of penalties can hold anything in its further columns."""
    if isinstance(value, np.bool_ | np.number):
        return value.item()
    return None if value is pd.NA or value is pd.NaT else as_text(value)
