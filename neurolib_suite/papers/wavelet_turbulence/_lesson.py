"""A signal, its scalogram and its turbulence on one time axis."""

from functools import lru_cache

import ipywidgets
import numpy as np
import plotly.graph_objects as go

from neurolib import measures, signals

from ...viz import GREEN, INK, PINK, number, panels, signal_trace
from ...viz.widgets import playground, slider
from ._three_classes import draw_surface

_SFREQ, _LENGTH = 169.549, 1696
_SHOWN = slice(680, 1020)  # two seconds from the middle, far from the edges
_CENTRE = 5 / (2 * np.pi) * _SFREQ  # the frequency of scale 1, in Hz


def turbulence_steps(frequency: float = 10.0, *, time: float = 1.0) -> go.Figure:
    """A rhythm, its scalogram and its turbulence, with the two columns compared at `time`."""
    samples, power, turbulence, mean = _analysed(frequency)
    cursor = min(round(time * _SFREQ), power.shape[1] - 2)
    decibels = 10 * np.log10(power / power.max()).clip(-6)
    scales = np.arange(1, len(power) + 1)

    titles = [
        "Signal",
        "Scalogram",
        f"Two columns: τ = {number(turbulence[cursor])}",
        f"Turbulence; its mean over a longer stretch is {number(mean, 3)}",
    ]
    grid = {"specs": [[{}, None], [{}, {}], [{}, None]], "row_heights": [0.2, 0.55, 0.25]}
    figure = panels(
        3,
        2,
        height=600,
        titles=titles,
        column_widths=[0.74, 0.26],
        vertical_spacing=0.09,
        horizontal_spacing=0.03,
        **grid,
    )
    figure.add_trace(signal_trace(samples, _SFREQ, INK), row=1, col=1)
    figure.add_heatmap(
        dx=1 / _SFREQ,
        x0=0,
        y=scales,
        z=decibels.round().astype(np.int8),
        zmin=-40,
        zmax=0,
        colorscale="Viridis",
        showscale=False,
        hoverinfo="skip",
        row=2,
        col=1,
    )
    figure.add_trace(signal_trace(turbulence, _SFREQ, INK), row=3, col=1)
    for step, colour, name in (
        (0, PINK, "the column at the cursor"),
        (1, GREEN, "the next column"),
    ):
        column = {
            "x": decibels[:, cursor + step],
            "y": scales,
            "line": {"color": colour, "width": 1.3},
        }
        figure.add_scatter(mode="lines", name=name, hoverinfo="skip", row=2, col=2, **column)
    for row, span in enumerate([(-3.5, 3.5), (0.5, 128.5), (0.4, 1)], 1):
        line = {"color": PINK, "width": 2}
        figure.add_scatter(
            x=[cursor / _SFREQ] * 2,
            y=span,
            mode="lines",
            line=line,
            showlegend=False,
            hoverinfo="skip",
            row=row,
            col=1,
        )

    marks = np.array([20, 10, 4, 2, 1.2])
    figure.update_xaxes(range=[0, len(samples) / _SFREQ], col=1)
    figure.update_xaxes(showticklabels=False, col=1).update_xaxes(
        showticklabels=True, title="Time (s)", row=3, col=1
    )
    figure.update_xaxes(title="Power (dB)", range=[-60, 2], row=2, col=2)
    figure.update_yaxes(
        range=[128.5, 0.5],
        tickvals=_CENTRE / marks,
        ticktext=[f"{f:g} Hz" for f in marks],
        showgrid=False,
        row=2,
    )
    figure.update_yaxes(title="Scales 1 to 128", row=2, col=1).update_yaxes(
        showticklabels=False, row=2, col=2
    )
    figure.update_yaxes(title="SDs", row=1, col=1).update_yaxes(title="τ", row=3, col=1)
    return figure.update_layout(margin_t=65)


def turbulence_playground() -> ipywidgets.VBox:
    """`turbulence_steps` with sliders."""
    return playground(
        turbulence_steps,
        frequency=slider("Rhythm (Hz)", 10.0, 2.0, 14.0, 0.5),
        time=slider("Cursor (s)", 1.0, 0.0, 2.0, 0.02),
    )


@lru_cache(maxsize=4)
def _analysed(frequency: float) -> tuple[np.ndarray, np.ndarray, np.ndarray, float]:
    x = signals.rhythm(_LENGTH, _SFREQ, frequency)
    turbulence = measures.wavelet_turbulence(x, _SFREQ, trim=0)
    edge = round(_SFREQ)  # the paper leaves out a second at each end
    mean = float(turbulence[edge:-edge].mean())
    return x[_SHOWN], measures.scalogram(x)[:, _SHOWN], turbulence[_SHOWN], mean


def example_surface(step: float = 1.0) -> go.Figure:
    """The surface of three made-up Gaussian groups of 40, whose means lie `step` SDs apart."""
    classes = [signals.white_noise(40, seed=level) + step * level for level in range(3)]
    return draw_surface(classes, ["low", "middle", "high"], "Made-up groups")
