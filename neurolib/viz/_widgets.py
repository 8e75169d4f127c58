"""Turning a function that draws a figure into a live one."""

from collections.abc import Callable
from typing import Any

import ipywidgets
import numpy as np
import plotly.graph_objects as go

from ..features import Features

_WIDTH = 840  # pixels; a live figure does not follow the width of its cell
_CONTROL = {"style": {"description_width": "initial"}}


def slider(description: str, value: float, low: float, high: float, step: float = 1) -> Any:
    kind = ipywidgets.IntSlider if isinstance(step, int) else ipywidgets.FloatSlider
    # Drawing on release only keeps a drag from queueing up figures.
    return kind(
        value,
        min=low,
        max=high,
        step=step,
        description=description,
        continuous_update=False,
        **_CONTROL,
    )


def dropdown(description: str, options: Any) -> ipywidgets.Dropdown:
    return ipywidgets.Dropdown(
        options=options, description=description, layout={"width": "max-content"}, **_CONTROL
    )


def level_slider(description: str, levels: list[float], value: float) -> ipywidgets.SelectionSlider:
    options = sorted({*levels, value})
    return ipywidgets.SelectionSlider(
        options=options, value=value, description=description, continuous_update=False, **_CONTROL
    )


def subject_dropdown(features: Features) -> ipywidgets.Dropdown:
    groups = features.participants["group"].sort_values(kind="stable")
    return dropdown("Subject", [(f"{name} ({group})", name) for name, group in groups.items()])


def control_row(*controls: Any) -> ipywidgets.HBox:
    return ipywidgets.HBox(controls, layout={"flex_flow": "row wrap", "grid_gap": "2px 16px"})


def live(figure: go.Figure, **config: Any) -> go.FigureWidget:
    widget = go.FigureWidget(_without_nan(figure))
    widget.layout.width = figure.layout.width or _WIDTH
    widget._config = widget._config | {"showSendToCloud": False, "displaylogo": False} | config
    return widget


def redraw(widget: go.FigureWidget, figure: go.Figure) -> None:
    """Show `figure`, which has the same traces as the widget, in one update."""
    with widget.batch_update():
        for shown, new in zip(widget.data, _without_nan(figure).data, strict=True):
            shown.update(
                {key: new[key] for key in new.to_plotly_json() if key != "type"}, overwrite=True
            )
        widget.layout.annotations = figure.layout.annotations


def playground(draw: Callable[..., go.Figure], **controls: Any) -> ipywidgets.VBox:
    """Controls above a figure. Each control's value goes to `draw` under its keyword."""

    def current() -> go.Figure:
        return draw(**{name: control.value for name, control in controls.items()})

    widget = live(current())
    for control in controls.values():
        control.observe(lambda _: redraw(widget, current()), "value")
    return ipywidgets.VBox([control_row(*controls.values()), widget])


def _without_nan(figure: go.Figure) -> go.Figure:
    """A widget sends all but flat arrays as JSON, in which a gap is None and NaN is an error."""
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
