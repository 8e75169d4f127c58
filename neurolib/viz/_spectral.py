"""Figures on spectral entropy and statistical complexity."""

from functools import lru_cache

import ipywidgets
import numpy as np
import pandas as pd
import plotly.graph_objects as go

from .. import signals
from ..features import Measure
from ..measures._lmc_bounds import lmc_bounds
from ..measures._spectral import bin_frequencies, distribution_measures, window_spectra
from ..stats._comparisons import group_of
from ._cohort import signal_trace
from ._groups import subject_points
from ._style import FAINT, GREY, INK, PINK, panels
from ._widgets import playground, slider
from ._words import label, number

_SFREQ = 169.549


def window_settings(measure: Measure) -> dict[str, float]:
    """The settings of a `spectral_complexity` measure that decide its frequency bins."""
    defaults = {"sfreq": _SFREQ, "window": 0.5, "fmin": 1, "fmax": 70}
    return {name: measure.settings.get(name, value) for name, value in defaults.items()}


def complexity_plane(table: pd.DataFrame, measure: Measure) -> go.Figure:
    """Subjects' Shannon LMC against their Shannon entropy: the whole plane, and a close view.

    `measure` is the one that was extracted; its number of frequency bins sets the bounds.
    """
    n_bins = len(bin_frequencies(**window_settings(measure)))
    groups = group_of(table)
    points = table.groupby(["subject", "measure"])["value"].mean().unstack()
    titles = [f"The whole plane, for {n_bins} bins", "The subjects"]
    figure = panels(1, 2, height=420, titles=titles, column_widths=[0.4, 0.6])
    for column in (1, 2):
        figure.add_trace(_possible(n_bins).update(showlegend=column == 1), row=1, col=column)
        for trace in subject_points(points[["sse", "lmc_sse"]], groups, size=4 * column):
            figure.add_trace(trace.update(showlegend=column == 2), row=1, col=column)
    for update, key in ((figure.update_xaxes, "sse"), (figure.update_yaxes, "lmc_sse")):
        low, high = points[key].min(), points[key].max()
        margin = 0.15 * (high - low) + 0.002
        update(title=label(key))
        update(range=[low - margin, high + margin], col=2)
    return figure.update_layout(margin_t=70)


def sine_to_noise(noise: float = 0.3, *, q_tsallis: float = 2.0, q_renyi: float = 3.5) -> go.Figure:
    """One window of a sine in noise: its spectrum, its seven values and its place on the plane.

    `noise` is the noise's share of the power.
    """
    samples, frequencies, shares = _mixture(noise)
    values = {
        key: float(value)
        for key, value in distribution_measures(shares, q_tsallis, q_renyi).items()
    }
    titles = ["One window", "Its spectrum", "The seven measures", "The complexity–entropy plane"]
    figure = panels(
        2,
        2,
        height=560,
        titles=titles,
        row_heights=[0.38, 0.62],
        vertical_spacing=0.2,
        horizontal_spacing=0.12,
    )
    spectrum = go.Bar(
        x=frequencies,
        y=shares,
        marker_color=INK,
        showlegend=False,
        hovertemplate="%{x:.1f} Hz: %{y:.3f}<extra></extra>",
    )
    flat = go.Scatter(
        x=frequencies[[0, -1]],
        y=[1 / len(shares)] * 2,
        mode="lines",
        line={"color": PINK, "dash": "dash"},
        name="a flat spectrum, 1/R",
        hoverinfo="skip",
    )
    bars = go.Bar(
        x=list(values.values()),
        y=[label(key) for key in values],
        orientation="h",
        marker_color=GREY,
        text=[number(value) for value in values.values()],
        textposition="outside",
        cliponaxis=False,
        showlegend=False,
        hoverinfo="skip",
    )
    point = go.Scatter(
        x=[values["sse"]],
        y=[values["lmc_sse"]],
        mode="markers",
        marker={"color": INK, "size": 12},
        showlegend=False,
        hoverinfo="x+y",
    )
    traces = [
        signal_trace(samples, _SFREQ, INK),
        spectrum,
        flat,
        bars,
        _possible(len(shares)),
        point,
    ]
    figure.add_traces(traces, rows=[1, 1, 1, 2, 2, 2], cols=[1, 2, 2, 1, 2, 2])
    return figure.update_layout(
        xaxis_title="Time (s)",
        yaxis={"title": "SDs", "range": [-3.2, 3.2]},
        xaxis2_title="Frequency (Hz)",
        yaxis2_title="Share of power, p",
        xaxis3={"title": "Value", "range": [0, 1.12]},
        yaxis3={"autorange": "reversed", "showgrid": False},
        xaxis4_title=label("sse"),
        yaxis4_title=label("lmc_sse"),
        margin_t=70,
    )


def spectral_playground() -> ipywidgets.VBox:
    """`sine_to_noise` with sliders."""
    return playground(
        sine_to_noise,
        noise=slider("Share of noise", 0.3, 0.0, 1.0, 0.05),
        q_tsallis=slider("Tsallis q", 2.0, 0.25, 6.0, 0.25),
        q_renyi=slider("Rényi q", 3.5, 0.25, 6.0, 0.25),
    )


def _mixture(noise: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    length = int(0.5 * _SFREQ)
    samples = np.sqrt(1 - noise) * signals.sine(length, _SFREQ) + np.sqrt(
        noise
    ) * signals.white_noise(length)
    frequencies, shares = window_spectra(samples, _SFREQ, window=0.5, fmin=1, fmax=70)
    return samples, frequencies, shares[0]


def _possible(n_bins: int) -> go.Scatter:
    x, y = _outline(n_bins)
    return go.Scatter(
        x=x,
        y=y,
        fill="toself",
        fillcolor=FAINT,
        mode="lines",
        line={"color": GREY, "width": 1},
        name="possible for one window",
        legendgroup="bounds",
        hoverinfo="skip",
    )


@lru_cache
def _outline(n_bins: int) -> tuple[np.ndarray, np.ndarray]:
    # One bound has a corner wherever k bins share the power equally; draw through each.
    corners = np.log(np.arange(1, n_bins + 1)) / np.log(n_bins)
    entropy = np.union1d(np.linspace(0, 1, 300), corners.clip(0, 1))
    lowest, highest = lmc_bounds(entropy, n_bins)
    return np.concatenate([entropy, entropy[::-1]]), np.concatenate([lowest, highest[::-1]])
