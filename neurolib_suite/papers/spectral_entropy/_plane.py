"""The complexity–entropy plane."""

import inspect
from functools import lru_cache

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from neurolib.measures import bin_frequencies, lmc_bounds
from neurolib.stats import group_of

from ...features import Measure
from ...viz import FAINT, GREY, name_of, panels, subject_points


def window_settings(measure: Measure) -> dict[str, float]:
    """The settings of a `spectral_complexity` measure that decide its frequency bins."""
    call = inspect.signature(measure.function).bind_partial(**measure.settings)
    call.apply_defaults()
    return {name: call.arguments[name] for name in ("sfreq", "window", "fmin", "fmax")}


def complexity_plane(table: pd.DataFrame, measure: Measure) -> go.Figure:
    """Subjects' Shannon LMC against their Shannon entropy: the whole plane, and a close view.

    `measure` is the one that was extracted; its number of frequency bins sets the bounds.
    """
    n_bins = len(bin_frequencies(**window_settings(measure)))
    groups = group_of(table)
    points = table.groupby(["subject", "measure"], observed=True)["value"].mean().unstack()
    titles = [f"The whole plane, for {n_bins} bins", "The subjects"]
    figure = panels(1, 2, height=420, titles=titles, column_widths=[0.4, 0.6])
    for column in (1, 2):
        figure.add_trace(possible_values(n_bins).update(showlegend=column == 1), row=1, col=column)
        for trace in subject_points(points[["sse", "lmc_sse"]], groups, size=4 * column):
            figure.add_trace(trace.update(showlegend=column == 2), row=1, col=column)
    for update, key in ((figure.update_xaxes, "sse"), (figure.update_yaxes, "lmc_sse")):
        low, high = points[key].min(), points[key].max()
        margin = 0.15 * (high - low) + 0.002
        update(title=name_of(key))
        update(range=[low - margin, high + margin], col=2)
    return figure.update_layout(margin_t=70)


def possible_values(n_bins: int) -> go.Scatter:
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
