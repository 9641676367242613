"""What fmgm raises and warns of."""


class InputError(ValueError):
    """Data or options that cannot be used. The message names the cause and the way on."""


class FmgmWarning(UserWarning):
    """The result stands, but something about it deserves a look."""


class ConvergenceWarning(FmgmWarning):
    """A fit stopped short of the tolerance."""


class ShardDone(Exception):
    """Not a failure: a call with `shard` has stored its share, and has no result to return."""
