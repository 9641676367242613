"""How noise can part some groups from the rest. docs/penalties.md derives this."""

from dataclasses import dataclass

import numpy as np

from fmgm.data.families import Floats


@dataclass(frozen=True, eq=False)
class Cuts:
    """Sets of groups that one λ′ ties to all the others. Larger ties are harder to break."""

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
        """A set and the rest of the groups split a shared edge in one and the same way."""
        return len(self.members) if self.members.max() == 1 < self.groups - 1 else self.groups - 1

    @property
    def noise(self) -> float:
        """The most noise in a shared edge's pull across a cut, in units of λ's own size."""
        return float(self.groups * np.sqrt(self.shares * (1 - self.shares)).max())

    @property
    def imbalance(self) -> float:
        """Every group pays λ, but a small one has less data to pay with. That pulls, times λ."""
        return float(np.abs(self.groups * self.shares - self.members).max())

    def entry(self, size: Floats, network: Floats) -> Floats:
        """The λ′ that keeps an absent pair, with noise of this size, out of every set."""
        pulls = np.outer(self.groups * np.sqrt(self.shares), size) - np.outer(self.members, network)
        return np.asarray(pulls.max(axis=0))
