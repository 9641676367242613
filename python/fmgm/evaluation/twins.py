"""Twins of a real table: simulated from a model fitted to it, so that the truth is known."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fmgm.core import compiled
from fmgm.core.calls import Stopping, encode
from fmgm.core.moments import Moments
from fmgm.data.columns.labels import label_key
from fmgm.data.columns.text import FEW_LEVELS
from fmgm.data.dataset import Dataset
from fmgm.data.families import ORDINAL, Floats
from fmgm.evaluation.design import Blocks, changed_blocks, true_network
from fmgm.evaluation.twin_sampler import sample_groups
from fmgm.io.cells import as_number
from fmgm.model.communities import communities
from fmgm.model.network import Network
from fmgm.model.pairs import Pairs, types_of
from fmgm.model.penalties import Penalties
from fmgm.model.prior import PairFactors
from fmgm.support.errors import InputError
from fmgm.tuning.noise import NoiseLevel
from fmgm.tuning.problem import Problem

ENTRY_LEVEL = 0.01  # the probability that an absent pair enters the first fit
REFIT_SHARE = 0.1  # of the first penalty
WEAKEST = 0.08  # the least standardised weight, per degree of freedom, of an edge that is kept
SHARE_THAT_DIFFERS = 0.12
_EXCLUDING_FACTOR = 1e6  # times the first penalty, for the pairs that a refit leaves out


@dataclass(frozen=True, eq=False)
class TwinModel:
    """One network for all of a table's rows, and what the columns look like."""

    network: Network
    precisions: Floats  # by variable; of no meaning where it has levels
    shares: Floats  # of each level of all variables in turn
    means: Floats  # of the continuous columns
    sds: Floats

    @classmethod
    def of(cls, dataset: Dataset, context: compiled.Context) -> "TwinModel":
        pooled = replace(dataset.pooled(), scale="within", transform="rank")
        encoded, problem = (
            encode(pooled, context),
            Problem(pooled, PairFactors(), Stopping(1e-5), 0),
        )
        first = NoiseLevel(problem, encoded, context).size(ENTRY_LEVEL)
        penalties = Penalties(tuple(first.tolist()), tuple(first.tolist()))
        shares = pooled.rows_per_level[:, 0] / len(pooled.rows)
        df = Moments.of(pooled, encoded).df
        converged = []

        def fit_on(pairs: Pairs | None) -> tuple[Network, Floats]:
            refitting, scale = problem, 1.0
            if pairs is not None:
                factors = np.full((len(pairs), 2), REFIT_SHARE / _EXCLUDING_FACTOR)
                refitting = replace(problem, factors=PairFactors(pairs.astype(np.int32), factors))
                scale = _EXCLUDING_FACTOR
            estimate, outcome = refitting.solve(encoded, penalties.times(scale), context)
            converged.append(outcome.converged)
            found = compiled.parameters(encoded, estimate, context)
            return Network(pooled.schema, (), found.edges, found.blocks), found.precisions[:, 0]

        network, precisions = fit_on(fit_on(None)[0].pairs)
        for _ in range(2):
            least = np.maximum(WEAKEST, first[types_of(network.pairs, pooled.schema)])
            sizes = _standardised(network, shares) / np.sqrt(df[network.pairs].prod(axis=1))
            network, precisions = fit_on(network.pairs[sizes > least])
        problem.stopping.warn_of(np.array(converged), "fits for the twin")
        values = dataset.continuous
        return cls(network, precisions, shares, values.mean(axis=0), values.std(axis=0))

    def draw(
        self,
        sizes: list[int],
        differences: str,
        column: str,
        labels: tuple[str, ...],
        rng: np.random.Generator,
    ) -> tuple[pd.DataFrame, Network]:
        """A table with the groups' `labels` in `column`, and the networks behind it.

        Their weights are on the conditional scale, as those of `compare` are.
        """
        schema = self.network.schema
        blocks: Blocks = {
            (u, v): self.network.block(edge)[0]
            for edge, (u, v) in enumerate(self.network.pairs.tolist())
        }
        pairs = list(blocks)
        parts = [
            [pairs[edge] for edge in part] for part in self._parts(differences, len(sizes), rng)
        ]
        by_group = changed_blocks(blocks, parts, differences, rng)
        values, residual_sds = sample_groups(
            schema,
            [self._by_level(own) for own in by_group],
            self.precisions,
            self.shares,
            sizes,
            rng,
        )
        by_group = [
            {(u, v): block * residual_sds[u] * residual_sds[v] for (u, v), block in own.items()}
            for own in by_group
        ]
        measured = values[schema.measured].T
        measured = (measured - measured.mean(axis=0)) / measured.std(axis=0)
        columns: dict[str, object] = {column: np.repeat(labels, sizes)} | dict.fromkeys(
            schema.names
        )
        columns |= zip(
            schema.names_of(schema.measured),
            (measured * self.sds + self.means).T,
            strict=True,
        )
        for v in schema.coded:
            columns[schema.names[v]] = _labelled(
                values[v].astype(int), schema.levels[v], not schema.is_discrete[v]
            )
        return pd.DataFrame(columns), true_network(schema, labels, by_group)

    def _by_level(self, blocks: Blocks) -> Blocks:
        """Expand ordinal blocks to a row or column per level, as the sampler uses indicators."""
        schema, bases = self.network.schema, {}
        for v in np.flatnonzero(schema.families == ORDINAL).tolist():
            shares, positions = self.shares[schema.level_owners == v], np.arange(schema.n_levels[v])
            centred = positions - shares @ positions
            bases[v] = (centred / np.sqrt(shares @ centred**2))[:, None]
        expanded = {
            (u, v): bases[u] @ block if u in bases else block for (u, v), block in blocks.items()
        }
        return {
            (u, v): block @ bases[v].T if v in bases else block
            for (u, v), block in expanded.items()
        }

    def _parts(
        self, differences: str, groups: int, rng: np.random.Generator
    ) -> list[NDArray[np.intp]]:
        """For each group, the edges that it lacks or has changed."""
        edges = len(self.network.pairs)
        if differences != "modules":
            count = min(max(round(SHARE_THAT_DIFFERS * edges), 1), edges // groups)
            return np.split(rng.permutation(edges)[: groups * count], groups)
        modules = communities(self.network, seed=0)
        if len(modules) < groups:
            raise InputError(
                f"--differences modules needs {groups} modules, and this table's network has "
                f"{len(modules)}: use --differences scattered"
            )
        chosen = rng.permutation(len(modules))[:groups]
        return [np.flatnonzero(np.isin(self.network.pairs, modules[m]).all(axis=1)) for m in chosen]


def _standardised(network: Network, shares: Floats) -> Floats:
    """For each edge, the standard deviation of z_uᵀ W z_v if u and v were independent."""
    ends = np.cumsum(network.schema.n_levels)
    covariances = [
        np.diag(own) - np.outer(own, own) if is_discrete else np.eye(1)
        for own, is_discrete in zip(
            np.split(shares, ends[:-1]), network.schema.is_discrete, strict=True
        )
    ]
    blocks = (network.block(edge)[0] for edge in range(len(network.pairs)))
    squares = [
        np.sum((covariances[u] @ block @ covariances[v]) * block)
        for (u, v), block in zip(network.pairs, blocks, strict=True)
    ]
    return np.asarray(np.sqrt(squares))


def _labelled(codes: NDArray[np.int_], levels: tuple[str, ...], is_ordinal: bool) -> object:
    """Numbers where the table had numbers, in a form that is read as categorical again."""
    numbers = [as_number(level) for level in levels]
    if list(levels) != sorted(levels, key=label_key) or (is_ordinal and None in numbers):
        return pd.Categorical.from_codes(codes, pd.Index(levels), ordered=True)
    if None in numbers:
        return np.array(levels, object)[codes]
    values = np.array(numbers, float)
    if (values == values.astype(np.int64)).all() and (len(levels) <= FEW_LEVELS or is_ordinal):
        return values.astype(np.int64)[codes]
    return values[codes] if len(levels) == 2 else pd.Categorical(values[codes])
