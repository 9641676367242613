"""The methods paragraph, from the settings that were in force."""

from typing import Any

import numpy as np

from fmgm.data.families import CATEGORICAL, CONTINUOUS, ORDINAL
from fmgm.model.models import ComparisonModel, FitModel, Model
from fmgm.report.findings import joined, titles_of
from fmgm.support.defaults import FOLDS
from fmgm.support.messages import counted, listed

REFERENCE = (
    "Park J, Won S (2022). Inference of Mixed Graphical Models for Dichotomous Phenotypes using "
    "Markov Random Field Model. arXiv:2208.14959."
)
_PAIRS = {"cc": "continuous", "cd": "mixed", "dd": "categorical"}
_MISSING = {
    "drop": "Any rows with missing values were left out.",
    "impute": "Missing values, if any, were imputed by randomised trees, without the group.",
    "error": "No values were missing.",
}
_MENDED = "Centred log-ratios with zeros were made modified ones (Yoon et al., 2019)."
_DRAWN = "Any missing values were replaced by draws from regressions, noise included."


def methods(model: Model) -> str:
    sentences = _data(model)
    if isinstance(model, FitModel):
        sentences += _fit(model)
    if isinstance(model, ComparisonModel):
        sentences += _comparison(model)
    if "edge_q_value" in model.all_pair_columns():
        sentences.append(
            "Estimates and standard errors came from unpenalised regressions of each variable on "
            "its neighbours in each group, and were not adjusted for selection. The edges' "
            "q-values were those of Benjamini and Hochberg (1995) over all pairs."
        )
    sentences += _predictability(model)
    if not model.converged:
        sentences.append("Not every fit converged.")
    sentences.append(f"The software was fmgm {model.version}, with seed {model.options['seed']}.")
    return " ".join(sentences)


def _data(model: Model) -> list[str]:
    options, sizes = model.options, model.group_sizes
    families = np.delete(model.network.schema.families, model.network.covariates).tolist()
    continuous, ordinal, categorical = map(families.count, (CONTINUOUS, ORDINAL, CATEGORICAL))
    kinds = [f"{continuous:,} continuous", *[f"{ordinal:,} ordinal"] * bool(ordinal)]
    is_drawn = options["missing"] == "impute" and isinstance(model, ComparisonModel)
    groups = [f"{size:,} in {label}" for label, size in zip(titles_of(model), sizes, strict=False)]
    split = f" ({joined(groups)})" if groups else ""
    where = options.get("where", ())
    subjects = (
        f" from {options['subjects']:,} subjects"
        if options.get("subject") and "subjects" in options
        else ""
    )
    sentences = [
        f"We analysed {', '.join(kinds)} and {counted(categorical, 'categorical variable')} "
        f"in {sum(sizes):,} samples{split}{subjects}.",
        *[f"Only rows with {' and '.join(where)} were used."] * bool(where),
        *[_MENDED] * _noted(model, "tied the zeros again"),
        _DRAWN if is_drawn else _MISSING[options["missing"]],
    ]
    if options.get("subject"):
        sentences.append(
            f"Rows of one subject ({options['subject']}) were not taken as independent."
        )
    if continuous:
        sentences.append(f"Continuous variables were {_scaling(options, bool(groups))}.")
    if ordinal:
        sentences.append(
            "An ordinal variable was scored by the positions of its levels, equally spaced and "
            "standardised over all samples, and had one parameter where a continuous one has. It "
            "counted as continuous for the types of pairs."
        )
    return sentences


def _scaling(options: dict[str, Any], has_groups: bool) -> str:
    within = " within each group" * has_groups
    scaling = {
        "within": f"standardised{within}",
        "pooled": "divided by their standard deviation over all samples",
        "none": "left on their own scale",
        "conditional": f"divided by their residual standard deviation{within}, given their "
        "candidate neighbours",
    }[options["scale"]]
    ranked = options["transform"] == "rank"
    return f"replaced by normal scores{within}, then {scaling}" if ranked else scaling


def _fit(model: FitModel) -> list[str]:
    options = model.options
    sentences = [
        _fusion(model)
        if model.groups
        else "The network was estimated as a mixed graphical model (Lee and Hastie, 2013), fitted "
        "by pseudolikelihood with a penalty for each type of edge (Sedgewick et al., 2016).",
        f"The penalties were {_selection(options)}.",
    ]
    for penalty, by_type in model.penalties.items():
        values = ", ".join(
            f"{value:.4g} for {_PAIRS[kind]} pairs" for kind, value in by_type.items()
        )
        sentences.append(f"The {penalty} penalty was {values}.")
    if options.get("fdr", 1) < 1:
        sentences.append(
            "The fit's edges were then tested given their neighbours, by backward elimination in "
            f"unpenalised regressions at a false discovery rate of {options['fdr']:g}, and the "
            "objective was minimised again on those that passed."
        )
    if options["adjust"]:
        sentences.append(
            f"Edges of the covariates ({listed(options['adjust'], 30)}) were not penalised, and "
            "were not counted."
        )
    if any(name.startswith("stability") for name in model.pair_columns):
        sentences.append("An edge's stability was its frequency among fits to subsamples.")
    if model.centrality_stability:
        sentences.append(
            "The stability of the centralities came from refits without up to 75% of the rows "
            "(Epskamp et al., 2018), and their intervals from those without half."
        )
    if options["prior_pairs"]:
        pairs = counted(options["prior_pairs"], "listed pair")
        sentences.append(f"Prior knowledge rescaled the network penalty of {pairs}.")
    solver = (
        "The solver of Park and Won's appendix" if options["algorithm"] == "paper" else "The solver"
    )
    sentences.append(f"{solver} was run with a tolerance of {options['tol']:g}.")
    return sentences


def _fusion(model: FitModel) -> str:
    labels = model.groups
    count, source, differences = "two", "Park and Won, 2022", "their differences"
    if len(labels) > 2:
        count, source = str(len(labels)), f"{source}, extended by fmgm beyond two groups"
        differences = (
            f"the differences between adjacent groups, in the order {' → '.join(labels)}"
            if model.options["fuse"] == "adjacent"
            else "the differences between every two groups"
        )
        differences += f". Differences were reported against {labels[0]}"
    return (
        f"The {count} networks were estimated together as a fused mixed graphical model "
        f"({source}): the pairwise model of Lee and Hastie (2013), fitted by pseudolikelihood with "
        f"penalties on each group's edges and on {differences}."
    )


def _selection(options: dict[str, Any]) -> str:
    steps = "StEPS (Sedgewick et al., 2016), which builds on StARS (Liu et al., 2010)"
    noise = (
        "the noise in the gradients of absent edges, so that about a tenth of the edges were "
        "expected to enter by chance"
    )
    if "subsamples" in options and options["select"] in ("auto", "steps"):
        held = f", each held within 15% of a value derived from {noise}"
        return (
            f"chosen by {steps}, with {options['subsamples']:,} subsamples of "
            f"{options['subsample_size']:,} rows and an instability threshold of "
            f"{options['threshold']:g}{held * (options['select'] == 'auto')}"
        )
    if options["select"] == "cv":
        return f"chosen by {options['folds']}-fold cross-validation of the pseudolikelihood"
    return {
        "auto": f"derived from {noise}",
        "noise": f"derived from {noise}",
        "given": "set by the analyst",
        "table": "read from the steps table of a separate run of fmgm",
        "ebic": "chosen by the extended Bayesian information criterion",
    }[options["select"]]


def _comparison(model: ComparisonModel) -> list[str]:
    options = model.options
    strata = f" within the strata of {options['strata']}" if options["strata"] else ""
    subjects = ", keeping each subject's rows together" if options.get("subject") else ""
    modules = (
        "Each given set of variables"
        if options["sets"]
        else "Modules were the Louvain communities (Blondel et al., 2008) of a network fitted "
        "without the labels. Each"
    )
    return [
        *_adjustments(model),
        *_several_groups(model),
        "The networks were compared by fmgm's own procedure, which builds on the fused mixed "
        "graphical model (Park and Won, 2022; Lee and Hastie, 2013) but is not part of those "
        "papers. One liberally penalised fused fit gave the candidate edges, and each variable was "
        "refitted on its candidates in each group. Empirical Bayes then weighed five states for "
        "each pair: absent, shared, only in either group, or in both but different.",
        f"The whole procedure was repeated on {counted(options['permutations'], 'permutation')} of "
        f"the group labels{strata}{subjects}.",
        *_null(model),
        "The test that the networks differ at all combined the expected number of differences, the "
        "largest one, and the summed squared differences of correlations "
        f"(p = {model.p_value:.3g}{' over all comparisons' * (len(model.groups) > 2)}).",
        f"Edges were called at a false discovery rate of {options['fdr']:g}: an edge counted "
        "where either its posterior probability passed, or its p-value by the rule of Benjamini "
        "and Hochberg (1995) over all pairs.",
        "Differences were called at a Bayesian false discovery rate of that size, and only if the "
        "overall test and the pair's own permutation test passed at that level too."
        if model.listed is None
        else f"Only {counted(len(model.listed), 'pair')} named beforehand were tested for a "
        "difference, by permutation, with that false discovery rate among them. Where an earlier "
        "result gave a direction, the test was one-sided.",
        "The differences' intervals were 95% Wald intervals from the refits, not adjusted for "
        "selection.",
        *["The strata's differences were compared by Cochran's Q, on the same permutations."]
        * (model.by_stratum is not None),
        f"{modules} was tested by the summed squared differences of its correlations, and each "
        "variable by the summed evidence of its edges, with false discovery rates from the pooled "
        "permutations. The groups' total strengths were compared on the same permutations.",
    ]


def _null(model: ComparisonModel) -> list[str]:
    held = listed([row[0].rpartition(" = ")[0] or row[0] for row in model.held_alike], 30)
    applies = {
        "Each group was centred once, beforehand.": model.options.get("shuffle") != "alike",
        "Labels were permuted among rows alike in the categorical variables whose shares differed "
        "between the groups.": _noted(model, "among rows that are alike"),  # in older model files
        "As the variables nearly decided the group, their shifts were removed first, which assumes "
        "straight-line relations.": _noted(model, "shifts were removed first"),
        f"The labels were drawn from a logistic model of the group on {held or 'the gaps'}, with "
        "terms in one variable each, so that the permuted groups differed in those as the true "
        "ones did (Berrett et al., 2020).": _noted(model, "held alike in every shuffle"),
        "As neighbouring rows were correlated, blocks of consecutive rows were taken as "
        "subjects.": _noted(model, "consecutive rows are taken as subjects"),
    }
    return [sentence for sentence, was_done in applies.items() if was_done]


def _several_groups(model: ComparisonModel) -> list[str]:
    if len(model.groups) < 3:
        return []
    return [
        f"Each group was compared with the reference, {titles_of(model)[0]}, on the rows of those "
        "two groups and with permutations of its own, as follows. The "
        f"{len(model.groups) - 1} comparisons shared the level of the overall tests, and that of "
        "the edges, equally by Bonferroni's rule. The tests of modules, variables and strengths "
        "were adjusted by the same rule."
    ]


def _adjustments(model: ComparisonModel) -> list[str]:
    options = model.options
    applies = {
        "Where a limit of detection cut one group harder, the groups were cut at the same "
        "quantile.": _noted(model, "cut at the same quantile"),
        f"Every variable was adjusted for the covariates ({listed(options['adjust'], 30)}) within "
        "each group.": options["adjust"],
        f"The means of each stratum of {options['strata']} were removed within each group.": _noted(
            model, "removed the means of each stratum"
        ),
    }
    return [sentence for sentence, was_done in applies.items() if was_done]


def _noted(model: Model, words: str) -> bool:
    """Whether a note has these words. Only notes record the steps that depend on the data."""
    return any(words in line for line in model.notes)


def _predictability(model: Model) -> list[str]:
    if model.network.by_group("predictability")[0] not in model.node_columns:
        return []
    beyond = ", beyond the covariates," if model.options["adjust"] else ""
    return [
        "Predictability was the share of a variable's variance, or of its classification error, "
        f"that its neighbours removed{beyond} in {FOLDS}-fold cross-validation of a "
        "ridge-penalised linear or multinomial regression."
    ]
