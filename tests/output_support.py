"""Results and tables that the tests of outputs share."""

import numpy as np
import pandas as pd

import fmgm
from fmgm.api.results import Comparison, model_of
from fmgm.model.models import ComparisonModel
from fmgm.model.pairs import PairColumn, keys_of
from fmgm.report.methods import methods
from samples import STORED

VERSION_1 = STORED / "622588c" / "fit"

TAXON = "d__Bacteria;p__Firmicutes;" + "c__Clostridia;" * 8 + "g__Blautia;s__"
ODD_NAMES = [
    r"$\frac{cost$ in $",
    "</td><script>window.broken=1</script>",
    "_âge & \"poids\" 'é'",
    TAXON,
    "=1+1",
    "bell\x07{{ 7*7 }}",
]
ODD_GROUPS = ("<b>$a$", "b&amp;")


def mixed_frame(rows=150):
    """a-b is positive in control and negative in case; smokers have low c; the west has high d."""
    random = np.random.default_rng(0)
    a, c, d, alone, noise = random.normal(size=(5, 2 * rows))
    site = random.choice(["east", "north", "west"], 2 * rows)
    return pd.DataFrame(
        {
            "status": np.repeat(["control", "case"], rows),
            "a": a,
            "b": np.repeat([1, -1], rows) * a + noise,
            "smoker": np.where(c + random.normal(size=2 * rows) > 0, "no", "yes"),
            "c": c + 0.7 * a,
            "site": site,
            "d": d + 2 * (site == "west") + 0.7 * c,
            "alone": alone,
        }
    )


def fitted(frame=None, **options):
    settings = {"groups": "status", "lambda_": 0.15, "lambda_diff": 0.1, "threads": 1} | options
    return fmgm.fit(mixed_frame() if frame is None else frame, **settings)


def compared(frame=None, **options):
    settings = {"groups": "status", "permutations": 39, "threads": 1} | options
    return fmgm.compare(mixed_frame() if frame is None else frame, **settings)


def single(**options):
    return fitted(groups=None, lambda_diff=None, exclude=["status"], **options)


def oddly_named():
    frame = mixed_frame().drop(columns="alone").set_axis(["<i>status", *ODD_NAMES], axis=1)
    frame["<i>status"] = frame["<i>status"].map(
        dict(zip(["control", "case"], ODD_GROUPS, strict=True))
    )
    return fitted(frame, groups="<i>status")


def as_comparison(fit, q_values):
    model = model_of(fit)
    keys = keys_of(model.network.pairs, len(model.network.names))
    return Comparison(
        ComparisonModel(
            network=model.network,
            rows_used=model.rows_used,
            converged=True,
            options=fit.options
            | {
                "fdr": 0.2,
                "permutations": 99,
                "strata": "batch",
                "transform": "rank",
                "sets": False,
            },
            notes=fit.notes,
            pair_columns={"q_value": PairColumn(keys, np.asarray(q_values), 1.0)},
            p_value=0.03,
            expected_differences=1.5,
            modules=pd.DataFrame(columns=["module", "size", "variables", "p_value", "q_value"]),
            strengths={"control": 2.0, "case": 3.5},
            strength_p_value=0.4,
        )
    )


def methods_of(result):
    return methods(model_of(result))


def edge_frame(rows):
    """From (source, target, type, signed, weight in A, weight in B)."""
    frame = pd.DataFrame(
        rows, columns=["source", "target", "type", "signed", "weight_A", "weight_B"]
    )
    return frame.assign(difference=frame["weight_B"] - frame["weight_A"])


def texts_in(figure):
    from matplotlib.text import Text

    return [text.get_text() for text in figure.findobj(Text)]
