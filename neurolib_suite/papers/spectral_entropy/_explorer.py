"""A subject's spectrogram above a spectral measure's course in time."""

from functools import lru_cache

import ipywidgets
import numpy as np
import plotly.graph_objects as go

from neurolib.measures import window_spectra

from ...cohort import SubjectEpochs
from ...features import Features, Measure
from ...viz import INK, colour_bar, group_colours, guide, name_of, panels, plain, plain_name
from ...viz.widgets import dropdown, playground, subject_dropdown
from ._plane import window_settings


def spectrogram_explorer(features: Features, measure: Measure) -> ipywidgets.VBox:
    """Choose a subject, a channel and one of the seven values of the extracted `measure`."""
    cohort = features.epochs.cohort
    load = lru_cache(maxsize=2)(features.epochs.load)
    colours = group_colours(cohort.groups)

    def draw(subject: str, channel: str, key: str) -> go.Figure:
        colour = colours[cohort.participants.loc[subject, "group"]]
        return _spectrogram(load(subject), subject, channel, measure, key, colour)

    return playground(
        draw,
        subject=subject_dropdown(features.participants["group"]),
        channel=dropdown("Channel", cohort.channels),
        key=dropdown("Measure", [(name_of(key), key) for key in features.values]),
    )


def _spectrogram(
    epochs: SubjectEpochs, subject: str, channel: str, measure: Measure, key: str, colour: str
) -> go.Figure:
    settings = window_settings(measure)
    known = channel in epochs.channels
    samples = epochs.data[:, epochs.channels.index(channel) if known else 0]
    frequencies, shares = window_spectra(samples, **settings)
    course = measure.function(samples, **measure.settings)[key]
    if not known:
        shares, course = shares * np.nan, course * np.nan

    # Each epoch's windows are followed by one blank cell, which reaches to the next clean epoch.
    step = int(settings["window"] * settings["sfreq"] + 1e-9) / settings["sfreq"]
    edges = (epochs.onsets[:, None] + step * np.arange(course.shape[1] + 1)).ravel()
    spaced = np.pad(shares, ((0, 0), (0, 1), (0, 0)), constant_values=np.nan)
    image = 10 * np.log10(spaced.reshape(-1, len(frequencies))[:-1].clip(1e-6))
    line = np.pad(course, ((0, 0), (0, 1)), constant_values=np.nan).ravel()

    title = (
        f"{subject}, channel {channel}" if known else f"Channel {channel} is missing in {subject}"
    )
    titles = [plain(title), f"{plain_name(key)} in each window, and its mean"]
    figure = panels(
        2,
        height=500,
        titles=titles,
        shared_xaxes=True,
        row_heights=[0.6, 0.4],
        vertical_spacing=0.11,
    )
    bar = colour_bar("Share of power (dB)", len=0.58, y=0.73)
    heat = go.Heatmap(
        x=edges,
        y=frequencies,
        z=image.T.astype(np.float32),
        zmin=-35,
        zmax=-5,
        colorscale="Viridis",
        colorbar=bar,
        hoverinfo="x+y",
    )
    mean = np.nanmean(course) if known else np.nan
    figure.add_traces(
        [
            heat,
            go.Scatter(
                x=edges + step / 2,
                y=line,
                mode="lines",
                line={"color": colour, "width": 1.3},
                hoverinfo="x+y",
            ),
            guide(edges[[0, -1]], [mean] * 2, INK).update(hoverinfo="y"),
        ],
        rows=[1, 2, 2],
        cols=1,
    )
    return figure.update_layout(
        yaxis={"title": "Frequency (Hz)", "showgrid": False},
        yaxis2_title="Value",
        xaxis2_title="Time in the recording (s); dropped epochs are blank",
        showlegend=False,
        margin_t=35,
    )
