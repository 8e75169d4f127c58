"""From a click on a specification curve to that setting's groups and map."""

from html import escape
from typing import Any

import ipywidgets
import pandas as pd
import plotly.graph_objects as go

from neurolib.stats import design_tests

from ...viz import (
    INK,
    NO_COMPARISON,
    Text,
    difference_maps,
    group_colours,
    panels,
    plain,
    stored_label,
    subject_box,
    with_interval,
)
from ...viz.widgets import control_row, dropdown, following, slider
from ._curves import KEYS
from ._figures import curve_traces, in_order, setting_words
from ._measured import Measured

_MAP_LIMIT = 2  # one colour scale for all settings, so that their maps can be compared


def setting_explorer(
    measured: Measured,
    specifications: pd.DataFrame,
    *,
    alpha: float,
    covariates: pd.DataFrame | None = None,
) -> ipywidgets.VBox | Text:
    """A curve, and the groups and the map at the setting that is clicked."""
    if specifications.empty:
        return NO_COMPARISON
    return _Explorer(measured, specifications, alpha, covariates).box


class _Explorer:
    def __init__(
        self,
        measured: Measured,
        specifications: pd.DataFrame,
        alpha: float,
        covariates: pd.DataFrame | None,
    ) -> None:
        self.covariates = covariates
        self.measured, self.alpha, self.cohort = measured, alpha, measured.features.epochs.cohort
        self.curves = {
            key: in_order(curve) for key, curve in specifications.groupby(KEYS, sort=False)
        }
        self.shown = dropdown(
            "Curve", [(f"{c}: {stored_label(m)}", (c, m)) for c, m in self.curves]
        )
        self.rank = slider("Setting", 1, 1, len(self.curve))
        self.words = ipywidgets.HTML()
        self._start_at_the_paper()
        # First, so that no figure is drawn for a setting that the new curve lacks.
        self.shown.observe(lambda _: self._start_at_the_paper(), "value")
        self.rank.observe(lambda _: self._tell(), "value")
        curve = following(self._draw_curve, self.shown, self.rank)
        curve.data[1].on_click(self._choose)
        details = [following(self._draw_groups, self.shown, self.rank)]
        if isinstance(self._draw_map(), go.Figure):
            details.append(following(self._draw_map, self.shown, self.rank))
        controls = control_row(self.shown, self.rank)
        self.box = ipywidgets.VBox([controls, curve, self.words, control_row(*details)])

    @property
    def curve(self) -> pd.DataFrame:
        return self.curves[self.shown.value]

    @property
    def row(self) -> pd.Series:
        return self.curve.iloc[min(self.rank.value, len(self.curve)) - 1]

    def _start_at_the_paper(self) -> None:
        self.rank.max = len(self.curve)
        self.rank.value = int(self.curve["is_paper"].argmax()) + 1
        self._tell()

    def _choose(self, _trace: Any, points: Any, _state: Any) -> None:
        if points.point_inds:
            self.rank.value = points.point_inds[0] + 1

    def _tell(self) -> None:
        row = self.row
        effect = with_interval(row["effect_size"], row["effect_low"], row["effect_high"])
        words = [f"g = {effect}", f"{row['n']} people", *setting_words(self.curve)[row.name]]
        self.words.value = escape(" · ".join(words))

    def _draw_curve(self) -> go.Figure:
        figure = panels(height=280, titles=["Click a setting"])
        figure.add_traces(curve_traces(self.curve, self.alpha))
        ring = {"symbol": "circle-open", "size": 17, "color": INK, "line_width": 2}
        place = {"x": [self.row["rank"]], "y": [self.row["effect_size"]]}
        figure.add_scatter(**place, mode="markers", marker=ring, hoverinfo="skip")
        titles = {"xaxis_title": "Settings, in order of g", "yaxis_title": "Hedges' g"}
        return figure.update_layout(**titles, showlegend=False, margin_t=35)

    def _draw_groups(self) -> go.Figure:
        name, values = self.row["measure"], self.measured.values
        chosen = values[(values["measure"] == name) & (values["setting"] == self.row["setting"])]
        figure = panels(height=320)
        for group, colour in group_colours(self.cohort.groups).items():
            figure.add_trace(
                subject_box(chosen[chosen["group"] == group].dropna(), plain(group), colour)
            )
        title = ("ln " if self.measured.origins[name].by_region else "") + stored_label(name)
        figure.update_xaxes(type="category").update_yaxes(title=plain(title))
        return figure.update_layout(width=420, showlegend=False, margin_t=30)

    def _draw_map(self) -> Any:
        row = self.row
        values = self.measured.by_channel(row["measure"], row["setting"])
        pair = values[values["group"].isin([row["group"], row["_reference"]])]
        pair = pair.assign(group=pair["group"].cat.remove_unused_categories())
        tests = design_tests(pair, by="channel", covariates=self.covariates, n_permutations=999)
        tests = tests.assign(measure=stored_label(row["measure"]))
        figure = difference_maps(tests, self.cohort.sensors, alpha=self.alpha)
        if isinstance(figure, go.Figure):
            limits = {"cmin": -_MAP_LIMIT, "cmax": _MAP_LIMIT}
            figure.update_layout(width=400, height=320, coloraxis=limits)
        return figure
