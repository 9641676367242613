"""Two groups' data from scale-free networks: a reading of the paper's Appendix C."""

import numpy as np
import pandas as pd

from fmgm.data.schema import Schema
from fmgm.evaluation.design import Blocks, Design, random_design
from fmgm.evaluation.sampler import sample
from fmgm.model.network import Network
from fmgm.support import checks
from fmgm.support.defaults import DIFFERENCES
from fmgm.support.errors import InputError
from fmgm.support.memory import check_memory

GROUP_COLUMN = "status"
LABELS = ("control", "case")


def draw_scale_free(
    sizes: list[int],
    continuous: int,
    categorical: int,
    levels: int,
    modules: int,
    differences: str,
    rng: np.random.Generator,
) -> tuple[pd.DataFrame, Network]:
    """A table with `sizes` rows in its groups, and the networks behind it."""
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

    design = random_design(np.repeat([0, levels], counts), modules, differences, rng)
    network = _true_network(design)
    values = np.hstack([_draw(design, g, size, rng) for g, size in enumerate(sizes)])
    # Beyond five whole numbers a column would be read as continuous.
    labels = np.array(network.schema.levels[-1], np.int64 if levels <= 5 else object)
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
    return data, network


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
        Schema.of(names, [labels if size else () for size in design.levels]),
        LABELS,
        np.array(pairs, np.int32),
        np.column_stack(blocks),
    )
