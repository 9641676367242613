"""Libraries that only some features need."""

from importlib import import_module
from types import ModuleType

from fmgm.support.errors import InputError

_LIBRARY_NAMES = {"sklearn": "scikit-learn"}


def require(module: str, extra: str, purpose: str) -> ModuleType:
    """Import `module`, or say that `purpose` needs it and how to install it."""
    try:
        return import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        library = _LIBRARY_NAMES.get(package, package)
        raise InputError(
            f'{purpose} needs {library} ({error}): run pip install ".[{extra}]" '
            f"in fmgm's checkout, or pip install {library}"
        ) from None
