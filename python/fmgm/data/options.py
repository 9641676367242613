"""How a table becomes a dataset: the options that every analysis shares."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypedDict

from fmgm.support import checks
from fmgm.support.checks import entries
from fmgm.support.errors import InputError

MISSING = ("drop", "impute", "error")
SCALES = ("within", "pooled", "none", "conditional")
FUSIONS = ("all", "adjacent")
TRANSFORMS = ("none", "rank")

Names = Sequence[Hashable]  # a list, or one comma-separated string
Orders = Mapping[str, Names] | Sequence[str]  # the levels of each column, or texts as COL=A,B,C


class TableKeywords(TypedDict, total=False):
    """The fields of `DataOptions`, for type checkers, but for the two that `simulate` redefines."""

    groups: str | None
    contrast: Names | None
    fuse: str
    ordinal: Names
    order: Orders
    exclude: Names
    include: Names
    id: Names
    na: Names
    missing: str
    scale: str
    transform: str
    where: Names


class DataKeywords(TableKeywords, total=False):
    categorical: Names
    continuous: Names


@dataclass(frozen=True)
class DataOptions:
    """Lists end up as tuples of text. Commas are split later, once the names are known.

    Args:
        groups: The column that holds each row's group. Without it, a fit has one network.
        contrast: The groups to use, in order, the reference first. By default all, up to 12.
        fuse: With three or more groups, draw `all` towards each other, or only `adjacent` ones.
        categorical: Columns to take as categorical: names or globs.
        continuous: Columns to take as continuous.
        ordinal: Columns whose levels are ordered, which gives each edge one signed weight.
        order: The order of columns' levels, the lowest first: a dict of lists, or `"COL=A,B,C"`.
        exclude: Columns to leave out.
        include: The only columns to use, besides those that other options give a role.
        id: The column of sample IDs, if it is not recognised.
        na: More markers of a missing cell, such as -999.
        missing: What to do with incomplete rows: `drop`, `impute` or `error`.
        scale: How to standardise continuous columns: `within` each group, `pooled` or `none`.
            `compare` also has `conditional`, by their residuals, which is its default.
        transform: `rank` replaces continuous values by normal scores, and `none` does not.
        where: Conditions that the rows must all meet, such as `"site=A,B"` or `"age>=20"`.
    """

    groups: str | None = None
    contrast: Names | None = None
    fuse: str = "all"
    categorical: Names = ()
    continuous: Names = ()
    ordinal: Names = ()
    order: Orders = ()
    exclude: Names = ()
    include: Names = ()
    id: Names = ()
    na: Names = ()
    missing: str = "drop"
    scale: str = "within"
    transform: str = "none"
    where: Names = ()

    def __post_init__(self) -> None:
        checks.choice("--missing", self.missing, MISSING)
        checks.choice("--scale", self.scale, SCALES)
        checks.choice("--transform", self.transform, TRANSFORMS)
        checks.choice("--fuse", self.fuse, FUSIONS)
        if isinstance(self.order, Mapping):
            orders = [f"{name}={','.join(entries(own))}" for name, own in self.order.items()]
            object.__setattr__(self, "order", orders)
        for name in (
            "categorical",
            "continuous",
            "ordinal",
            "order",
            "exclude",
            "include",
            "id",
            "na",
            "where",
        ):
            object.__setattr__(self, name, entries(getattr(self, name)))
        if self.groups is not None:
            if not isinstance(self.groups, Hashable):
                kind = type(self.groups).__name__
                raise InputError(f"--groups must be the name of one column, not a {kind}")
            object.__setattr__(self, "groups", str(self.groups))
        if self.contrast is not None:
            labels = entries(self.contrast)
            if self.groups is None:
                raise InputError("--contrast needs --groups, the column that holds its labels")
            if len(labels) < 2 and "," not in "".join(labels):
                raise InputError(
                    f"--contrast must be two labels or more, as in A,B, not {self.contrast!r}"
                )
            object.__setattr__(self, "contrast", labels)


@dataclass(frozen=True)
class StudyDesign:
    strata: Names | None = None  # the columns of batches or matched sets
    subject: Names | None = None  # the columns that tell which rows are of one subject
    adjust: Names = ()  # the covariates

    def __post_init__(self) -> None:
        for name in ("strata", "subject"):
            object.__setattr__(self, name, entries(getattr(self, name)) or None)

    def as_options(self) -> dict[str, object]:
        """As the model file holds them."""
        named = {"strata": self.strata, "subject": self.subject}
        joined = {key: own and ",".join(entries(own)) for key, own in named.items()}
        return joined | {"adjust": entries(self.adjust)}


@dataclass(frozen=True)
class Remedies:
    """What `prepare` mends, and not only names, which depends on the analysis."""

    draws_missing: bool = False  # impute by random draws, and not by a best guess
    drops_computed: bool = False  # set aside columns computed from others, and join indicators
    blocks_series: bool = False  # take stretches of a time series as subjects
