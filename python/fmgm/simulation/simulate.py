"""`simulate`: two groups' data, and the networks behind it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from fmgm import checks
from fmgm.data.limits import check_memory
from fmgm.defaults import DIFFERENCES
from fmgm.errors import InputError
from fmgm.results.edges import edge_table
from fmgm.results.network import Network
from fmgm.simulation.design import Blocks, Design, random_design
from fmgm.simulation.sampler import sample

GROUP_COLUMN = "status"
LABELS = ("control", "case")


@dataclass(frozen=True, eq=False, repr=False)
class Simulation:
    """`data` has the group column `status`."""

    data: pd.DataFrame
    _network: Network

    @cached_property
    def truth(self) -> pd.DataFrame:
        """The true networks, as an all-pairs edge table."""
        return edge_table(self._network, all_pairs=True)

    def __repr__(self) -> str:
        return f"<Simulation of {len(self.data):,} rows and {len(self._network.names):,} variables>"


def simulate(
    *,
    rows: int | Sequence[int] = 250,
    continuous: int = 50,
    categorical: int = 50,
    levels: int = 4,
    modules: int = 5,
    differences: str = "modules",
    seed: int = 0,
) -> Simulation:
    """Draw two groups from scale-free networks. `rows` is for each group: one number or two."""
    sizes = list(rows) if isinstance(rows, Sequence) else [rows]
    if len(sizes) not in (1, 2):
        raise InputError(f"--rows takes one number, or one for each group, not {rows!r}")
    sizes = [checks.whole("--rows", size, 1, 10**7) for size in (sizes[0], sizes[-1])]
    counts = [
        checks.whole("--continuous", continuous, 0, 10**5),
        checks.whole("--categorical", categorical, 0, 10**5),
    ]
    levels = checks.whole("--levels", levels, 2, 26)
    checks.choice("--differences", differences, DIFFERENCES)
    modules = checks.whole("--modules", modules, 2 if differences == "modules" else 1, 10**5)
    if sum(counts) < 2 * modules:
        raise InputError(
            f"{modules} modules need at least {2 * modules} variables, not {sum(counts)}: "
            "lower --modules"
        )
    columns = counts[0] + counts[1] * levels
    check_memory(32 * (sum(sizes) * columns + (columns // modules) ** 2), "this simulation")

    rng = np.random.default_rng(checks.seed(seed))
    design = random_design(np.repeat([0, levels], counts), modules, differences, rng)
    network = _true_network(design)
    values = np.hstack([_draw(design, g, size, rng) for g, size in enumerate(sizes)])
    # Beyond five whole numbers a column would be read as continuous.
    labels = np.array(network.levels[-1], np.int64 if levels <= 5 else object)
    data = pd.concat(
        [
            pd.DataFrame({GROUP_COLUMN: np.repeat(LABELS, sizes)}),
            pd.DataFrame(values[: counts[0]].T, columns=network.names[: counts[0]]),
            pd.DataFrame(
                labels[values[counts[0] :].T.astype(int) - 1], columns=network.names[counts[0] :]
            ),
        ],
        axis=1,
    )
    return Simulation(data, network)


def _draw(design: Design, group: int, rows: int, rng: np.random.Generator) -> np.ndarray:
    values = np.empty((len(design.levels), rows))
    home = {v: (m, i) for m, members in enumerate(design.modules) for i, v in enumerate(members)}
    by_module: list[Blocks] = [{} for _ in design.modules]
    for (u, v), block in design.blocks[group].items():
        by_module[home[u][0]][home[u][1], home[v][1]] = block
    for members, blocks in zip(design.modules, by_module, strict=True):
        values[members] = sample(design.levels[members], blocks, design.precision, rows, rng)
    return values


def _true_network(design: Design) -> Network:
    continuous, count = int((design.levels == 0).sum()), int(design.levels.max())
    names = [f"x{i + 1}" for i in range(continuous)]
    names += [f"y{i + 1}" for i in range(len(design.levels) - continuous)]
    labels = tuple(str(i + 1) if count <= 5 else chr(ord("a") + i) for i in range(count))
    either = design.blocks[0] | design.blocks[1]
    pairs = sorted(either)
    blocks = [
        np.concatenate([group.get(pair, 0 * either[pair]).ravel() for pair in pairs])
        for group in design.blocks
    ]
    return Network(
        tuple(names),
        tuple(labels if size else () for size in design.levels),
        LABELS,
        np.array(pairs, np.int32),
        np.column_stack(blocks),
    )
