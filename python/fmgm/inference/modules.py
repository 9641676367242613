"""The sets of variables to test: the user's, or the modules of a network fitted without labels."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fmgm.core import compiled
from fmgm.core.calls import Stopping, encode
from fmgm.data.families import Floats
from fmgm.data.schema import Schema
from fmgm.inference.alignment import Aligned
from fmgm.inference.decisions import permutation_p, pooled_q
from fmgm.inference.posterior import Sets
from fmgm.model.network import Network
from fmgm.model.prior import PairFactors
from fmgm.support.errors import InputError
from fmgm.support.messages import counted, listed, note
from fmgm.tuning.noise import NoiseLevel, find_fixed_point
from fmgm.tuning.problem import Problem


@dataclass(frozen=True, eq=False)
class Modules:
    names: list[str]
    members: Sets

    @classmethod
    def given(
        cls, sets: Mapping[str, Sequence[str]], schema: Schema, verb: str = "testing"
    ) -> "Modules":
        # The 0/1 columns of one category have become the levels of one variable.
        place = {
            level: v
            for v, (name, own) in enumerate(zip(schema.names, schema.levels, strict=True))
            for level in own
            if name == "+".join(own) or level.startswith(name)
        }
        place |= {name: v for v, name in enumerate(schema.names)}
        known = {
            name: sorted({place[each] for each in own if each in place})
            for name, own in sets.items()
        }
        unknown = list(
            dict.fromkeys(each for own in sets.values() for each in own if each not in place)
        )
        tested = {name: np.array(own) for name, own in known.items() if len(own) > 1}
        if not tested:
            raise InputError(
                "no set of --sets has two of the network's variables. It names "
                f"{listed(unknown, 4)}; the table has {listed(schema.names, 4)}"
            )
        remarks = [f"{verb} {counted(len(tested), 'set')}"]
        if passed_over := len(sets) - len(tested):
            remarks.append(f"passed over {passed_over:,} with fewer than two known variables")
        if unknown:
            remarks.append(
                f"{counted(len(unknown), 'name')} not in the network: {listed(unknown, 4)}"
            )
        note("; ".join(remarks))
        return cls(list(tested), tuple(tested.values()))

    @classmethod
    def learned(
        cls, aligned: Aligned, stopping: Stopping, seed: int, context: compiled.Context
    ) -> "Modules":
        from fmgm.model.communities import communities  # networkx is slow to import

        own = aligned.dataset.select(np.arange(len(aligned.schema)))
        pooled = replace(own.pooled(), scale="within")
        encoded, problem = encode(pooled, context), Problem(pooled, PairFactors(), stopping, seed)
        if np.count_nonzero(encoded.variances()) < 2:
            return cls([], ())
        noise = find_fixed_point(problem, encoded, NoiseLevel(problem, encoded, context), context)
        found = compiled.parameters(encoded, noise.path.estimate, context)
        members = communities(Network(pooled.schema, (), found.edges, found.blocks), seed)
        return cls([f"M{number + 1}" for number in range(len(members))], tuple(members))

    def table(self, schema: Schema, observed: Floats, permuted: Floats) -> pd.DataFrame:
        """The test of each module, the most significant first."""
        # Wilson–Hilferty: the cube root of a sum of squares is nearly normal, at any size of set.
        observed, permuted = np.cbrt(observed), np.cbrt(permuted)
        table = pd.DataFrame(
            {
                "module": pd.Series(self.names, dtype=str),
                "size": np.array([len(own) for own in self.members], np.int64),
                "variables": pd.Series(
                    [";".join(schema.names_of(own)) for own in self.members], dtype=str
                ),
                "p_value": permutation_p(observed, permuted),
                "q_value": pooled_q(observed, permuted),
            }
        )
        return table.sort_values(["q_value", "p_value"], kind="stable")

    def of_variables(self, order: Sequence[str], variables: int) -> list[str | None]:
        """Each variable's module: where sets overlap, the first in this order."""
        found: list[str | None] = [None] * variables
        members = dict(zip(self.names, self.members, strict=True))
        for name in reversed(order):
            for v in members[name].tolist():
                found[v] = name
        return found
