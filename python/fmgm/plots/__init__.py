"""Pictures of networks, of the rows behind an edge, and of the commands' tables."""

from fmgm.support.extras import require

KINDS = (
    "network",
    "heatmap",
    "estimates",
    "strata",
    "centrality",
    "edge",
    "steps",
    "score",
    "power",
)
WHOLE = 120  # variables that a picture shows in full
PART = 60  # variables that it shows of a larger network
MOST = 500  # that can be asked for


def require_libraries(purpose: str = "plotting") -> None:
    """Call this before importing a module that draws."""
    require("matplotlib", "plot", purpose)
