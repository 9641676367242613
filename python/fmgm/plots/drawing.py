"""From a model or a table to the picture that was asked for."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace

import pandas as pd

from fmgm.data.columns.names import match_columns
from fmgm.data.options import DataOptions
from fmgm.io.variable_names import shown_names
from fmgm.model.models import ComparisonModel, FitModel, Model
from fmgm.plots import view as views
from fmgm.plots.centrality import draw_centrality
from fmgm.plots.edge import draw_edge
from fmgm.plots.estimates import draw_estimates, draw_strata
from fmgm.plots.focus import Focus
from fmgm.plots.heatmap import draw_heatmap
from fmgm.plots.instability import draw_instability
from fmgm.plots.network import draw_network
from fmgm.plots.pair_rows import find_pair, rows_of_pair
from fmgm.plots.power import draw_power
from fmgm.plots.recovery import draw_recovery
from fmgm.plots.scores import draw_scores
from fmgm.plots.style import Picture, styled
from fmgm.plots.tables import texts
from fmgm.support.errors import InputError
from fmgm.tables.edges import edges_of, with_names
from fmgm.tables.nodes import node_table


@dataclass(frozen=True, eq=False)
class PictureOptions:
    kind: str
    truth: pd.DataFrame | None = None
    highlight: Sequence[Hashable] = ()
    top: int | None = None
    threshold: float | None = None
    seed: int = 0
    pair: Sequence[str] = ()
    table: DataOptions = field(default_factory=DataOptions)  # how to take a table of samples
    names: dict[str, str] | None = None  # to show, in place of those that the result has
    once: bool = False  # draw one network where the groups' are the same

    def draw(self, data: Model | pd.DataFrame) -> tuple[Picture, str]:
        """The picture, and what there is to say about it."""
        if isinstance(data, Model) and self.names is not None:
            data = replace(data, shown=shown_names(data.network.names, self.names))
        elif isinstance(data, pd.DataFrame) and self.names is not None and "signed" in data:
            data = with_names(data, shown_names(views.of_table(data).names, self.names))
        with styled():
            if self.kind == "steps":
                return self._instability(data)
            if self.kind == "score" and isinstance(data, pd.DataFrame):
                return draw_scores(data)
            if self.kind == "power" and isinstance(data, pd.DataFrame):
                return draw_power(data)
            if self.kind == "edge":
                return self._edge(data), ""
            if self.kind == "estimates":
                return draw_estimates(edges_of(data) if isinstance(data, Model) else data, self.top)
            if self.kind == "strata":
                return self._strata(data)
            if self.kind == "centrality":
                return self._centrality(data)
            view = views.of_model(data) if isinstance(data, Model) else views.of_table(data)
            if self.once and view.groups and not view.differences.any():
                view = replace(
                    view, groups=(), values=view.values[:, :1], title="Shared by all groups"
                )
            if self.truth is not None:
                edges = edges_of(data) if isinstance(data, Model) else data
                known = views.of_table(self.truth, "the truth")
                return draw_recovery(edges, self.truth, known, self._focus(known))
            if self.kind == "heatmap":
                return draw_heatmap(view, self._focus(view))
            return draw_network(view, self._focus(view), self.seed)

    def _edge(self, data: Model | pd.DataFrame) -> Picture:
        if isinstance(data, pd.DataFrame):
            dataset, pair = rows_of_pair(data, self.pair, self.table)
            shown = shown_names(list(map(str, data.columns)), self.names)
            return draw_edge(dataset, pair, self.table.groups, shown)
        if data.dataset is None:
            raise InputError("a model file holds no rows: give --kind edge the table of samples")
        if self.table != DataOptions():
            raise InputError("a result has its own groups and types: give only the pair")
        pair = find_pair(data.dataset.names, self.pair)
        return draw_edge(data.dataset, pair, data.options["groups"], data.shown)

    def _strata(self, data: Model | pd.DataFrame) -> tuple[Picture, str]:
        if isinstance(data, pd.DataFrame):
            variables = [name for end in ("source", "target") for name in texts(data, end)]
            shown = shown_names(list(dict.fromkeys(variables)), self.names)
            return draw_strata(data, self.top, shown)
        if not isinstance(data, ComparisonModel) or data.by_stratum is None:
            raise InputError("there are no differences by stratum: run compare --by-stratum")
        return draw_strata(data.by_stratum, self.top, data.shown)

    def _centrality(self, data: Model | pd.DataFrame) -> tuple[Picture, str]:
        if isinstance(data, Model):
            data = node_table(data).drop(index=list(data.network.covariates))
        elif self.names is not None:
            variables = list(texts(data, "variable"))
            shown = shown_names(variables, self.names)
            data = data.assign(name=[shown.get(name, name) for name in variables])
        return draw_centrality(data, self.top)

    def _instability(self, data: Model | pd.DataFrame) -> tuple[Picture, str]:
        if isinstance(data, pd.DataFrame):
            return draw_instability(data, self.threshold)
        if not isinstance(data, FitModel) or data.steps is None:
            raise InputError(
                "there are no instability curves: StEPS did not choose these penalties"
            )
        threshold = self.threshold or data.options.get("threshold")
        return draw_instability(data.steps, threshold, held=data.options["select"] == "auto")

    def _focus(self, view: views.View) -> Focus:
        marked = match_columns(view.names, self.highlight, "--highlight") if view.names else ()
        return Focus(self.top, frozenset(view.names[v] for v in marked))
