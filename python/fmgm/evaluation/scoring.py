"""`score`: how well an edge table recovers known networks."""

import math

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fmgm.evaluation.matching import matched_calls
from fmgm.model.pairs import TYPES
from fmgm.support.errors import InputError
from fmgm.support.keywords import public
from fmgm.support.messages import listed, note

MEASURES = ("accuracy", "precision", "recall", "f1", "mcc")


@public()
def score(edges: pd.DataFrame, truth: pd.DataFrame) -> pd.DataFrame:
    """Accuracy, precision, recall, F1 and MCC by scope and edge type.

    A ratio of nothing to nothing counts as 0.

    Args:
        edges: The edge table to score.
        truth: The true networks, as an all-pairs edge table.
    """
    found, true = matched_calls(edges, truth)
    types = truth["type"].to_numpy() if "type" in truth else np.full(len(truth), "")
    if unknown := sorted(set(map(str, types)) - set(TYPES)):
        raise InputError(f"the truth needs a type of cc, cd or dd in every row: {listed(unknown)}")
    groups = (true.shape[1] + 1) // 2
    scopes = {"overall": slice(None), "network": slice(groups), "difference": slice(groups, None)}
    if groups == 1:
        del scopes["difference"]
    by_type = {"all": np.ones(len(types), bool)} | {kind: types == kind for kind in TYPES}
    note(f"scored {len(truth):,} pairs")
    rows = [
        (scope, kind, *_measures(found[pairs, columns], true[pairs, columns]))
        for scope, columns in scopes.items()
        for kind, pairs in by_type.items()
        if pairs.any()
    ]
    return pd.DataFrame(rows, columns=["scope", "type", *MEASURES])


def _measures(found: NDArray[np.bool_], true: NDArray[np.bool_]) -> tuple[float, ...]:
    hits, called, real, total = (
        int(np.sum(each)) for each in (found & true, found, true, true.size)
    )
    wrong = called + real - 2 * hits
    mcc_denominator = math.sqrt(called * real * (total - called) * (total - real))
    ratios = [
        (total - wrong, total),
        (hits, called),
        (hits, real),
        (2 * hits, called + real),
        (hits * total - called * real, mcc_denominator),
    ]
    return tuple(top / bottom if bottom else 0.0 for top, bottom in ratios)
