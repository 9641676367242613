"""What was found, in a few plain sentences."""

import math
from itertools import compress

from fmgm.model.models import ComparisonModel, FitModel, Model
from fmgm.support.defaults import CLEAR_P
from fmgm.support.messages import counted, listed
from fmgm.tables.edges import group_titles, summary
from fmgm.tables.nodes import stability_summary
from fmgm.tables.replication import heterogeneity_summary, named_summary


def findings(model: Model) -> list[str]:
    if isinstance(model, ComparisonModel):
        strata = [] if model.by_stratum is None else [_sentence(heterogeneity_summary(model))]
        if model.listed is not None:
            return [_sentence(named_summary(model)), *strata, _overall_test(model)]
        return [
            _overall_test(model),
            *_tested_edges(model),
            *strata,
            *_modules(model),
            _strengths(model),
        ]
    assert isinstance(model, FitModel)
    stability = [_sentence(stability_summary(model))] if model.centrality_stability else []
    return _fitted_edges(model) + stability


def titles_of(model: Model) -> list[str]:
    return group_titles(model.groups, model.options["groups"])


def _sentence(line: str) -> str:
    return f"{line[0].upper()}{line[1:]}."


def joined(parts: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))


def _edges(model: Model) -> str:
    network = model.network.findings
    if len(model.groups) < 3 or not len(network.pairs):
        return summary(network, model.options["groups"])
    found, (reference, *others) = counted(len(network.pairs), "edge"), titles_of(model)
    if not (differing := int((network.differences != 0).sum())):
        return f"{found}, and no difference from {reference}"
    counts = zip(others, (network.changes != 0).sum(axis=0).tolist(), strict=True)
    where = [f"{count:,} in {label}" for label, count in counts if count]
    where += ["none in the rest"] * (len(where) < len(model.groups) - 1)
    verb = "differs" if differing == 1 else "differ"
    return f"{found}, of which {differing:,} {verb} from {reference}: {joined(where)}"


def _overall_test(model: ComparisonModel) -> str:
    permutations = model.options["permutations"]
    least = (len(model.groups) - 1) / (permutations + 1)
    floor = ", the least possible," if math.isclose(model.p_value, least) else ""
    test = f"p = {model.p_value:.3g}{floor} from {counted(permutations, 'permutation')}"
    claim, caveat = "networks differ", "They may still do so."
    if len(model.groups) > 2:
        claim, caveat = (
            f"network of some group differs from that of {titles_of(model)[0]}",
            "It may still do so.",
        )
    if model.p_value <= min(CLEAR_P, model.options["fdr"]):
        return f"The {claim} ({test})."
    if model.p_value <= model.options["fdr"]:
        return f"There is only weak evidence that the {claim} ({test})."
    return f"There is no clear evidence that the {claim} ({test}). {caveat}"


def _tested_edges(model: ComparisonModel) -> list[str]:
    fdr, network = model.options["fdr"], model.network
    found = f"At a false discovery rate of {fdr:g}, the comparison found {_edges(model)}."
    if model.p_value > fdr or network.differences.any():
        return [found]
    return [
        found,
        "No single edge can be named as different: any change is spread thinly, or the rows are "
        "too few.",
    ]


def _modules(model: ComparisonModel) -> list[str]:
    if not len(model.modules):
        return []
    fdr = model.options["fdr"]
    rows = model.modules[model.modules["q_value"] <= fdr]
    changed = rows["module"].tolist()
    if len(model.groups) > 2:
        passed = rows[model.network.by_change("q_value")].to_numpy() <= fdr
        changed = [
            f"{name} (in {listed(list(compress(model.groups[1:], own)), 3)})"
            for name, own in zip(changed, passed, strict=True)
        ]
    tested = counted(len(model.modules), "set" if model.options["sets"] else "module")
    if not changed:
        return [f"Of {tested} tested, none was found to have changed."]
    sentences = [f"Of {tested} tested, {len(changed):,} changed: {listed(changed, 5)}."]
    if model.p_value > fdr:
        sentences.append("As the networks were not shown to differ, that is only a lead.")
    return sentences


def _strengths(model: ComparisonModel) -> str:
    titled = zip(titles_of(model), model.strengths.values(), strict=True)
    totals = joined([f"{total:,.2f} in {title}" for title, total in titled])
    several = len(model.groups) > 2
    which = f"any difference from {titles_of(model)[0]}" if several else "the difference"
    return (
        f"The total strength, a sum of the edges' absolute weights in each group alone, is "
        f"{totals} (p = {model.strength_p_value:.3g} for {which})."
    )


def _fitted_edges(model: FitModel) -> list[str]:
    sentences, expected = [f"The fit found {_edges(model)}."], model.expected_false_edges
    if not len(model.network.findings.pairs):
        return sentences + ["No pair stands out from the noise."] * (expected is not None)
    if expected is None:
        sentences.append("How many of them are noise is not known for these penalties.")
    elif "fdr" in model.options:
        sentences.append(f"Expect at most {math.ceil(expected):,} of these edges to be false.")
    else:  # a released model file, which counted chance alone
        about = "Fewer than 1" if expected < 0.95 else f"About {expected:,.0f}"
        verb = "is" if expected < 1.5 else "are"
        sentences.append(f"{about} of these edges {verb} expected to be noise.")
    if model.groups:
        sentences.append("Whether the groups really differ was not tested.")
    return sentences
