"""How much of a known network a result found."""

import networkx
import pandas as pd

import fmgm
from fmgm.support.defaults import FDR


def recovery(edges: pd.DataFrame, truth: pd.DataFrame) -> dict[str, float]:
    """A false share is 0 in a run that found nothing."""
    scores = fmgm.score(edges, truth).query("type == 'all'").set_index("scope")
    network, difference = scores.loc["network"], scores.loc["difference"]
    calls = int((edges.filter(regex=r"^difference(_case\d+)?$") != 0).sum(axis=None))
    return {
        "Network F1": network["f1"],
        "False edges": 1 - network["precision"] if len(edges) else 0,
        "Difference F1": difference["f1"],
        "False differences": 1 - difference["precision"] if calls else 0,
        "Power": difference["recall"],
        "Differences": calls,
        "Edges found": network["recall"],
    }


def coverage(edges: pd.DataFrame, truth: pd.DataFrame) -> float:
    """The share of the intervals that hold the true difference, which must be on their scale."""
    both = edges.dropna(subset="difference_low").merge(
        truth, on=["source", "target"], suffixes=("_found", "")
    )
    return float(both["difference"].between(both["difference_low"], both["difference_high"]).mean())


def false_variables(nodes: pd.DataFrame, truth: pd.DataFrame) -> float:
    """Of the variables that were called, the share without an edge that differs."""
    ends = truth.loc[truth["difference"] != 0, ["source", "target"]].to_numpy().ravel()
    called = nodes.loc[nodes["q_value"] <= FDR, "variable"]
    return float((~called.isin(ends)).sum() / max(len(called), 1))


def true_modules(truth: pd.DataFrame) -> dict[str, list[str]]:
    graph = networkx.from_pandas_edgelist(truth[truth["change"] != "absent"])
    return {f"T{n}": sorted(own) for n, own in enumerate(networkx.connected_components(graph))}
