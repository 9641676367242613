"""Tables for the tests of traps, and what is said about them."""

import warnings

import numpy as np
import pandas as pd

from fmgm.data.options import DataOptions, StudyDesign
from fmgm.data.prepare import prepare
from fmgm.support.messages import transcript


def chain(rng, rows, columns, prefix="x"):
    values = rng.standard_normal((rows, columns))
    for j in range(1, columns):
        values[:, j] = 0.5 * values[:, j - 1] + 0.87 * values[:, j]
    return pd.DataFrame(values.round(3), columns=[f"{prefix}{j + 1}" for j in range(columns)])


def grouped(frame):
    return frame.assign(group=np.resize(["control", "case"], len(frame)))


def body(rng, rows):
    height, bmi = rng.normal(170, 9, rows), np.exp(rng.normal(3.25, 0.16, rows))
    weight = bmi * (height / 100) ** 2
    return pd.DataFrame({"height": height.round(), "weight": weight.round(1), "bmi": bmi.round(1)})


def items(rng, rows, count):
    scores = rng.standard_normal((rows, 1)) * 0.7 + rng.standard_normal((rows, count))
    return pd.DataFrame(np.digitize(scores, [-1, 0, 1])).add_prefix("item")


def prepared(frame, design=None, **options):
    """The dataset, and the lines said on the way."""
    if "group" in frame:
        options.setdefault("groups", "group")
    with warnings.catch_warnings(), transcript() as lines:
        warnings.simplefilter("ignore", UserWarning)
        warnings.simplefilter("error", RuntimeWarning)
        design = dict(design or {})
        remedies = design.pop("remedies", None)
        return prepare(frame, DataOptions(**options), StudyDesign(**design), remedies), lines


def said(frame, words, design=None, **options):
    """The warnings that hold these words, as one text."""
    lines = prepared(frame, design, **options)[1]
    return "\n".join(line for line in lines if line.startswith("warning") and words in line)
