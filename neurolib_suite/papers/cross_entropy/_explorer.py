"""From a click on a connection to its two signals and its values by group."""

from functools import lru_cache
from typing import Any

import ipywidgets
import numpy as np
import pandas as pd
import plotly.graph_objects as go

from ...features import Features
from ...viz import (
    INK,
    NO_COMPARISON,
    PINK,
    Text,
    effect_axis,
    frame_heads,
    group_colours,
    panels,
    plain,
    plain_name,
    signal_trace,
    subject_box,
)
from ...viz.widgets import SLIDER, control_row, dropdown, following, subject_dropdown
from ._connections import (
    channels_of,
    drawable,
    frame_matrices,
    line_traces,
    matrix_traces,
    measured,
    with_ends,
)


def connection_explorer(
    features: Features, values: pd.DataFrame, tests: pd.DataFrame, *, alpha: float
) -> ipywidgets.VBox | Text:
    """Choose band, comparison and significance level; click a connection on the head or matrix.

    `values` is the table that `tests` were run on.
    """
    if tests["p"].isna().all():
        return NO_COMPARISON
    return _ConnectionExplorer(features, values, tests, alpha).box


class _ConnectionExplorer:
    def __init__(
        self, features: Features, values: pd.DataFrame, tests: pd.DataFrame, alpha: float
    ) -> None:
        self.features, self.values, self.tests = features, values, with_ends(tests, values)
        self.sensors = measured(values, features.epochs.cohort.sensors)
        self.load = lru_cache(maxsize=2)(features.epochs.load)

        self.band = dropdown("Band", list(tests["band"].unique()))
        self.comparison = dropdown("Comparison", list(tests["comparison"].unique()))
        levels = sorted({0.001, 0.01, 0.05, 0.1, 0.2, 0.5, 1.0, alpha})
        self.level = ipywidgets.SelectionSlider(
            options=levels, value=alpha, description="Significance level", **SLIDER
        )
        self.connection = dropdown("Connection", list(tests["where"].unique()))
        self.subject = subject_dropdown(features.participants["group"])
        strongest = tests.sort_values(["p_corrected", "p"]).iloc[0]
        self.band.value, self.comparison.value, self.connection.value = strongest[
            ["band", "comparison", "where"]
        ]

        shown = (self.band, self.comparison, self.level)
        head, matrix = following(self._head, *shown), following(self._matrix, *shown)
        head.data[-1].on_click(self._click_line)
        matrix.data[0].on_click(self._click_cell)
        overview = control_row(head, matrix) if len(self.sensors) else control_row(matrix)
        detail = following(self._detail, self.band, self.connection, self.subject)
        self.box = ipywidgets.VBox(
            [control_row(*shown), overview, control_row(self.connection, self.subject), detail]
        )

    def _cell(self) -> pd.DataFrame:
        return self.tests.groupby(["comparison", "band"], observed=True).get_group(
            (self.comparison.value, self.band.value)
        )

    def _alpha(self) -> float:
        return np.inf if self.level.value == 1 else self.level.value  # 1 shows every connection

    def _significant(self) -> pd.DataFrame:
        cell = self._cell()
        return drawable(cell[cell["p_corrected"] < self._alpha()], self.sensors)

    def _click_line(self, _trace: Any, points: Any, _state: Any) -> None:
        if points.point_inds:
            self.connection.value = self._significant()["where"].iloc[points.point_inds[0]]

    def _click_cell(self, _trace: Any, points: Any, _state: Any) -> None:
        if points.xs and points.xs != points.ys:
            channels, cell = channels_of(self.values), self._cell()
            first, second = (channels[i] for i in sorted([int(points.xs[0]), int(points.ys[0])]))
            self.connection.value = cell.set_index(["channel", "channel_b"])["where"].to_dict()[
                first, second
            ]

    def _head(self) -> go.Figure:
        significant, scale = self._significant(), effect_axis(self.tests)
        advice = "click the dot on a line" if len(significant) else "raise the level to see some"
        figure = panels(height=400, titles=[f"{len(significant)} pass; {advice}"])
        figure.add_traces(line_traces(significant, "effect_size", self.sensors, scale))
        layout = {
            "width": 380,
            "coloraxis": scale | {"showscale": False},
            "margin": {"l": 0, "t": 35, "b": 10},
        }
        return frame_heads(figure).update_layout(layout)

    def _matrix(self) -> go.Figure:
        figure = panels(height=400, titles=["Every connection; click a cell"])
        figure.add_traces(matrix_traces(self._cell(), self._alpha()))
        layout = {
            "width": 460,
            "coloraxis": effect_axis(self.tests),
            "margin": {"l": 35, "t": 35, "b": 35},
        }
        return frame_matrices(figure, channels_of(self.values)).update_layout(layout)

    def _detail(self) -> go.Figure:
        subject, band, connection = self.subject.value, self.band.value, self.connection.value
        rows = self.values[
            (self.values["band"] == band) & (self.values["connection"] == connection)
        ]
        epochs = self.load(subject, band)
        titles = [plain(f"{subject}, first clean epoch, {band}"), plain(connection)]
        figure = panels(
            1, 2, height=300, titles=titles, column_widths=[0.68, 0.32], horizontal_spacing=0.11
        )
        for channel, colour in zip(
            rows.iloc[0][["channel", "channel_b"]], (INK, PINK), strict=True
        ):
            known = channel in epochs.channels
            samples = (
                epochs.data[0, epochs.channels.index(channel)] if known else np.full(2, np.nan)
            )
            trace = signal_trace(
                (samples - samples.mean()) / samples.std(), self.features.epochs.sfreq, colour
            )
            name = channel if known else f"{channel} (missing)"
            figure.add_trace(trace.update(name=plain(name), showlegend=True), row=1, col=1)
        colours = group_colours(self.features.epochs.cohort.groups)
        for group, members in rows.groupby("group", observed=True):
            figure.add_trace(
                subject_box(members, plain(group), colours[group]).update(showlegend=False),
                row=1,
                col=2,
            )
        return figure.update_layout(
            xaxis_title="Time (s)",
            yaxis_title="SDs",
            xaxis2_type="category",
            yaxis2_title=plain_name(rows["measure"].iloc[0]),
        )
