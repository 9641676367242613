"""Which variables a picture shows when it cannot show all, and the sentence that says so."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fmgm.messages import counted, listed
from fmgm.plots import PART, WHOLE
from fmgm.plots.text import shortened
from fmgm.plots.view import View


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
            isolated = shortened([view.names[v] for v in np.setdiff1d(np.arange(size), wanted)])
            left_out = f"{counted(len(isolated), 'variable')} without edges ({listed(isolated, 4)})"
            return wanted, f"Not drawn: {left_out}." if isolated and len(wanted) else ""
        chosen, reason = _foremost(view, marked, self.top or PART)
        return chosen, (
            f"Showing {len(chosen):,} of the {len(view.connected):,} variables with edges: "
            f"{reason}. Between them lie {len(view.among(chosen).pairs):,} of the "
            f"{len(view.pairs):,} edges."
        )

    def marks(self, view: View) -> NDArray[np.bool_]:
        return np.array([name in self.highlighted for name in view.names], dtype=bool)


def _foremost(view: View, marked: NDArray[np.int64], room: int) -> tuple[NDArray[np.int64], str]:
    """The ends of the edges that matter most: at a highlight, then differing, then strong."""
    sizes = np.abs(view.values)
    strength = sizes[:, :2].max(axis=1)
    difference = sizes[:, 2] if view.groups else np.zeros(len(sizes))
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
