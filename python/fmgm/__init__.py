"""Fused mixed graphical models: each group's network and the edges that differ."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from fmgm.support.errors import ConvergenceWarning, FmgmWarning, InputError, ShardDone

if TYPE_CHECKING:
    from fmgm.api.compare import compare
    from fmgm.api.fit import fit
    from fmgm.api.load import load
    from fmgm.api.plot import plot
    from fmgm.api.power import power
    from fmgm.api.simulate import simulate
    from fmgm.api.steps import steps
    from fmgm.evaluation.scoring import score
    from fmgm.io.reading import read
    from fmgm.omics.feature_selection import select
    from fmgm.omics.joining import join
    from fmgm.omics.preparation import prep
    from fmgm.tables.description import describe

__version__ = "0.2.0"

# Imported on first use, so that `fmgm --help` pays for neither NumPy nor pandas.
_HOMES = {
    "compare": "fmgm.api.compare",
    "describe": "fmgm.tables.description",
    "fit": "fmgm.api.fit",
    "join": "fmgm.omics.joining",
    "load": "fmgm.api.load",
    "plot": "fmgm.api.plot",
    "power": "fmgm.api.power",
    "prep": "fmgm.omics.preparation",
    "read": "fmgm.io.reading",
    "score": "fmgm.evaluation.scoring",
    "select": "fmgm.omics.feature_selection",
    "simulate": "fmgm.api.simulate",
    "steps": "fmgm.api.steps",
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
    "power",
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
