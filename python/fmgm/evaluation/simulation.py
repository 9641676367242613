"""Groups' data from scale-free networks: a reading of the paper's Appendix C."""

import numpy as np
import pandas as pd

from fmgm.data.schema import Schema
from fmgm.evaluation.design import Design, among, random_design, true_network
from fmgm.evaluation.sampler import sample
from fmgm.model.network import Network
from fmgm.support import checks
from fmgm.support.errors import InputError
from fmgm.support.memory import check_memory

GROUP_COLUMN = "status"
LABELS = ("control", "case")


def labels_for(groups: int) -> tuple[str, ...]:
    """They sort in their own order, after the reference."""
    digits = len(str(groups - 1))
    return LABELS if groups == 2 else (LABELS[0], *(f"case{g:0{digits}}" for g in range(1, groups)))


def draw_scale_free(
    sizes: list[int],
    continuous: object,
    categorical: object,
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
    modules = checks.whole(
        "--modules", modules, len(sizes) if differences == "modules" else 1, 10**5
    )
    if sum(counts) < 2 * modules:
        raise InputError(
            f"{modules} modules need at least {2 * modules} variables, not {sum(counts)}: "
            "lower --modules"
        )
    columns = counts[0] + counts[1] * levels
    check_memory(32 * (sum(sizes) * columns + (columns // modules) ** 2), "this simulation")

    design = random_design(np.repeat([0, levels], counts), modules, differences, len(sizes), rng)
    network = _true_network(design)
    values = np.hstack([_draw(design, g, size, rng) for g, size in enumerate(sizes)])
    # Beyond five whole numbers a column would be read as continuous.
    labels = np.array(network.schema.levels[-1], np.int64 if levels <= 5 else object)
    data = pd.concat(
        [
            pd.DataFrame({GROUP_COLUMN: np.repeat(network.group_labels, sizes)}),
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
    for members in design.modules:
        blocks = among(design.blocks[group], members)
        values[members] = sample(design.levels[members], blocks, design.precision, rows, rng)
    return values


def _true_network(design: Design) -> Network:
    continuous, count = int((design.levels == 0).sum()), int(design.levels.max())
    names = [f"x{i + 1}" for i in range(continuous)]
    names += [f"y{i + 1}" for i in range(len(design.levels) - continuous)]
    labels = tuple(str(i + 1) if count <= 5 else chr(ord("a") + i) for i in range(count))
    schema = Schema.of(names, [labels if size else () for size in design.levels])
    return true_network(schema, labels_for(len(design.blocks)), design.blocks)
