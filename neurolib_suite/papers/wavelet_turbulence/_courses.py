"""Wavelet turbulence in a cohort: its grand average and its histograms."""

from collections.abc import Callable

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import xarray as xr

from ...cohort import SubjectEpochs
from ...features import Course, Features, example_epochs
from ...viz import FAINT, group_colours, number, panels, plain, plain_name, posterior_channel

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
    return histograms(features, course, example_epochs(features).__getitem__, None, 0)


def histograms(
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
        own = load(subject)
        name = channel or posterior_channel(cohort, own.channels)
        titles.append(plain(f"{group}: {subject}, {name}"))
        values, lines = np.empty(0), ["missing"]
        if name in own.channels:
            values = course.inner(own.data[0, own.channels.index(name)])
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
