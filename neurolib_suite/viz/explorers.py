"""From a click on the scalp map to that channel's results and a subject's signal."""

from functools import lru_cache
from typing import Any

import ipywidgets
import numpy as np
import pandas as pd
import plotly.graph_objects as go

from neurolib._released import old_names

from ..features import Features, tidy
from ._cohort import signal_trace, units
from ._groups import profile_traces, subject_points
from ._scalp import difference_traces, effect_axis, frame_heads, head_traces
from ._style import INK, group_colours, panels, plain, plain_name
from ._words import name_of
from .widgets import control_row, dropdown, following, slider, subject_dropdown


def channel_explorer(
    features: Features, tests: pd.DataFrame, *, profile: str | None = None, alpha: float
) -> ipywidgets.VBox:
    """A map of `tests`; the chosen channel's profiles by group; and one subject's signal there.

    `profile` names a measure with one axis of its own, such as the scales of "mse". Without
    it, the subjects are shown as points, by the first two measures.
    """
    return _ChannelExplorer(features, tests, profile, alpha).box


class _ChannelExplorer:
    def __init__(
        self, features: Features, tests: pd.DataFrame, profile: str | None, alpha: float
    ) -> None:
        self.features, self.tests, self.alpha = features, tests, alpha
        self.cohort = features.epochs.cohort
        self.means, self.profile = features.values.mean("epoch"), profile
        self.load = lru_cache(maxsize=2)(features.epochs.load)

        cells = tests[["comparison", "measure"]].drop_duplicates().itertuples(index=False)
        self.shown = dropdown("Map", [(f"{c}: {name_of(m)}", (c, m)) for c, m in cells])
        self.channel = dropdown("Channel", self.cohort.channels)
        self.subject = subject_dropdown(features.participants["group"])
        self.epoch = slider("Epoch", 1, 1, self._epoch_count())

        # First, so that no figure is drawn for an epoch that the new subject lacks.
        self.subject.observe(lambda _: setattr(self.epoch, "max", self._epoch_count()), "value")
        head = following(self._draw_map, self.shown, self.channel)
        on_sensor_click(head, self.cohort.sensors, self.channel)
        draw_detail = self._draw_profiles if profile else self._draw_points
        detail = following(
            lambda: draw_detail().update_layout(width=460), self.channel, self.subject
        )
        signal = following(self._draw_signal, self.channel, self.subject, self.epoch)
        controls = [*([self.shown] if len(tests) else []), self.channel, self.subject, self.epoch]
        top = [head, detail] if self.cohort.sensors["x"].notna().any() else [detail]
        self.box = ipywidgets.VBox([control_row(*controls), control_row(*top), signal])

    def _epoch_count(self) -> int:
        return int(self.features.quality.loc[self.subject.value, "epochs"])

    def _draw_map(self) -> go.Figure:
        cell = self.tests
        if self.shown.value:
            cell = cell.groupby(["comparison", "measure"]).get_group(self.shown.value)
        return sensor_map(cell, self.tests, self.cohort.sensors, self.channel.value, self.alpha)

    def _draw_profiles(self) -> go.Figure:
        here = self.means[self.profile].sel(channel=self.channel.value)
        along = str(here.dims[-1])
        subject_profile = here.sel(subject=self.subject.value)
        figure = panels(height=340, titles=[plain(f"Channel {self.channel.value}")])
        figure.add_traces(profile_traces(tidy(here), along))
        figure.add_scatter(
            x=subject_profile[along].values,
            y=subject_profile.values,
            mode="lines",
            line={"color": INK, "dash": "dot"},
            name=plain(self.subject.value),
        )
        figure.update_xaxes(title=plain(along.capitalize())).update_layout(margin_t=80)
        return figure.update_yaxes(title=plain_name(here.name))

    def _draw_points(self) -> go.Figure:
        here = self.means.sel(channel=self.channel.value)
        points = pd.DataFrame({name: here[name].to_pandas() for name in list(here)[:2]})
        figure = panels(height=340, titles=[plain(f"Channel {self.channel.value}")])
        figure.add_traces(subject_points(points, self.features.participants["group"]))
        figure.add_trace(_ring(*points.loc[self.subject.value]))
        x_title, y_title = (plain_name(name) for name in points)
        return figure.update_layout(xaxis_title=x_title, yaxis_title=y_title, margin_t=80)

    def _draw_signal(self) -> go.Figure:
        subject, channel = self.subject.value, self.channel.value
        epochs, index = self.load(subject), self.epoch.value - 1
        factor, unit = units(self.cohort)
        if channel in epochs.channels:
            samples = factor * epochs.data[index, epochs.channels.index(channel)]
            title = f"{subject}, channel {channel}, clean epoch {index + 1} of {len(epochs.data)}"
        else:
            samples, title = np.full(2, np.nan), f"Channel {channel} is missing in {subject}"
        colour = group_colours(self.cohort.groups)[self.cohort.participants.loc[subject, "group"]]
        figure = panels(height=220, titles=[plain(title)])
        figure.add_trace(
            signal_trace(samples, self.features.epochs.sfreq, colour, epochs.onsets[index])
        )
        figure.update_xaxes(title="Time in the recording (s)").update_yaxes(title=unit)
        return figure.update_layout(margin_t=35)


def sensor_map(
    cell: pd.DataFrame, tests: pd.DataFrame, sensors: pd.DataFrame, channel: str, alpha: float
) -> go.Figure:
    """One map of `tests`, or a bare head if there are none, with a ring on `channel`."""
    if len(cell):
        traces = difference_traces(cell, sensors, alpha)
    else:
        names = pd.Series(map(plain, sensors.index), sensors.index)
        traces = head_traces(sensors, pd.Series(np.nan, sensors.index), names)
    figure = panels(height=340, titles=["Click a sensor"]).add_traces(traces)
    figure.add_trace(_ring(*sensors.loc[channel, ["x", "y"]]))
    return frame_heads(figure).update_layout(
        width=380,
        coloraxis=effect_axis(tests) | {"showscale": bool(len(cell))},
        margin={"l": 0, "t": 40, "b": 10},
    )


def on_sensor_click(head: Any, sensors: pd.DataFrame, menu: ipywidgets.Dropdown) -> None:
    """Make a click on a live `sensor_map` choose that channel in the menu."""

    def choose(_trace: Any, points: Any, _state: Any) -> None:
        if points.point_inds:
            menu.value = sensors.dropna(subset="x").index[points.point_inds[0]]

    head.data[-2].on_click(choose)


def _ring(x: float, y: float) -> go.Scatter:
    marker = {"symbol": "circle-open", "size": 20, "color": INK, "line_width": 2.5}
    return go.Scatter(
        x=[x], y=[y], mode="markers", marker=marker, hoverinfo="skip", showlegend=False
    )


__getattr__ = old_names(__name__)
