"""The adenoma page's commands, on a drawn study with the same files, find what was planted."""

import numpy as np
import pandas as pd
from walkthrough import ROOT, STEP, run

GROUPS = np.repeat(["Control", "Adenoma", "Carcinoma"], [90, 80, 40])
IDS = pd.Index([f"P{n:03}" for n in range(len(GROUPS))], name="Sample")
ILL = GROUPS == "Adenoma"
GENERA = [f"d__Bacteria;p__Firmicutes;f__Family{n};g__Genus{n}" for n in range(24)]


def write_study(folder, rng):
    """Genus0 goes with m0 in everybody, and m1 with m2 in all but the adenomas."""
    common = rng.normal(size=len(IDS))
    metabolites = pd.DataFrame(rng.normal(size=(len(IDS), 34)), IDS).add_prefix("m")
    metabolites["m0"] = 0.9 * common + 0.44 * metabolites.m0
    metabolites.loc[~ILL, "m2"] = 0.9 * metabolites.m1 + 0.44 * metabolites.m2
    metabolites[["m0", "m1", "m2"]] *= 1.5  # among the most variable
    metabolites.loc[ILL, ["m0", "m1", "m2"]] += 1.5
    metabolites.round(3).to_csv(folder / "mtb.tsv", sep="\t")

    logs = rng.normal(size=(len(IDS), 24))
    logs[:, 0] = common + 1.5 * ILL
    logs[:, 20:] -= 12  # four genera too rare to keep
    counts = rng.poisson(np.exp(5 + 0.6 * logs) * rng.uniform(1, 4, (len(IDS), 1)))
    genera = pd.DataFrame(counts.T, pd.Index(GENERA, name="genus"), IDS)
    genera.to_csv(folder / "genera_counts_by_row.csv", quoting=2)  # as R quotes: all but numbers

    sheet = pd.DataFrame({"Dataset": "DRAWN", "Sample": IDS, "Subject": IDS, "Study.Group": GROUPS})
    sheet["Age"] = rng.choice(["50-59", "60-69", "70+"], len(IDS))
    sheet["Gender"] = rng.choice(["Female", "Male"], len(IDS))
    sheet["Chem ID / Smoking history"] = ["Missing", *rng.choice(["Non-smoke", "Smoke"], 209)]
    sheet["Race"] = "White"
    sheet.sample(frac=1, random_state=rng).to_csv(folder / "metadata.tsv", sep="\t", index=False)
    return metabolites.round(3)


def changes(file):
    edges = pd.read_csv(file, sep="\t")
    return {frozenset(row[:2]): row[2] for row in edges[["source", "target", "change"]].to_numpy()}


def test_the_pages_commands_find_what_was_planted(tmp_path):
    metabolites = write_study(tmp_path, np.random.default_rng(0))
    for command, _ in STEP.findall((ROOT / "docs/adenoma.md").read_text("utf-8")):
        run(command, tmp_path)

    genera = pd.read_csv(tmp_path / "genera.csv", index_col=0)
    assert list(genera) == GENERA[:20]

    data = pd.read_csv(tmp_path / "selected.csv", index_col="Sample").sort_index()
    assert data["Study.Group"].to_dict() == dict(zip(IDS[:170], GROUPS[:170], strict=True))
    np.testing.assert_allclose(data[["m0", "m1", "m2"]], metabolites.iloc[:170, :3])
    assert data["Chem ID / Smoking history"].isna().tolist() == [True] + [False] * 169

    everywhere, lost = frozenset({GENERA[0], "m0"}), frozenset({"m1", "m2"})
    assert {everywhere, lost} <= set(changes(tmp_path / "fitted.tsv"))
    tested = changes(tmp_path / "edges.tsv")
    assert (tested[everywhere], tested[lost]) == ("shared", "only_Control+Carcinoma")

    unselected = pd.read_csv(tmp_path / "data.csv", index_col="Sample")
    most_variable = metabolites.var().nlargest(30).index
    np.testing.assert_allclose(unselected.loc[IDS, most_variable], metabolites[most_variable])
