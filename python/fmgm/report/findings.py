"""What was found, in a few plain sentences."""

from fmgm.model.models import ComparisonModel, FitModel, Model
from fmgm.support.messages import counted, listed
from fmgm.tables.edges import summary


def findings(model: Model) -> list[str]:
    if isinstance(model, ComparisonModel):
        return [_overall_test(model), *_tested_edges(model), *_modules(model), _strengths(model)]
    assert isinstance(model, FitModel)
    return _fitted_edges(model)


def _overall_test(model: ComparisonModel) -> str:
    permutations = model.options["permutations"]
    floor = ", the least possible," if model.p_value == 1 / (permutations + 1) else ""
    test = f"p = {model.p_value:.3g}{floor} from {counted(permutations, 'permutation')}"
    if model.p_value <= model.options["fdr"]:
        return f"The networks differ, at the level of {model.options['fdr']:g} ({test})."
    return f"There is no clear evidence that the networks differ ({test}). They may still do so."


def _tested_edges(model: ComparisonModel) -> list[str]:
    fdr, network = model.options["fdr"], model.network
    found = f"At a false discovery rate of {fdr:g}, the comparison found {summary(network)}."
    if model.p_value > fdr or network.differences.any():
        return [found]
    return [
        found,
        "No single edge can be named as different: the change is spread thinly, or the rows are "
        "too few.",
    ]


def _modules(model: ComparisonModel) -> list[str]:
    if not len(model.modules):
        return []
    changed = model.modules["module"][model.modules["q_value"] <= model.options["fdr"]].tolist()
    tested = counted(len(model.modules), "set" if model.options["sets"] else "module")
    if not changed:
        return [f"Of {tested} tested, none was found to have changed."]
    return [f"Of {tested} tested, {len(changed):,} changed: {listed(changed, 5)}."]


def _strengths(model: ComparisonModel) -> str:
    totals = " and ".join(f"{total:,.2f} in {label}" for label, total in model.strengths.items())
    return (
        f"The total strength, a sum of the edges' absolute weights in each group alone, is "
        f"{totals} (p = {model.strength_p_value:.3g} for the difference)."
    )


def _fitted_edges(model: FitModel) -> list[str]:
    sentences, expected = [f"The fit found {summary(model.network)}."], model.expected_false_edges
    if not len(model.network.findings.pairs):
        return sentences + ["No pair stands out from the noise."] * (expected is not None)
    if expected is None:
        sentences.append("How many of them are noise is not known for these penalties.")
    else:
        about = "Fewer than 1" if expected < 0.95 else f"About {expected:,.0f}"
        verb = "is" if expected < 1.5 else "are"
        sentences.append(f"{about} of these edges {verb} expected to be noise.")
    if model.groups:
        sentences.append("Whether the groups really differ was not tested.")
    return sentences
