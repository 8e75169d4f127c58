"""Lempel and Ziv's parsing of a short signal, phrase by phrase."""

import ipywidgets
import numpy as np
import plotly.graph_objects as go

from neurolib import signals
from neurolib.measures import phrase_ends, symbols

from ...viz import FAINT, GREEN, GREY, INK, PINK, guide, number, panels, translucent
from ...viz.widgets import playground, slider

_LENGTH = 48


def parsing(phrase: int = 5, *, noise: float = 0.4) -> go.Figure:
    """A noisy sine, its zeros and ones, and their phrases up to the given one."""
    x = _noisy_sine(noise)
    bits = "".join(map(str, symbols(x).astype(int)))
    ends = phrase_ends(symbols(x)).tolist()
    shown = min(phrase, len(ends))
    start, end = [0, *ends][shown - 1 : shown + 1]
    unfinished = bits[start:end] in bits[: end - 1]
    copied = end - start - (not unfinished)
    source = bits.find(bits[start : start + copied])

    titles = ["The signal and its median", _story(bits[start:end], shown, unfinished)]
    figure = panels(
        2,
        height=400,
        titles=titles,
        shared_xaxes=True,
        row_heights=[0.6, 0.4],
        vertical_spacing=0.2,
    )
    quiet = {"hoverinfo": "skip", "showlegend": False}
    fills = [INK if bit == "1" else "white" for bit in bits]
    marker = {"color": fills, "size": 7, "line": {"color": INK, "width": 1}}
    figure.add_scatter(
        y=x, mode="lines+markers", line={"color": GREY, "width": 1}, marker=marker, **quiet
    )
    figure.add_trace(guide([-1, _LENGTH], [np.median(x)] * 2, INK))
    done = list(zip([0, *ends], ends[: shown - 1], strict=False))
    for name, spans, heights, colour in (
        ("earlier phrases", done, (-0.3, 0.3), FAINT),
        ("this phrase", [(start, end)], (-0.3, 0.3), translucent(PINK, 0.55)),
        (
            "where its start was seen before",
            [(source, source + copied)] if copied else [],
            (-0.55, -0.42),
            GREEN,
        ),
    ):
        figure.add_trace(_boxes(spans, *heights).update(name=name, fillcolor=colour), row=2, col=1)
    shades = [INK if index < end else "#b5bbc2" for index in range(_LENGTH)]
    figure.add_scatter(
        y=[0] * _LENGTH,
        mode="text",
        text=list(bits),
        textfont={"color": shades, "size": 14},
        row=2,
        col=1,
        **quiet,
    )
    bound = _LENGTH / np.log2(_LENGTH)
    count = len(ends)
    total = f"In all, c = {count} phrases, so LZC = {count}/{bound:.1f} = {number(count / bound)}"
    return figure.update_layout(
        xaxis2={"title": total, "showticklabels": False, "ticks": "", "showline": False},
        xaxis2_range=[-1, _LENGTH],
        yaxis_title="Value",
        yaxis2={"visible": False, "range": [-0.7, 0.45]},
        margin_t=70,
    )


def parsing_playground() -> ipywidgets.VBox:
    """`parsing` with sliders."""
    phrase, noise = slider("Phrase", 5, 1, _LENGTH), slider("Share of noise", 0.4, 0.0, 1.0, 0.05)
    ipywidgets.dlink(
        (noise, "value"),
        (phrase, "max"),
        lambda share: len(phrase_ends(symbols(_noisy_sine(share)))),
    )
    return playground(parsing, phrase=phrase, noise=noise)


def _noisy_sine(noise: float) -> np.ndarray:
    wave = np.resize(np.sqrt(2) * np.sin(2 * np.pi * (np.arange(8) + 0.5) / 8), _LENGTH)
    return np.asarray((1 - noise) * wave + noise * signals.white_noise(_LENGTH))


def _story(phrase: str, index: int, unfinished: bool) -> str:
    if unfinished:
        return f"Phrase {index} is still a copy when the signal ends, and counts all the same"
    if len(phrase) == 1:
        return f"Phrase {index}: <b>{phrase}</b> is new"
    return f"Phrase {index}: {phrase[:-1]} was seen before, but <b>{phrase}</b> is new"


def _boxes(spans: list[tuple[int, int]], low: float, high: float) -> go.Scatter:
    x = [at for a, b in spans for at in (a - 0.4, b - 0.6, b - 0.6, a - 0.4, a - 0.4, None)]
    y = [low, low, high, high, low, None] * len(spans)
    return go.Scatter(x=x or [None], y=y or [None], mode="none", fill="toself", hoverinfo="skip")
