"""What makes two runs the same run, and how to tell the user where they differ."""

import hashlib
import json
import re

import numpy as np

import fmgm
from fmgm.core import builds
from fmgm.parallel.job import Job

Identity = dict[str, str]  # each value as text, or as its digest

DIGEST = "sha256:"
LONGEST_SHOWN = 40

# What the user calls each key of `Job.inputs`.
_DATA = {
    "names": "the variables",
    "levels": "the variables' types or levels",
    "continuous": "the data's values",
    "codes": "the data's values",
    "rows": "the rows in use",
    "group": "the rows' groups",
    "group_labels": "--groups or --contrast",
    "strata": "--strata",
    "ordinal": "--ordinal",
    "fuse": "--fuse",
    "subjects": "--subject",
    "covariates": "--adjust",
    "imputed": "the imputed cells",
    "scale": "--scale",
    "transform": "--transform",
    "factors.pairs": "--prior or --adjust",
    "factors.values": "--prior or --adjust",
}
_SETTINGS = {
    "seed": "--seed",
    "tol": "--tol",
    "max_iter": "--max-iter",
    "folds": "--folds",
    "shuffle": "--shuffle",
    "fdr": "--fdr",
    "named": "--pairs",
    "by_stratum": "--by-stratum",
}
# These follow from the data unless they were given, so they are named only if the data agree.
_DERIVED = {
    "sizes": "--subsample-size",
    "grid": "the grid of penalties (--lambdas)",
    "most_edges": "the grid's end (--lambdas, --subsample-size or --threshold)",
    "penalties": "the penalties",
    "candidates": "the candidate pairs",
    "sets": "the sets of variables (--sets or --modules)",
}
_OF_THE_PROGRAM = ("instruction_set", "tasks", "revision")
# These are compared even across revisions, which may prepare the other inputs differently.
_OF_EVERY_REVISION = ("rows", "group", "group_labels")
_FIELD_PATH = re.compile(r"^job\.(study\.)?(dataset\.|stopping\.)?")


def build() -> Identity:
    """What a worker and its caller must share. Other releases call this by name."""
    return {"version": fmgm.__version__, "instruction_set": builds.instruction_set()}


def build_difference(theirs: Identity, ours: Identity) -> str | None:
    if theirs.get("version") != ours["version"]:
        return (
            f"fmgm {theirs.get('version')}, and this is fmgm {ours['version']}: "
            "use one version throughout"
        )
    return core_difference(theirs, ours)


def core_difference(theirs: Identity, ours: Identity) -> str | None:
    if theirs.get("instruction_set") != ours["instruction_set"]:
        return (
            f"the {theirs.get('instruction_set')} core, and this is the {ours['instruction_set']} "
            f"core, which rounds differently: set {builds.OVERRIDE} to the same one on every node"
        )
    return None


def identity_of(job: Job) -> Identity:
    return {
        "instruction_set": builds.instruction_set(),
        "tasks": f"{job.noun}s",
        "revision": str(job.revision),
        **{key: _as_text(value) for key, value in job.inputs().items() if value is not None},
    }


def from_format_1(stored: Identity, ours: Identity) -> Identity:
    """Format 1 named each input by the path of a field, and held a few that follow from others."""
    renamed = {_FIELD_PATH.sub("", key): text for key, text in stored.items() if text != "null"}
    implied = ("version", "unit.network", "unit.difference")
    kept = {key: text for key, text in renamed.items() if key not in implied}
    # The release that wrote format 1 imputed differently, so its tasks on imputed data are stale.
    return kept | {"revision": "0" if "imputed" in ours else "1"}


def _as_text(value: object) -> str:
    text = json.dumps(value, default=_plain, sort_keys=True).strip('"')
    return (
        text if len(text) <= LONGEST_SHOWN else DIGEST + hashlib.sha256(text.encode()).hexdigest()
    )


def _plain(value: object) -> object:
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, np.ndarray) and not value.dtype.hasobject:
        # By column, which is how a dataset lies in memory.
        content = hashlib.sha256(value.ravel(order="F").view(np.uint8).data).hexdigest()
        return [value.dtype.str, value.shape, content]
    raise TypeError(f"a job's input cannot be a {type(value).__name__}")


def job_differences(theirs: Identity, ours: Identity) -> list[str]:
    """In the user's terms. Empty if the two are the same run, of whichever revision."""
    if theirs.get("tasks") != ours["tasks"]:
        return [f"the tasks ({theirs.get('tasks')} there, {ours['tasks']} here)"]
    compared = ours | theirs if theirs.get("revision") == ours["revision"] else _OF_EVERY_REVISION
    keys = [k for k in compared if k not in _OF_THE_PROGRAM and theirs.get(k) != ours.get(k)]
    if any(key in _DATA for key in keys):
        keys = [key for key in keys if key not in _DERIVED]
    found: dict[str, str] = {}
    for key in keys:
        term = (_DATA | _SETTINGS | _DERIVED).get(key, key)
        there, here = theirs.get(key, DIGEST), ours.get(key, DIGEST)
        shown = term.startswith("--") and DIGEST not in there + here
        found.setdefault(term, f"{term} ({there} there, {here} here)" if shown else term)
    return list(found.values())
