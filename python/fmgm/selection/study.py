"""What a choice of penalties starts from."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fmgm import checks
from fmgm.data.dataset import Dataset
from fmgm.data.options import DataOptions, entries
from fmgm.data.prepare import prepare
from fmgm.engine import Stopping
from fmgm.errors import InputError
from fmgm.native import core
from fmgm.penalties import Penalties
from fmgm.prior import PairFactors, pair_factors


@dataclass(frozen=True, eq=False)
class Study:
    dataset: Dataset
    factors: PairFactors
    stopping: Stopping
    seed: int

    @classmethod
    def of(
        cls,
        frame: pd.DataFrame,
        options: DataOptions,
        prior: pd.DataFrame | None,
        adjust: Sequence[Hashable],
        stopping: Stopping,
        seed: int,
        threads: int,
    ) -> "Study":
        seed = checks.seed(seed)
        dataset = prepare(frame, options, seed=seed, threads=threads)
        return cls(dataset, pair_factors(dataset, prior, entries(adjust)), stopping, seed)

    def path(self, encoded: Any, penalties: Penalties, context: Any) -> Any:
        """Warm-started fits at multiples of `penalties`."""
        return core().Path(encoded, penalties.tariff(self.dataset, self.factors), context)

    def emptying_multiplier(self, encoded: Any, penalties: Penalties, context: Any) -> float:
        """The smallest multiple of `penalties` that leaves no penalised edge."""
        path = self.path(encoded, penalties, context)
        if (self.factors.values[:, 0] == 0).any():
            self.stopping.solve(path, 1e15)  # unpenalised pairs are there at any multiple
        emptying = float(path.emptying_multiplier())
        if emptying == 0:
            raise InputError(
                "there is no penalty to choose, as none changes this fit: give --lambda"
            )
        return emptying

    def penalised_edges(self, edges: int) -> int:
        return edges - int(np.count_nonzero(self.factors.values[:, 0] == 0))
