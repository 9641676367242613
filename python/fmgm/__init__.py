"""Fused mixed graphical models: two groups' networks and the edges that differ."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from fmgm.errors import ConvergenceWarning, FmgmWarning, InputError, ShardDone

if TYPE_CHECKING:
    from fmgm.comparison.api import compare
    from fmgm.description import describe
    from fmgm.fitting import fit
    from fmgm.io.reading import read
    from fmgm.omics.joining import join
    from fmgm.omics.preparation import prep
    from fmgm.omics.selecting import select
    from fmgm.plots.api import plot
    from fmgm.results.loading import load
    from fmgm.scoring import score
    from fmgm.selection.api import steps
    from fmgm.simulation.simulate import simulate

__version__ = "0.1.0"

# Imported on first use, so that `fmgm --help` pays for neither NumPy nor pandas.
_HOMES = {
    "compare": "fmgm.comparison.api",
    "describe": "fmgm.description",
    "fit": "fmgm.fitting",
    "join": "fmgm.omics.joining",
    "load": "fmgm.results.loading",
    "plot": "fmgm.plots.api",
    "prep": "fmgm.omics.preparation",
    "read": "fmgm.io.reading",
    "score": "fmgm.scoring",
    "select": "fmgm.omics.selecting",
    "simulate": "fmgm.simulation.simulate",
    "steps": "fmgm.selection.api",
}

__all__ = [
    "ConvergenceWarning",
    "FmgmWarning",
    "InputError",
    "ShardDone",
    "compare",
    "describe",
    "fit",
    "join",
    "load",
    "plot",
    "prep",
    "read",
    "score",
    "select",
    "simulate",
    "steps",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'fmgm' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
