"""Which variables a picture shows when it cannot show all, and the sentence that says so."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from fmgm.plots import PART, WHOLE
from fmgm.plots.text import shortened
from fmgm.plots.view import View
from fmgm.support.messages import counted, listed

_MOST_LINES, _LINES_A_VARIABLE = 120, 1.5  # the larger of the two holds


@dataclass(frozen=True)
class Focus:
    top: int | None = None  # the most variables to show
    highlighted: frozenset[str] = frozenset()

    def select(self, view: View, *, with_isolated: bool) -> tuple[NDArray[np.int64], str]:
        """The variables to show, in the view's order, and what that leaves out."""
        size, room = len(view.names), self.top or WHOLE
        if with_isolated and size <= room:
            return np.arange(size), ""
        marked = np.flatnonzero([name in self.highlighted for name in view.names])
        wanted = np.union1d(view.connected, marked)
        if len(wanted) <= room:
            names = (view.names[v] for v in np.setdiff1d(np.arange(size), wanted))
            isolated = shortened([view.shown.get(name, name) for name in names])
            left_out = f"{counted(len(isolated), 'variable')} without edges ({listed(isolated, 4)})"
            return wanted, f"Not drawn: {left_out}." if isolated and len(wanted) else ""
        chosen, reason = _foremost(view, marked, self.top or PART)
        shown, connected = len(np.intersect1d(chosen, view.connected)), len(view.connected)
        return chosen, f"Showing {shown:,} of the {connected:,} variables with edges: {reason}."

    def marks(self, view: View) -> NDArray[np.bool_]:
        return np.array([name in self.highlighted for name in view.names], dtype=bool)


def thinned(view: View) -> tuple[View, str]:
    """No more edges than can be followed by eye. Up to half of the room is kept for differences."""
    room = max(_MOST_LINES, int(_LINES_A_VARIABLE * len(view.names)))
    if len(view.pairs) <= room:
        return view, ""
    strength, difference = _sizes(view)
    differing = np.argsort(-difference, kind="stable")[
        : min(room // 2, np.count_nonzero(difference))
    ]
    strength[differing] = np.inf
    kept = np.sort(np.argsort(-strength, kind="stable")[:room])
    which = "the largest differences and the strongest" if len(differing) else "the strongest"
    return (
        replace(view, pairs=view.pairs[kept], values=view.values[kept], signed=view.signed[kept]),
        f"Of {len(view.pairs):,} edges, {room:,} are drawn: {which}. The heatmap has them all.",
    )


def _sizes(view: View) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Each edge's largest weight and largest difference, without their signs."""
    return np.abs(view.weights).max(axis=1), np.abs(view.differences).max(axis=1, initial=0)


def _foremost(view: View, marked: NDArray[np.int64], room: int) -> tuple[NDArray[np.int64], str]:
    """The ends of the edges that matter most: at a highlight, then differing, then strong."""
    strength, difference = _sizes(view)
    at_mark = np.any(np.isin(view.pairs, marked), axis=1)
    chosen = set(marked[:room].tolist())
    reasons = {"highlighted ones": True} if chosen else {}
    for edge in np.lexsort((-strength, -difference, ~at_mark)):
        if len(new := set(view.pairs[edge].tolist()) - chosen) > room - len(chosen):
            break
        if new:
            chosen |= new
            kind = "the largest differences" if difference[edge] else "the strongest edges"
            reasons["their neighbours" if at_mark[edge] else f"those with {kind}"] = True
    return np.array(sorted(chosen)), ", then ".join(reasons)
