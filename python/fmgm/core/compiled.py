"""The names of whichever build of the core is in use. `compiled.pyi` describes them."""

from fmgm.core import builds


def __getattr__(name: str) -> object:
    if name.startswith("__"):  # the import machinery asks, and should not load the core
        raise AttributeError(name)
    return getattr(builds.module(), name)
