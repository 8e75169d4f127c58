"""Two coupled oscillators, their matching templates and their cross-entropies."""

import warnings

import ipywidgets
import numpy as np
import plotly.graph_objects as go
from numpy.lib.stride_tricks import sliding_window_view

from neurolib import measures, signals

from ...viz import INK, PINK, panels, signal_trace
from ...viz.lessons import value_bars
from ...viz.widgets import playground, slider

_SFREQ, _LENGTH, _SHOWN = 200, 1000, 120


def coupled_oscillators(coupling: float = 0.3, *, m: int = 1, r: float = 0.2) -> go.Figure:
    """A slow oscillator pulls on a fast one: their signals, match matrix and cross-entropies."""
    pair = signals.coupled_oscillators(_LENGTH, _SFREQ, coupling)
    with warnings.catch_warnings(action="ignore", category=measures.UndefinedValueWarning):
        sampen = measures.cross_sample_entropy(pair, m, r)
        apen = measures.cross_approximate_entropy(pair, m, r)
    values = {
        "Cross-SampEn": sampen[0, 1],
        "Cross-ApEn,<br>templates from u": apen[0, 1],
        "Cross-ApEn,<br>templates from v": apen[1, 0],
    }
    u, v = sliding_window_view(pair[:, : _SHOWN + m], m + 1, axis=1)
    close = np.abs(u[:, np.newaxis] - v) <= r
    depth = close[..., :m].all(axis=-1).astype(np.int8) + close.all(axis=-1)

    titles = ["The first second", "Matches: grey breaks, black holds", "Over all five seconds"]
    grid = {"specs": [[{"colspan": 2}, None], [{}, {}]], "row_heights": [0.28, 0.72]}
    figure = panels(
        2, 2, height=600, titles=titles, vertical_spacing=0.19, horizontal_spacing=0.18, **grid
    )
    for samples, colour, name in zip(
        pair, (INK, PINK), ("u, the driver", "v, the follower"), strict=True
    ):
        trace = signal_trace(samples[:_SFREQ], _SFREQ, colour)
        figure.add_trace(trace.update(name=name, showlegend=True, line_width=1.6), row=1, col=1)
    shades = [(0, "white"), (0.5, "#c3c9d0"), (1, INK)]
    figure.add_heatmap(
        z=depth, zmin=0, zmax=2, colorscale=shades, showscale=False, hoverinfo="skip", row=2, col=1
    )
    figure.add_trace(value_bars(values, width=0.45), row=2, col=2)
    return figure.update_layout(
        xaxis_title="Time (s)",
        yaxis_title="SDs",
        xaxis2={"title": "Template of v", "constrain": "domain"},
        yaxis2={
            "title": "Template of u",
            "scaleanchor": "x2",
            "constrain": "domain",
            "showgrid": False,
        },
        xaxis3={"title": "Higher is less alike", "rangemode": "tozero"},
        yaxis3={"autorange": "reversed", "showgrid": False},
        margin={"t": 65, "r": 45},
    )


def coupling_playground() -> ipywidgets.VBox:
    """`coupled_oscillators` with sliders."""
    return playground(
        coupled_oscillators,
        coupling=slider("Coupling", 0.3, 0.0, 1.0, 0.05),
        m=slider("Template length m", 1, 1, 3),
        r=slider("Tolerance r", 0.2, 0.05, 0.5, 0.05),
    )
