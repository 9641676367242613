"""Pictures of networks, instability curves and scores."""

from fmgm.extras import require


def require_libraries(purpose: str = "plotting") -> None:
    """Call this before importing a module that draws."""
    for library in ("matplotlib", "networkx", "scipy"):
        require(library, "plot", purpose)
