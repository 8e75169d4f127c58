"""Figures that teach an idea on made-up signals."""

from collections.abc import Mapping, Sequence

import numpy as np
import plotly.graph_objects as go

from neurolib import signals
from neurolib._released import old_names

from ._cohort import signal_trace
from ._style import GREY, INK, panels, plain
from ._words import number


def standard_signals(n_samples: int, sfreq: float) -> dict[str, np.ndarray]:
    """Four signals from regular to random, by name, to try a measure on."""
    return {
        "Sine, 10 Hz": signals.sine(n_samples, sfreq, frequency=10),
        "Slowed alpha rhythm, 7 Hz": signals.rhythm(n_samples, sfreq, frequency=7),
        "Alpha rhythm, 10 Hz": signals.rhythm(n_samples, sfreq, frequency=10),
        "White noise": signals.white_noise(n_samples),
    }


def known_signals(
    examples: Mapping[str, np.ndarray], sfreq: float, values: Sequence[float], *, name: str
) -> go.Figure:
    """The first three seconds of each example, beside a bar for its value of a measure."""
    figure = panels(
        len(examples),
        2,
        height=80 + 90 * len(examples),
        titles=[title for example in examples for title in (plain(example), "")],
        column_widths=[0.72, 0.28],
        shared_xaxes=True,
        horizontal_spacing=0.05,
    )
    for row, (samples, value) in enumerate(zip(examples.values(), values, strict=True), 1):
        figure.add_trace(signal_trace(samples[: round(3 * sfreq)], sfreq, INK), row=row, col=1)
        figure.add_trace(value_bars({"": value}, width=0.4).update(y=[0]), row=row, col=2)
    figure.update_yaxes(visible=False).update_yaxes(range=[-0.5, 0.5], col=2)
    figure.update_xaxes(range=[0, 1.2 * np.nanmax([*values, 0.1])], col=2)
    figure.update_xaxes(title="Time (s)", row=len(examples), col=1)
    figure.update_xaxes(title=plain(name), row=len(examples), col=2)
    return figure.update_layout(showlegend=False, margin={"t": 35, "l": 20})


def value_bars(values: Mapping[str, float], width: float | None = None) -> go.Bar:
    """A horizontal bar for each name, with its value written at the end."""
    return go.Bar(
        x=list(values.values()),
        y=list(values),
        orientation="h",
        width=width,
        marker_color=GREY,
        text=[number(value) for value in values.values()],
        textposition="outside",
        cliponaxis=False,
        showlegend=False,
        hoverinfo="skip",
    )


__getattr__ = old_names(__name__)
