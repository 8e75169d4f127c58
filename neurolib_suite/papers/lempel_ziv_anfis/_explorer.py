"""A point to drag over the ANFIS surface, beside the rules that it fires."""

from typing import Any

import ipywidgets
import numpy as np
import plotly.graph_objects as go

from ...viz import (
    INK,
    NO_COMPARISON,
    Text,
    group_colours,
    name_of,
    number,
    panels,
    plain,
    plain_name,
)
from ...viz.widgets import control_row, live, redraw, slider
from ._network import decision_surface, limits, rule_terms
from ._pair import PairModel


def anfis_playground(pair: PairModel | None) -> ipywidgets.VBox | Text:
    """Drag the ring, or move its two sliders, to see which rules fire there."""
    if pair is None:
        return NO_COMPARISON
    sliders = [
        slider(name_of(measure), pair.values[measure].median(), low, high, (high - low) / 100)
        for measure, low, high in zip(pair.values, *limits(pair), strict=True)
    ]
    x, y = sliders
    x.readout_format = y.readout_format = ".3f"

    figure: Any = decision_surface(pair)
    figure.update_traces(showscale=False, selector={"type": "heatmap"})
    figure.update_xaxes(fixedrange=True).update_yaxes(fixedrange=True)
    # plotly lets a shape be dragged, but not a point of a trace.
    figure.add_shape(
        type="circle",
        **{"xsizemode": "pixel", "ysizemode": "pixel", "xanchor": x.value, "yanchor": y.value},
        **{"x0": -13, "x1": 13, "y0": -13, "y1": 13},
        line={"color": INK, "width": 3},
        fillcolor="rgba(255, 255, 255, 0.6)",
    )
    surface = live(figure.update_layout(width=440, height=420), edits={"shapePosition": True})
    firing = live(_firing(pair, x.value, y.value))
    ring = surface.layout.shapes[0]

    def follow_sliders(_change: Any) -> None:
        surface.plotly_relayout({"shapes[0].xanchor": x.value, "shapes[0].yanchor": y.value})
        redraw(firing, _firing(pair, x.value, y.value))

    def follow_ring(_shape: Any, x_anchor: float, y_anchor: float) -> None:
        x.value, y.value = x_anchor, y_anchor

    ring.on_change(follow_ring, "xanchor", "yanchor")
    for control in sliders:
        control.observe(follow_sliders, "value")
    return ipywidgets.VBox([control_row(*sliders), control_row(surface, firing)])


def _firing(pair: PairModel, x: float, y: float) -> go.Figure:
    strengths = pair.model.firing_strengths([[x, y]])[0]
    outputs = pair.model.consequents_ @ np.array([x, y, 1])
    total = strengths @ outputs
    colours = group_colours(pair.groups.cat.categories)
    title = f"Output {number(total)}: <b>{plain(pair.group if total > 0 else pair.reference)}</b>"
    figure = panels(height=420, titles=[title])
    figure.add_bar(
        x=strengths,
        y=[", ".join(rule) for rule in rule_terms(pair)],
        orientation="h",
        marker_color=[colours[pair.group if output > 0 else pair.reference] for output in outputs],
        text=[f"says {number(output)}" for output in outputs],
        textposition="outside",
        cliponaxis=False,
        hoverinfo="x",
    )
    inputs = ", ".join(plain_name(measure) for measure in pair.values)
    return figure.update_layout(
        width=400,
        xaxis={"title": "Share of firing", "range": [0, 1.3], "tickvals": [0, 0.5, 1]},
        yaxis={"title": f"Rule: {inputs}", "autorange": "reversed", "showgrid": False},
        margin_t=45,
    )
