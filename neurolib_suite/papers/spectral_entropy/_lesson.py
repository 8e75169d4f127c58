"""From a sine to noise: one window, its spectrum and its seven measures."""

import ipywidgets
import numpy as np
import plotly.graph_objects as go

from neurolib import signals
from neurolib.measures import distribution_measures, window_spectra

from ...viz import GREY, INK, PINK, name_of, panels, signal_trace
from ...viz.lessons import value_bars
from ...viz.widgets import playground, slider
from ._plane import possible_values

_SFREQ = 169.549
_WINDOW_TITLES = ["One window", "Its spectrum"]


def window_to_spectrum(noise: float = 0.3) -> go.Figure:
    """One window of a sine in noise, and its spectrum. `noise` is its share of the power."""
    figure = panels(1, 2, height=290, titles=_WINDOW_TITLES, horizontal_spacing=0.12)
    return _with_window(figure, noise)


def path_on_plane() -> go.Figure:
    """Where one window lies on the complexity–entropy plane, as noise replaces its sine."""
    noises = np.linspace(0, 1, 11)
    shares = np.array([_mixture(noise)[2] for noise in noises])
    values = distribution_measures(shares, 2.0, 3.5)
    path = go.Scatter(
        x=values["sse"],
        y=values["lmc_sse"],
        mode="lines+markers",
        line={"color": INK, "width": 1},
        marker_size=8,
        name="from sine to noise, in tenths of the power",
        hovertext=[f"{noise:.0%} noise" for noise in noises],
        hoverinfo="text",
    )
    figure = panels(height=380).add_traces([possible_values(shares.shape[-1]), path])
    for text, x, y, height in (
        ("one bin", 0, 0, 90),
        ("pure sine", values["sse"][0], values["lmc_sse"][0], 35),
        ("pure noise", values["sse"][-1], values["lmc_sse"][-1], 70),
        ("flat", 1, 0, 45),
    ):
        figure.add_annotation(text=text, x=x, y=y, ax=0, ay=-height, arrowcolor=GREY)
    return figure.update_layout(
        xaxis={"title": name_of("sse"), "range": [-0.05, 1.05]},
        yaxis_title=name_of("lmc_sse"),
        legend_traceorder="normal",
        margin_t=45,
    )


def _sine_to_noise(
    noise: float = 0.3, *, q_tsallis: float = 2.0, q_renyi: float = 3.5
) -> go.Figure:
    shares = _mixture(noise)[2]
    values = {
        key: float(value)
        for key, value in distribution_measures(shares, q_tsallis, q_renyi).items()
    }
    titles = [*_WINDOW_TITLES, "The seven measures", "The complexity–entropy plane"]
    figure = panels(
        2,
        2,
        height=560,
        titles=titles,
        row_heights=[0.38, 0.62],
        vertical_spacing=0.2,
        horizontal_spacing=0.12,
    )
    bars = value_bars({name_of(key): value for key, value in values.items()})
    point = go.Scatter(
        x=[values["sse"]],
        y=[values["lmc_sse"]],
        mode="markers",
        marker={"color": INK, "size": 12},
        showlegend=False,
        hoverinfo="x+y",
    )
    _with_window(figure, noise)
    figure.add_traces([bars, possible_values(len(shares)), point], rows=2, cols=[1, 2, 2])
    return figure.update_layout(
        xaxis3={"title": "Value", "range": [0, 1.12]},
        yaxis3={"autorange": "reversed", "showgrid": False},
        xaxis4_title=name_of("sse"),
        yaxis4_title=name_of("lmc_sse"),
    )


def spectral_playground() -> ipywidgets.VBox:
    """One window, its spectrum, its seven values and its place on the plane, with sliders."""
    return playground(
        _sine_to_noise,
        noise=slider("Share of noise", 0.3, 0.0, 1.0, 0.05),
        q_tsallis=slider("Tsallis q", 2.0, 0.25, 6.0, 0.25),
        q_renyi=slider("Rényi q", 3.5, 0.25, 6.0, 0.25),
    )


def _with_window(figure: go.Figure, noise: float) -> go.Figure:
    """Draws the window and its spectrum in the first two panels."""
    samples, frequencies, shares = _mixture(noise)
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
    figure.add_traces([signal_trace(samples, _SFREQ, INK), spectrum, flat], rows=1, cols=[1, 2, 2])
    return figure.update_layout(
        xaxis_title="Time (s)",
        yaxis={"title": "Signal", "range": [-3.2, 3.2]},
        xaxis2_title="Frequency (Hz)",
        yaxis2_title="Share of power, p",
        showlegend=True,
        margin_t=70,
    )


def _mixture(noise: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    length = int(0.5 * _SFREQ)
    samples = np.sqrt(1 - noise) * signals.sine(length, _SFREQ) + np.sqrt(
        noise
    ) * signals.white_noise(length)
    frequencies, shares = window_spectra(samples, _SFREQ, window=0.5, fmin=1, fmax=70)
    return samples, frequencies, shares[0]
