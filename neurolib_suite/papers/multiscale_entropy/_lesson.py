"""What sample entropy and multiscale entropy respond to, as figures and playgrounds."""

import warnings

import ipywidgets
import numpy as np
import plotly.graph_objects as go
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import erf

from neurolib import measures, signals
from neurolib.measures import coarse_grain

from ...viz import FAINT, GREEN, GREY, INK, PINK, RED, SKY, number, panels, translucent
from ...viz.widgets import playground, slider

_SHORT_LENGTH = 64
_NOISE_LENGTH = 6000
_SHOWN_SAMPLES = 240


def template_matches(
    m: int = 2, r: float = 0.25, *, noise: float = 0.2, start: int = 3
) -> go.Figure:
    """One template of a short noisy sine, and the others that match it for m and m + 1 samples."""
    x = (1 - noise) * signals.sine(_SHORT_LENGTH, 8, 1) + noise * signals.white_noise(_SHORT_LENGTH)
    x /= x.std()
    templates = sliding_window_view(x, m + 1)
    close = np.abs(templates[:, np.newaxis] - templates) <= r
    others = ~np.eye(len(templates), dtype=bool)
    short, long = close[..., :m].all(axis=-1) & others, close.all(axis=-1) & others
    start = min(start, len(templates) - 1)

    figure = panels(height=420)
    figure.add_scatter(
        y=x,
        mode="lines+markers",
        line={"color": GREY, "width": 1},
        marker_size=4,
        showlegend=False,
        hoverinfo="skip",
    )
    # Boxes of ±r about the template's samples, laid over the template and each of its matches.
    box_x: list[float | None] = []
    box_y: list[float | None] = []
    for first in (start, *np.flatnonzero(short[start])):
        for at, level in enumerate(templates[start], first):
            box_x += [at - 0.4, at + 0.4, at + 0.4, at - 0.4, at - 0.4, None]
            box_y += [level - r, level - r, level + r, level + r, level - r, None]
    figure.add_scatter(
        x=box_x,
        y=box_y,
        fill="toself",
        fillcolor=translucent(SKY, 0.3),
        mode="none",
        name="within r of the template",
        hoverinfo="skip",
        legendrank=2000,
    )
    for name, colour, firsts, last_symbol in (
        ("match that holds", GREEN, np.flatnonzero(long[start]), "circle"),
        ("match that breaks", RED, np.flatnonzero(short[start] & ~long[start]), "x"),
        ("template and its next sample", INK, [start], "circle"),
    ):
        places = [place for first in firsts for place in (*range(first, first + m + 1), None)]
        figure.add_scatter(
            x=places or [None],
            y=[None if place is None else x[place] for place in places] or [None],
            mode="lines+markers",
            line={"color": colour, "width": 2.5},
            marker={
                "size": 9,
                "symbol": [*["circle"] * m, last_symbol, "circle"] * max(len(firsts), 1),
            },
            name=name,
            hoverinfo="skip",
        )
    pairs, holding = short.sum() // 2, long.sum() // 2
    outcome = (
        f"SampEn = −ln({holding}/{pairs}) = <b>{number(np.log(pairs / holding))}</b>"
        if holding
        else "SampEn is <b>undefined</b>"
    )
    figure.add_annotation(
        text=f"Matches of this template: {short[start].sum()}, of which "
        f"{long[start].sum()} still hold at the next sample.<br>"
        f"All templates: B = {pairs} pairs and A = {holding}, so {outcome}.",
        **{"xref": "paper", "yref": "paper", "x": 0, "y": 1.01, "yanchor": "bottom"},
        align="left",
        showarrow=False,
    )
    figure.update_xaxes(title="Sample", range=[-1, _SHORT_LENGTH])
    return figure.update_yaxes(title="Value (SDs)").update_layout(margin_t=90)


def coarse_graining(
    scale: int = 4, *, m: int = 1, r: float = 0.25, exponent: float = 1.0, max_scale: int = 20
) -> go.Figure:
    """White and 1/f noise coarse-grained at one scale, beside their entropy at every scale."""
    pink = "1/f noise" if exponent == 1 else f"1/f<sup>{exponent:g}</sup> noise"
    noises = {
        "White noise": (signals.white_noise(_NOISE_LENGTH), INK),
        pink: (signals.pink_noise(_NOISE_LENGTH, exponent=exponent, seed=1), PINK),
    }
    coarse = [coarse_grain(samples, scale) for samples, _ in noises.values()]
    titles = [
        f"{name} at scale {scale}: SD {number(y.std())}"
        for name, y in zip(noises, coarse, strict=True)
    ]
    figure = panels(
        2,
        2,
        height=420,
        titles=[titles[0], "Multiscale entropy", titles[1]],
        specs=[[{}, {"rowspan": 2}], [{}, None]],
        column_widths=[0.55, 0.45],
        vertical_spacing=0.2,
    )
    scales = np.arange(1, max_scale + 1)
    for row, ((name, (samples, colour)), means) in enumerate(
        zip(noises.items(), coarse, strict=True), 1
    ):
        quiet = {"mode": "lines", "showlegend": False, "hoverinfo": "skip", "row": row, "col": 1}
        steps = np.repeat(means, scale)[:_SHOWN_SAMPLES]
        figure.add_scatter(
            y=samples[:_SHOWN_SAMPLES], line={"color": translucent(GREY, 0.45), "width": 1}, **quiet
        )
        figure.add_scatter(y=steps, line={"color": colour, "shape": "hvh"}, **quiet)
        with warnings.catch_warnings(action="ignore", category=measures.UndefinedValueWarning):
            profile = measures.multiscale_entropy(samples, m, r, scales=scales)
        sizes = np.where(scales == scale, 13, 5).tolist()
        marker = {"size": sizes, "opacity": 1, "line": {"color": FAINT}}
        figure.add_scatter(
            x=scales,
            y=profile,
            mode="lines+markers",
            line_color=colour,
            marker=marker,
            name=name,
            row=1,
            col=2,
        )
    theory = -np.log(erf(r * np.sqrt(scales) / 2))
    figure.add_scatter(
        x=scales,
        y=theory,
        mode="lines",
        line={"color": GREEN, "dash": "dash"},
        name="White noise, in theory",
        row=1,
        col=2,
    )
    figure.update_yaxes(title="SDs", range=[-3.5, 3.5], col=1).update_xaxes(
        title="Sample", row=2, col=1
    )
    figure.update_yaxes(title="SampEn", rangemode="tozero", col=2).update_xaxes(
        title="Scale τ", col=2
    )
    return figure.update_layout(margin_t=70)


def template_playground() -> ipywidgets.VBox:
    """`template_matches` with sliders."""
    return playground(
        template_matches,
        r=slider("Tolerance r", 0.25, 0.05, 1.0, 0.05),
        m=slider("Template length m", 2, 1, 4),
        noise=slider("Share of noise", 0.2, 0.0, 1.0, 0.05),
        start=slider("Template starts at", 3, 0, _SHORT_LENGTH - 5),
    )


def coarse_graining_playground() -> ipywidgets.VBox:
    """`coarse_graining` with sliders."""
    return playground(
        coarse_graining,
        scale=slider("Scale τ", 4, 1, 20),
        r=slider("Tolerance r", 0.25, 0.05, 1.0, 0.05),
        exponent=slider("Exponent of 1/f", 1.0, 0.0, 2.0, 0.25),
    )
