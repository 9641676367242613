"""From a model file back to the model. docs/results.md describes the file."""

import json
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fmgm import __version__
from fmgm.data.families import FAMILIES
from fmgm.data.limits import MOST_GROUPS
from fmgm.data.schema import Schema
from fmgm.model.fields import DamageError, Fields, as_array, expect
from fmgm.model.models import ComparisonModel, FitModel, NodeParameters
from fmgm.model.network import Network
from fmgm.model.pairs import TYPES, PairColumn, keys_of
from fmgm.model.penalties import PENALTIES
from fmgm.model.saving import FORMAT_VERSION
from fmgm.model.stored_options import checked_options
from fmgm.support.errors import InputError

# Defaults for the fields that a file of any format may lack, and for those that format 1 lacks.
_OPTIONAL: dict[str, Any] = {
    "names": {},
    "centrality_stability": {},
    "held_alike": [],
    "listed": None,
    "by_stratum": None,
}
_NEW_IN_FORMAT_2: dict[str, Any] = {
    "kind": "fit",
    "covariates": [],
    "expected_false_edges": None,
    "node_columns": {},
}


def looks_like_model(data: bytes) -> bool:
    return data[:1024].lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"{")


def parse_model(data: bytes, name: str) -> FitModel | ComparisonModel:
    foreign = InputError(f"{name} is not a model file: write one with `fmgm fit --model`")
    if not looks_like_model(data):
        raise foreign
    try:
        document = Fields(json.loads(data))
    except (ValueError, RecursionError) as error:
        raise InputError(f"the model file {name} is damaged or cut short: {error}") from None
    if "format_version" not in document.values:
        raise foreign
    try:
        version = document.get("format_version", int)
        expect(version >= 1, "format_version must be 1 or more")
        if version > FORMAT_VERSION:
            raise InputError(
                f"{name} has format version {version}, from a newer fmgm. This one "
                f"({__version__}) reads up to version {FORMAT_VERSION}: upgrade it"
            )
        if version == 1:
            document = Fields(_NEW_IN_FORMAT_2 | document.values)
        return _model(Fields(_OPTIONAL | document.values))
    except DamageError as error:
        raise InputError(f"the model file {name} is damaged: {error}") from None


def _model(document: Fields) -> FitModel | ComparisonModel:
    network = _network(document)
    groups = network.blocks.shape[1]
    rows = [as_array(each, "rows_used", (-1,), int) for each in document.get("rows_used", list)]
    expect(len(rows) == groups, "rows_used must have a list for each group")
    columns, kind = document.part("columns"), document.get("kind", str)
    expect(kind in ("fit", "comparison"), "kind must be fit or comparison")
    common: dict[str, Any] = {
        "network": network,
        "rows_used": tuple(rows),
        "converged": document.get("converged", bool),
        "options": checked_options(document.part("options"), kind),
        "notes": list(document.texts("notes", distinct=False)),
        "pair_columns": {
            name: _pair_column(columns.part(name), network) for name in columns.values
        },
        "node_columns": _node_columns(document.part("node_columns"), len(network.names)),
        "shown": _shown(document),
        "version": document.get("fmgm_version", str),
    }
    if kind == "comparison":
        expect(groups > 1, "a comparison must have groups")
        strengths = document.array("strengths", groups).tolist()
        return ComparisonModel(
            **common,
            p_value=document.get("p_value", float),
            expected_differences=document.get("expected_differences", float),
            modules=_modules(document.part("modules")),
            strengths=dict(zip(network.group_labels, strengths, strict=True)),
            strength_p_value=document.get("strength_p_value", float),
            held_alike=_held_alike(document, groups),
            listed=_listed(document, len(network.names)),
            by_stratum=_by_stratum(document),
        )
    return FitModel(
        **common,
        objective=document.get("objective", float),
        optimality=document.get("optimality", float),
        iterations=document.get("iterations", int),
        penalties=_penalties(document.part("penalties")),
        steps=_steps(document),
        node_parameters=_node_parameters(document.parts("variables"), network, groups),
        expected_false_edges=document.get("expected_false_edges", float, or_null=True),
        centrality_stability={
            name: document.part("centrality_stability").array(name, groups).tolist()
            for name in document.part("centrality_stability").values
        },
    )


def _listed(document: Fields, variables: int) -> NDArray[np.int32] | None:
    if document.get("listed", list, or_null=True) is None:
        return None
    pairs = document.array("listed", -1, 2, kind=int)
    are_pairs = (pairs[:, 0] >= 0) & (pairs[:, 0] < pairs[:, 1]) & (pairs[:, 1] < variables)
    expect(
        are_pairs.all() and (np.diff(keys_of(pairs, variables)) > 0).all(),
        "listed has a wrong pair",
    )
    return np.asarray(pairs, np.int32)


def _by_stratum(document: Fields) -> pd.DataFrame | None:
    if document.get("by_stratum", dict, or_null=True) is None:
        return None
    table, names = document.part("by_stratum"), ("source", "target", "stratum")
    texts = {name: pd.Series(table.texts(name, distinct=False), dtype=str) for name in names}
    rows = len(texts["source"])
    expect(all(len(own) == rows for own in texts.values()), "by_stratum has columns of two lengths")
    numbers = {
        name: table.array(name, rows, null=np.nan) for name in table.values if name not in names
    }
    return pd.DataFrame(texts | numbers)


def _shown(document: Fields) -> dict[str, str]:
    names = document.part("names")
    return {variable: names.get(variable, str) for variable in names.values}


def _held_alike(document: Fields, groups: int) -> list[list[str]]:
    rows = document.get("held_alike", list)
    for row in rows:
        is_text = isinstance(row, list) and all(isinstance(cell, str) for cell in row)
        expect(is_text and len(row) == 1 + groups, "held_alike needs a name, and a text a group")
    return list(rows)


def _node_columns(columns: Fields, variables: int) -> dict[str, list[Any]]:
    for name in columns.values.keys() - {"module"}:
        columns.array(name, variables, null=np.nan)
    modules = columns.get("module", list) if "module" in columns.values else [None] * variables
    are_names = all(name is None or isinstance(name, str) for name in modules)
    expect(are_names and len(modules) == variables, "node_columns.module must hold a name for each")
    return columns.values


def _modules(table: Fields) -> pd.DataFrame:
    names = table.texts("module")
    variables = table.texts("variables", distinct=False)
    expect(len(variables) == len(names), "modules must have columns of one length")
    tests = ["p_value", "q_value", *(name for name in table.values if name.startswith("q_value_"))]
    return pd.DataFrame(
        {
            "module": pd.Series(names, dtype=str),
            "size": table.array("size", len(names), kind=int),
            "variables": pd.Series(variables, dtype=str),
            **{name: table.array(name, len(names)) for name in tests},
        }
    )


def _network(document: Fields) -> Network:
    labels, variables = document.texts("groups"), document.parts("variables")
    expect(
        len(labels) != 1 and len(labels) <= MOST_GROUPS,
        f"groups must hold 2 to {MOST_GROUPS} labels, or none",
    )
    groups = len(labels) or 1
    names = tuple(variable.get("name", str) for variable in variables)
    positions = {name: position for position, name in enumerate(names)}
    expect(len(positions) == len(names) > 1, "variables must hold two or more distinct names")
    families, levels = zip(*map(_family_and_levels, variables), strict=True)
    schema = Schema(names, levels, np.array(families, np.int32))
    pairs: list[tuple[int, int]] = []
    entries = [np.empty((0, groups))]
    for block in document.parts("blocks"):
        u, v = (positions.get(block.get(end, str), -1) for end in ("source", "target"))
        place = block.place.rstrip(".")
        expect(min(u, v) >= 0, f"{place} names an unknown variable")
        expect(u < v and (not pairs or pairs[-1] < (u, v)), f"{place} is repeated or out of order")
        values = block.array("values", groups, *schema.block_sides[[u, v]].tolist())
        pairs.append((u, v))
        entries.append(values.reshape(groups, -1).T)
    covariates = tuple(positions.get(name, -1) for name in document.texts("covariates"))
    expect(-1 not in covariates, "covariates names an unknown variable")
    edges = np.array(pairs, np.int32).reshape(-1, 2)
    return Network(schema, labels, edges, np.concatenate(entries), covariates)


def _family_and_levels(variable: Fields) -> tuple[int, tuple[str, ...]]:
    known, name = [family.name for family in FAMILIES], variable.get("type", str)
    expect(name in known, f"{variable.place}type must be {' or '.join(known)}")
    if not FAMILIES[known.index(name)].has_levels:
        return known.index(name), ()
    expect(len(levels := variable.texts("levels")) > 1, f"{variable.place}levels needs two or more")
    return known.index(name), levels


def _node_parameters(variables: list[Fields], network: Network, groups: int) -> NodeParameters:
    scaling = {
        key: np.full((len(variables), groups), neutral)
        for key, neutral in (("mean", 0.0), ("scale", 1.0), ("precision", 1.0))
    }
    intercepts = []
    for v, (variable, levels) in enumerate(zip(variables, network.schema.levels, strict=True)):
        if levels:
            intercepts.append(variable.array("intercepts", groups, len(levels), null=-np.inf).T)
        else:
            intercepts.append(variable.array("intercept", groups)[None])
            scaling["precision"][v] = variable.array("precision", groups)
        for key in () if network.schema.is_discrete[v] else ("mean", "scale"):
            scaling[key][v] = variable.array(key, groups)
    means, scales, precisions = scaling.values()
    return NodeParameters(means, scales, precisions, np.concatenate(intercepts))


def _pair_column(column: Fields, network: Network) -> PairColumn:
    size, pairs = len(network.names), column.array("pairs", -1, 2, kind=int)
    (source, target), keys = pairs.T, keys_of(pairs, size)
    valid = ((source >= 0) & (source < target) & (target < size)).all()
    expect(valid and len(np.unique(keys)) == len(keys), f"{column.place}pairs has a wrong pair")
    elsewhere = column.get("elsewhere", float, or_null=True)
    values = column.array("values", len(keys), null=np.nan)
    return PairColumn(keys, values, np.nan if elsewhere is None else elsewhere)


def _penalties(penalties: Fields) -> dict[str, dict[str, float]]:
    by_penalty = {penalty: penalties.part(penalty) for penalty in penalties.values}
    known = all(set(each.values) <= set(TYPES) for each in by_penalty.values())
    expect(known and set(by_penalty) <= set(PENALTIES), "penalties has an unknown term")
    return {
        penalty: {kind: each.get(kind, float) for kind in each.values}
        for penalty, each in by_penalty.items()
    }


def _steps(document: Fields) -> pd.DataFrame | None:
    if document.get("steps", dict, or_null=True) is None:
        return None
    table = document.part("steps")
    columns = {name: table.get(name, list) for name in table.values}
    expect(len(set(map(len, columns.values()))) == 1, "steps must have columns of one length")
    return pd.DataFrame(
        {name: [np.nan if x is None else x for x in cells] for name, cells in columns.items()}
    )
