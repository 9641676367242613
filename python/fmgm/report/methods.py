"""The methods paragraph, from the settings that were in force."""

from typing import Any

from fmgm.model.models import ComparisonModel, FitModel, Model
from fmgm.support.messages import counted, listed

REFERENCE = (
    "Park J, Won S (2022). Inference of Mixed Graphical Models for Dichotomous Phenotypes using "
    "Markov Random Field Model. arXiv:2208.14959."
)
_PAIRS = {"cc": "continuous", "cd": "mixed", "dd": "categorical"}
_MISSING = {
    "drop": "Any rows with missing values were left out.",
    "impute": "Any missing values were imputed with random forests, without the group.",
    "error": "No values were missing.",
}


def methods(model: Model) -> str:
    sentences = _data(model)
    if isinstance(model, FitModel):
        sentences += _fit(model)
    if isinstance(model, ComparisonModel):
        sentences += _comparison(model)
    if not model.converged:
        sentences.append("Not every fit converged.")
    sentences.append(f"The software was fmgm {model.version}, with seed {model.options['seed']}.")
    return " ".join(sentences)


def _data(model: Model) -> list[str]:
    options, sizes = model.options, model.group_sizes
    categorical = int(model.network.schema.has_levels.sum())
    continuous = len(model.network.names) - categorical
    groups = [f"{size:,} in {label}" for label, size in zip(model.groups, sizes, strict=False)]
    split = f" ({' and '.join(groups)})" if groups else ""
    sentences = [
        f"We analysed {continuous:,} continuous and {counted(categorical, 'categorical variable')} "
        f"in {sum(sizes):,} samples{split}.",
        _MISSING[options["missing"]],
    ]
    if options.get("subject"):
        sentences.append(
            f"Rows of one subject ({options['subject']}) were not taken as independent."
        )
    if continuous:
        sentences.append(f"Continuous variables were {_scaling(options, bool(groups))}.")
    return sentences


def _scaling(options: dict[str, Any], has_groups: bool) -> str:
    within = " within each group" * has_groups
    scaling = {
        "within": f"standardised{within}",
        "pooled": "divided by their standard deviation over all samples",
        "none": "left on their own scale",
    }[options["scale"]]
    ranked = options["transform"] == "rank"
    return f"replaced by normal scores{within}, then {scaling}" if ranked else scaling


def _fit(model: FitModel) -> list[str]:
    options = model.options
    sentences = [
        "The two networks were estimated together as a fused mixed graphical model (Park and Won, "
        "2022): the pairwise model of Lee and Hastie (2013), fitted by pseudolikelihood with "
        "penalties on each group's edges and on their differences."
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
    if options["adjust"]:
        sentences.append(
            f"Edges of the covariates ({listed(options['adjust'], 30)}) were not penalised."
        )
    if options["prior_pairs"]:
        pairs = counted(options["prior_pairs"], "listed pair")
        sentences.append(f"Prior knowledge rescaled the network penalty of {pairs}.")
    solver = (
        "The solver of Park and Won's appendix" if options["algorithm"] == "paper" else "The solver"
    )
    sentences.append(f"{solver} was run with a tolerance of {options['tol']:g}.")
    return sentences


def _selection(options: dict[str, Any]) -> str:
    steps = "StEPS (Sedgewick et al., 2016), which builds on StARS (Liu et al., 2010)"
    noise = (
        "the noise in the gradients of absent edges, so that about a tenth of the edges were "
        "expected to be false"
    )
    if "subsamples" in options:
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
        "table": f"read from the table of a separate run of fmgm, which uses {steps}",
        "ebic": "chosen by the extended Bayesian information criterion",
    }[options["select"]]


def _comparison(model: ComparisonModel) -> list[str]:
    options = model.options
    strata = f" within the strata of {options['strata']}" if options["strata"] else ""
    return [
        "The networks were compared by fmgm's own procedure, which builds on the fused mixed "
        "graphical model (Park and Won, 2022; Lee and Hastie, 2013) but is not part of those "
        "papers. One liberally penalised fused fit gave the candidate edges, and each variable was "
        "refitted on its candidates in each group. Empirical Bayes then weighed five states for "
        "each pair: absent, shared, only in either group, or in both but different.",
        f"Edges and differences were called at a Bayesian false discovery rate of "
        f"{options['fdr']:g}, and differences only if a permutation test of the whole procedure "
        f"passed at that level ({counted(options['permutations'], 'permutation')} of the group "
        f"labels{strata}; p = {model.p_value:.3g}).",
    ]
