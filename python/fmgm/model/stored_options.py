"""The options in a model file that the tables and the report read. Others are carried along."""

from typing import Any

from fmgm.data.options import MISSING, SCALES, TRANSFORMS
from fmgm.model.fields import Fields, expect
from fmgm.support.defaults import ALGORITHMS, SELECTORS

# Each option's type, or its allowed values: in any model, then by its kind, then by its search.
_READ: dict[str, dict[str, type | tuple[str, ...]]] = {
    "any": {
        "all_pairs": bool,
        "seed": int,
        "tol": float,
        "adjust": list,
        "missing": MISSING,
        "scale": SCALES,
        "transform": TRANSFORMS,
    },
    "fit": {"select": ("given", "table", *SELECTORS), "algorithm": ALGORITHMS, "prior_pairs": int},
    "comparison": {"fdr": float, "permutations": int, "sets": bool},
    "steps": {"subsamples": int, "subsample_size": int, "threshold": float},
    "cv": {"folds": int},
}


def checked_options(options: Fields, kind: str) -> dict[str, Any]:
    _check(options, _READ["any"] | _READ[kind])
    options.get("groups", str, or_null=True)
    if "fdr" in options.values:
        options.get("fdr", float)
    if "where" in options.values:
        options.texts("where", distinct=False)
    if kind == "comparison":
        options.get("strata", str, or_null=True)
    elif options.values["select"] == "steps" or "subsamples" in options.values:
        _check(options, _READ["steps"])
    elif options.values["select"] == "cv":
        _check(options, _READ["cv"])
    return options.values


def _check(options: Fields, wanted: dict[str, type | tuple[str, ...]]) -> None:
    for name, allowed in wanted.items():
        if isinstance(allowed, tuple):
            expect(options.get(name, str) in allowed, f"options.{name} has an unknown value")
        else:
            options.get(name, allowed)
