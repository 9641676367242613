"""How noise can split an edge between some groups and the rest. See docs/penalties.md."""

from dataclasses import dataclass

import numpy as np

from fmgm.data.families import Floats


@dataclass(frozen=True, eq=False)
class Cuts:
    """The sets of groups that are the easiest to split from the others, against λ′."""

    groups: int
    members: Floats  # for each set, how many groups it has
    shares: Floats  # and its share of the rows

    @classmethod
    def of(cls, sizes: list[int], fuse: str) -> "Cuts":
        shares, groups = np.array(sizes) / sum(sizes), len(sizes)
        if fuse == "all":
            return cls(groups, np.ones(groups), shares)
        counts, first = np.arange(1.0, groups), np.cumsum(shares)[:-1]
        return cls(
            groups, np.concatenate([counts, groups - counts]), np.concatenate([first, 1 - first])
        )

    @property
    def splits(self) -> int:
        """The number of distinct splits in two: a set and its complement count as one."""
        return len(self.members) if self.members.max() == 1 < self.groups - 1 else self.groups - 1

    @property
    def noise(self) -> float:
        """The largest SD of a shared edge's gradient across a cut, relative to that behind λ."""
        return float(self.groups * np.sqrt(self.shares * (1 - self.shares)).max())

    @property
    def imbalance(self) -> float:
        """The largest gradient across a cut that unequal group sizes cause, per unit of λ.

        Every group pays the same λ, but its gradient is in proportion to its rows.
        """
        return float(np.abs(self.groups * self.shares - self.members).max())

    def entry(self, size: Floats, network: Floats) -> Floats:
        """The smallest λ′ at which an absent pair with this much noise enters in no set alone."""
        gradients = np.outer(self.groups * np.sqrt(self.shares), size) - np.outer(
            self.members, network
        )
        return np.asarray(gradients.max(axis=0))
