"""The model file. docs/results.md describes it."""

import json
import math
from typing import Any

import numpy as np
import pandas as pd

from fmgm.io.cells import as_text
from fmgm.model.models import ComparisonModel, FitModel, Model
from fmgm.model.pairs import pairs_of

FORMAT_VERSION = 2


def model_bytes(model: Model) -> bytes:
    network = model.network
    document = {
        "format_version": FORMAT_VERSION,
        **_own_values(model),
        "converged": model.converged,
        "groups": list(network.group_labels),
        "covariates": [network.names[v] for v in network.covariates],
        "rows_used": [rows.tolist() for rows in model.rows_used],
        "variables": _variables(model),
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
                "pairs": pairs_of(column.keys, len(network.names)).tolist(),
                "values": _plain(column.values.tolist()),
                "elsewhere": _plain(column.elsewhere),
            }
            for name, column in model.all_pair_columns().items()
        },
        "node_columns": _plain(model.node_columns),
        "names": model.shown,
        "options": model.options,
        "notes": model.notes,
        "fmgm_version": model.version,
    }
    entries = (f" {json.dumps(key)}: {_laid_out(value)}" for key, value in document.items())
    return ("{\n" + ",\n".join(entries) + "\n}\n").encode(errors="backslashreplace")


def _own_values(model: Model) -> dict[str, Any]:
    if isinstance(model, FitModel):
        return {
            "kind": "fit",
            "objective": model.objective,
            "optimality": model.optimality,
            "iterations": model.iterations,
            "penalties": model.penalties,
            "expected_false_edges": model.expected_false_edges,
            "centrality_stability": model.centrality_stability,
            "steps": None if model.steps is None else _plain(model.steps.to_dict("list")),
        }
    assert isinstance(model, ComparisonModel)
    return {
        "kind": "comparison",
        "p_value": model.p_value,
        "expected_differences": model.expected_differences,
        "strengths": list(model.strengths.values()),
        "strength_p_value": model.strength_p_value,
        "modules": model.modules.to_dict("list"),
        "held_alike": model.held_alike,
        "listed": None if model.listed is None else model.listed.tolist(),
        "by_stratum": None
        if model.by_stratum is None
        else _plain(model.by_stratum.to_dict("list")),
    }


def _variables(model: Model) -> list[dict[str, Any]]:
    schema = model.network.schema
    parameters = _parameters(model) if isinstance(model, FitModel) else [{}] * len(schema)
    return [
        {
            "name": name,
            "type": schema.family(v).name,
            **({"levels": list(levels)} if levels else {}),
            **own,
        }
        for v, (name, levels, own) in enumerate(
            zip(schema.names, schema.levels, parameters, strict=True)
        )
    ]


def _parameters(model: FitModel) -> list[dict[str, Any]]:
    schema, nodes = model.network.schema, model.node_parameters
    intercepts = np.split(nodes.intercepts, np.cumsum(schema.intercepts)[:-1])
    described = []
    for v, has_levels in enumerate(schema.has_levels):
        own: dict[str, Any] = {}
        if not schema.is_discrete[v]:
            own |= {"mean": nodes.means[v].tolist(), "scale": nodes.scales[v].tolist()}
        if has_levels:
            own["intercepts"] = _plain(intercepts[v].T.tolist())
        else:
            own |= {
                "precision": nodes.precisions[v].tolist(),
                "intercept": intercepts[v][0].tolist(),
            }
        described.append(own)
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
