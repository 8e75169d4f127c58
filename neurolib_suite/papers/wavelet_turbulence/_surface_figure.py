"""The three-class ROC surface."""

from itertools import combinations

import numpy as np
import plotly.graph_objects as go

from neurolib.classify import BEST, PUBLISHED, Classification
from neurolib.stats import auc, roc_points

from ...viz import GREEN, INK, PINK, Text, guide, number, panels, percent, plain, plain_name
from ._classifiers import ClassOrder
from ._surface import roc_surface

_PAIR_COLOURS = [PINK, INK, GREEN]


def surface_figure(result: Classification, order: ClassOrder) -> go.Figure | Text:
    """The measure with the highest published VUS: its surface, to be turned, and its ROC curves."""
    keys = ["comparison", "validation"]
    summary, calls = (
        rows[(rows[keys] == [str(order), PUBLISHED]).all(axis=1) & (rows["features"] != BEST)]
        for rows in (result.summary, result.predictions)
    )
    if summary.empty:
        return Text()
    measure = summary.loc[summary["vus"].idxmax(), "features"]
    own = calls[calls["features"] == measure]
    classes = [own.loc[own["actual"] == level, "score"].to_numpy(float) for level in range(3)]
    return draw_surface(classes, [plain(group) for group in order.groups], plain_name(measure))


def draw_surface(classes: list[np.ndarray], names: list[str], title: str) -> go.Figure:
    surface = roc_surface(*classes)
    titles = [f"{title}: VUS {number(surface.vus)}", "Its three projections"]
    figure = panels(
        1,
        2,
        height=520,
        titles=titles,
        specs=[[{"type": "scene"}, {}]],
        column_widths=[0.64, 0.36],
        horizontal_spacing=0.09,
    )
    figure.add_surface(
        x=surface.low_rate,
        y=surface.high_rate,
        z=surface.middle_rate.T,
        colorscale="Blues",
        cmin=-0.4,
        cmax=1,
        opacity=0.9,
        showscale=False,
        hoverinfo="x+y+z",
    )
    for (first, second), colour in zip(combinations(range(3), 2), _PAIR_COLOURS, strict=True):
        _, false, true = roc_points(classes[first], classes[second])
        rates = np.zeros((3, len(true)))
        rates[first], rates[second] = 1 - false / false[-1], true / true[-1]
        style = {"mode": "lines", "hoverinfo": "skip"}
        figure.add_scatter3d(
            x=rates[0],
            y=rates[2],
            z=rates[1],
            line={"color": colour, "width": 6},
            showlegend=False,
            **style,
        )
        area, _, _ = auc(classes[first], classes[second])
        name = f"{names[second]} vs {names[first]}, AUC {number(area)}"
        figure.add_scatter(
            x=1 - rates[first], y=rates[second], line_color=colour, name=name, row=1, col=2, **style
        )
    low, middle, high = surface.rates
    figure.add_scatter3d(
        x=[low],
        y=[high],
        z=[middle],
        mode="markers",
        marker={"color": "#E69F00", "size": 7, "line": {"color": INK, "width": 2}},
        name=f"best thresholds, {percent(surface.accuracy)} right",
        hoverinfo="x+y+z",
    )
    figure.add_trace(guide([0, 1], [0, 1]), row=1, col=2)
    axes = {
        f"{axis}axis": {
            "title": {"text": f"{names[level]} called right", "font_size": 12},
            "range": [0, 1],
            "dtick": 0.5,
            "gridcolor": "#c3c9d0",
            "tickfont_size": 11,
        }
        for axis, level in (("x", 0), ("y", 2), ("z", 1))
    }
    unit = {"range": [-0.03, 1.03], "dtick": 0.5, "constrain": "domain", "showgrid": False}
    return figure.update_layout(
        scene=axes
        | {
            "aspectmode": "cube",
            "camera": {"eye": {"x": 1.7, "y": 1.55, "z": 0.85}, "center": {"z": -0.25}},
        },
        xaxis=unit | {"title": "1 − specificity"},
        yaxis=unit | {"title": "Sensitivity", "scaleanchor": "x", "constraintoward": "top"},
        margin={"l": 0, "t": 75, "b": 10},
    )
