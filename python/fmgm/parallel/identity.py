"""What makes two runs the same run, and how to tell the user where they differ."""

import hashlib
import json
from collections.abc import Iterator
from dataclasses import fields, is_dataclass

import numpy as np

import fmgm
from fmgm import native
from fmgm.parallel.job import Job

Identity = dict[str, str]  # a value as text, or its digest, by the dotted path of its field

DIGEST = "sha256:"
LONGEST_SHOWN = 40

# By the name of a field, or of one that holds it.
_INPUTS = {
    "names": "the variables",
    "levels": "the variables' types or levels",
    "continuous": "the data's values",
    "codes": "the data's values",
    "rows": "the rows in use",
    "group": "the rows' groups",
    "group_labels": "--groups or --contrast",
    "strata": "--strata",
    "scale": "--scale",
    "transform": "--transform",
    "factors": "--prior or --adjust",
}
_SETTINGS = {"seed": "--seed", "tol": "--tol", "max_iter": "--max-iter", "folds": "--folds"}
# These follow from the inputs unless they were given, so they are named only if the inputs agree.
_DERIVED = {
    "sizes": "--subsample-size",
    "grid": "the grid of penalties (--lambdas)",
    "most_edges": "the grid's end (--lambdas, --subsample-size or --threshold)",
    "unit": "the scale of the penalties",
    "candidates": "the candidate pairs",
}


def build() -> Identity:
    """What decides a result's last digits, besides the job. Other releases call this by name."""
    return {"version": fmgm.__version__, "instruction_set": native.instruction_set()}


def build_difference(theirs: Identity, ours: Identity) -> str | None:
    if theirs.get("version") != ours["version"]:
        return (
            f"fmgm {theirs.get('version')}, and this is fmgm {ours['version']}: "
            "use one version throughout"
        )
    if theirs.get("instruction_set") != ours["instruction_set"]:
        return (
            f"the {theirs.get('instruction_set')} core, and this is the {ours['instruction_set']} "
            f"core, which rounds differently: set {native.OVERRIDE} to the same one on every node"
        )
    return None


def identity_of(job: Job) -> Identity:
    return {**build(), "tasks": f"{job.noun}s", **dict(_leaves(job, "job"))}


def _leaves(value: object, path: str) -> Iterator[tuple[str, str]]:
    if is_dataclass(value):
        for field in fields(value):
            yield from _leaves(getattr(value, field.name), f"{path}.{field.name}")
    else:
        text = json.dumps(value, default=_plain, sort_keys=True).strip('"')
        short = len(text) <= LONGEST_SHOWN
        yield path, text if short else DIGEST + hashlib.sha256(text.encode()).hexdigest()


def _plain(value: object) -> object:
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, np.ndarray) and not value.dtype.hasobject:
        # By column, which is how a dataset lies in memory.
        content = hashlib.sha256(value.ravel(order="F").view(np.uint8).data).hexdigest()
        return [value.dtype.str, value.shape, content]
    if is_dataclass(value):
        return dict(_leaves(value, ""))
    raise TypeError(f"a job cannot hold a {type(value).__name__}")


def job_differences(theirs: Identity, ours: Identity) -> list[str]:
    """In the user's terms. Empty if the two are the same job."""
    if theirs.get("tasks") != ours["tasks"]:
        return [f"the tasks ({theirs.get('tasks')} there, {ours['tasks']} here)"]
    paths = [path for path in ours | theirs if theirs.get(path) != ours.get(path)]
    if any(_term(path, _INPUTS) for path in paths):
        paths = [path for path in paths if not _term(path, _DERIVED)]
    found: dict[str, str] = {}
    for path in paths:
        term = _term(path, _INPUTS | _SETTINGS | _DERIVED) or path.rpartition(".")[2]
        there, here = theirs.get(path, DIGEST), ours.get(path, DIGEST)
        shown = term.startswith("--") and DIGEST not in there + here
        found.setdefault(term, f"{term} ({there} there, {here} here)" if shown else term)
    return list(found.values())


def _term(path: str, terms: dict[str, str]) -> str | None:
    return next((terms[name] for name in reversed(path.split(".")) if name in terms), None)
