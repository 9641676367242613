"""How much of a known network a result found."""

import pandas as pd

import fmgm


def recovery(edges: pd.DataFrame, truth: pd.DataFrame) -> dict[str, float]:
    """A false share is 0 in a run that found nothing."""
    scores = fmgm.score(edges, truth).query("type == 'all'").set_index("scope")
    network, difference = scores.loc["network"], scores.loc["difference"]
    calls = int((edges["difference"] != 0).sum())
    return {
        "Network F1": network["f1"],
        "False edges": 1 - network["precision"] if len(edges) else 0,
        "Difference F1": difference["f1"],
        "False differences": 1 - difference["precision"] if calls else 0,
        "Power": difference["recall"],
        "Differences": calls,
        "Edges found": network["recall"],
    }
