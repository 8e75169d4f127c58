"""Wavelet turbulence in a cohort: its grand average, and its histograms sensor by sensor."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import ipywidgets
import numpy as np
import pandas as pd
import plotly.graph_objects as go
import xarray as xr

from ...cohort import SubjectEpochs
from ...features import Course, Features, example_epochs, tidy
from ...viz import (
    FAINT,
    boxes,
    group_colours,
    name_of,
    number,
    panels,
    plain,
    plain_name,
    posterior_channel,
)
from ...viz.explorers import on_sensor_click, sensor_map
from ...viz.widgets import control_row, dropdown, following, slider

_BIN = 0.01


def grand_average(courses: xr.DataArray, course: Course) -> go.Figure:
    """Each group's mean course over the epoch, with the edges that the statistics omit shaded."""
    sfreq = course.settings["sfreq"]
    groups = pd.Series(courses["group"].data)
    figure = panels(height=340)
    for group, colour in group_colours(groups.cat.categories).items():
        if (members := (groups == group).to_numpy()).any():
            mean = courses.isel(subject=members).mean("subject").values.astype(np.float32)
            figure.add_scatter(
                x0=0,
                dx=1 / sfreq,
                y=mean,
                mode="lines",
                line={"color": colour, "width": 1.2},
                name=plain(group),
            )
    end = courses.sizes["step"] / sfreq
    for first, last in ((0, course.edge / sfreq), (end - course.edge / sfreq, end)):
        figure.add_vrect(first, last, fillcolor=FAINT, line_width=0, layer="below")
    return figure.update_layout(
        xaxis_title="Time in the epoch (s)", yaxis_title="Turbulence", margin_t=45, showlegend=True
    )


def turbulence_histograms(features: Features, course: Course) -> go.Figure:
    """The first clean epoch of each group's first subject, at a posterior sensor."""
    return _histograms(features, course, example_epochs(features).__getitem__, None, 0)


def _histograms(
    features: Features,
    course: Course,
    load: Callable[[str], SubjectEpochs],
    channel: str | None,
    index: int,
) -> go.Figure:
    """One epoch's turbulence and its statistics, for the `index`-th subject of each group."""
    cohort = features.epochs.cohort
    members = features.participants.groupby("group", observed=True).groups
    colours = group_colours(cohort.groups)
    titles, traces, notes = [], [], []
    for group, subjects in members.items():
        subject = subjects[min(index, len(subjects) - 1)]
        epochs = load(subject)
        name = channel or posterior_channel(cohort, epochs.channels)
        titles.append(plain(f"{group}: {subject}, {name}"))
        values, lines = np.empty(0), ["missing"]
        if name in epochs.channels:
            values = course.inner(epochs.data[0, epochs.channels.index(name)])
            lines = [
                f"{plain_name(key).removeprefix('WT ')} {number(float(value), 3)}"
                for key, value in course.summary(values).items()
            ]
        bins, counts = np.unique(np.floor(values[~np.isnan(values)] / _BIN), return_counts=True)
        traces.append(
            go.Bar(
                x=(bins + 0.5) * _BIN,
                y=counts,
                width=_BIN,
                marker={"color": colours[group], "line_width": 0},
                hoverinfo="x+y",
            )
        )
        notes.append("<br>".join(lines))

    figure = panels(
        1,
        len(traces),
        height=320,
        titles=titles,
        shared_xaxes="all",
        shared_yaxes=True,
        horizontal_spacing=0.03,
    )
    for column, (trace, note) in enumerate(zip(traces, notes, strict=True), 1):
        figure.add_trace(trace, row=1, col=column)
        corner = {
            "xref": "x domain",
            "yref": "y domain",
            "x": 0.03,
            "y": 1,
            "xanchor": "left",
            "yanchor": "top",
        }
        figure.add_annotation(
            text=note, align="left", showarrow=False, font_size=12, row=1, col=column, **corner
        )
    figure.update_xaxes(title="Turbulence").update_yaxes(showgrid=False)
    return figure.update_layout(yaxis_title="Steps", showlegend=False, margin_t=35)


def turbulence_explorer(
    features: Features, course: Course, tests: pd.DataFrame, *, alpha: float
) -> ipywidgets.VBox:
    """Choose a statistic and a pair of groups; click a sensor for its subjects and histograms."""
    cohort = features.epochs.cohort
    means = features.values.drop_dims("step").mean("epoch")
    sizes = features.participants["group"].value_counts()
    load = lru_cache(maxsize=len(sizes))(features.epochs.load)
    statistic = dropdown("Statistic", [(name_of(name), name) for name in means])
    pair = dropdown("Groups", list(tests["comparison"].unique()))
    channel = dropdown("Channel", cohort.channels)
    person = slider("Subject in each group", 1, 1, int(sizes.max()))

    def draw_map() -> go.Figure:
        cell = tests[(tests["comparison"] == pair.value) & (tests["measure"] == statistic.value)]
        return sensor_map(cell, tests, cohort.sensors, channel.value, alpha)

    def draw_boxes() -> go.Figure:
        figure: Any = boxes(tidy(means[statistic.value].sel(channel=channel.value)))
        title = plain(f"{name_of(statistic.value)} at {channel.value}")
        return figure.update_layout(width=440, height=340, yaxis_title=title)

    def draw_histograms() -> go.Figure:
        return _histograms(features, course, load, channel.value, person.value - 1)

    head = following(draw_map, statistic, pair, channel)
    spread = following(draw_boxes, statistic, channel)
    shapes = following(draw_histograms, channel, person)
    on_sensor_click(head, cohort.sensors, channel)
    top = [head, spread] if cohort.sensors["x"].notna().any() else [spread]
    menus = [statistic, *([pair] if len(tests) else []), channel, person]
    return ipywidgets.VBox([control_row(*menus), control_row(*top), shapes])
