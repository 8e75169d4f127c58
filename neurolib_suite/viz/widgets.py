"""Turning a function that draws a figure into a live one."""

from collections.abc import Callable
from functools import cache
from typing import Any

import ipywidgets
import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.io.json import to_json_plotly

_WIDTH = 840  # pixels; a live figure does not follow the width of its cell
_CONTROL = {"style": {"description_width": "initial"}}
# Drawing on release only keeps a drag from queueing up figures. Two sliders make a row.
SLIDER = _CONTROL | {"continuous_update": False, "layout": {"width": "400px"}}


def slider(description: str, value: float, low: float, high: float, step: float = 1) -> Any:
    kind = ipywidgets.IntSlider if isinstance(step, int) else ipywidgets.FloatSlider
    control = kind(value, min=low, max=high, step=step, description=description, **SLIDER)
    ipywidgets.dlink((control, "max"), (control, "disabled"), lambda top: bool(top == low))
    return control


def dropdown(description: str, options: Any) -> ipywidgets.Dropdown:
    return ipywidgets.Dropdown(
        options=options, description=description, layout={"width": "max-content"}, **_CONTROL
    )


def subject_dropdown(groups: pd.Series) -> ipywidgets.Dropdown:
    """A menu of the subjects that index `groups`, group by group."""
    ordered = groups.sort_values(kind="stable")
    return dropdown("Subject", [(f"{name} ({group})", name) for name, group in ordered.items()])


def control_row(*controls: Any) -> ipywidgets.HBox:
    layout = {"flex_flow": "row wrap", "grid_gap": "2px 16px", "align_items": "flex-end"}
    return ipywidgets.HBox(controls, layout=layout)


@cache
def _live_figure() -> type:
    """Made on first use: FigureWidget brings in nbformat and jsonschema, which takes seconds."""

    class LiveFigure(go.FigureWidget):
        # If plotly renames this handler, the override is merely never called.
        def _handler_js2py_traceDeltas(self, change: Any) -> None:
            """Ignore the defaults that the browser reports after each drawing.

            plotly mistakes redrawn arrays for such defaults, and then deletes them or raises.
            """

    return LiveFigure


def live(figure: go.Figure, **config: Any) -> Any:
    """`figure` as a FigureWidget, with these settings of plotly.js."""
    widget = _live_figure()(_without_nan(figure))
    widget.layout.width = figure.layout.width or _WIDTH
    # plotly has no public way to set these. The template hides the upload button without them.
    if isinstance(getattr(widget, "_config", None), dict):
        widget._config = widget._config | {"showSendToCloud": False, "displaylogo": False} | config
    widget._drawn_axes = _axes(figure)
    return widget


def redraw(widget: Any, figure: go.Figure) -> None:
    """Show `figure`, which has the same traces as the widget, in one update."""
    with widget.batch_update():
        for shown, new in zip(widget.data, _without_nan(figure).data, strict=True):
            shown.update(
                {key: new[key] for key in new.to_plotly_json() if key != "type"}, overwrite=True
            )
        widget.layout.annotations = figure.layout.annotations
        # An axis that has not changed keeps the reader's zoom.
        axes = _axes(figure)
        for name, _ in axes.items() - widget._drawn_axes.items():
            widget.layout[name].update(figure.layout[name])
    widget._drawn_axes = axes


def following(draw: Callable[[], go.Figure], *controls: Any) -> Any:
    """A live figure that is drawn again whenever one of these controls changes."""
    widget = live(draw())
    for control in controls:
        control.observe(lambda _: redraw(widget, draw()), "value")
    return widget


def playground(draw: Callable[..., go.Figure], **controls: Any) -> ipywidgets.VBox:
    """Controls above a figure. Each control's value goes to `draw` under its keyword."""

    def current() -> go.Figure:
        return draw(**{name: control.value for name, control in controls.items()})

    widget = following(current, *controls.values())
    return ipywidgets.VBox([control_row(*controls.values()), widget])


def _axes(figure: go.Figure) -> dict[str, str]:
    names = [name for name in figure.layout if name.startswith(("xaxis", "yaxis"))]
    return {name: to_json_plotly(figure.layout[name].to_plotly_json()) for name in names}


def _without_nan(figure: go.Figure) -> go.Figure:
    """Replace NaN by None. A widget sends tuples and 2-D arrays as JSON, which has no NaN."""
    for trace in figure.data:
        for key in ("x", "y", "z"):
            values: Any = getattr(trace, key, None)
            if isinstance(values, tuple) or np.ndim(values) > 1:
                cells = np.array(values, dtype=object)
                gaps = cells != cells
                if gaps.any():
                    trace[key] = None  # plotly would keep an array that compares as equal
                    trace[key] = np.where(gaps, np.array(None), cells).tolist()
    return figure
