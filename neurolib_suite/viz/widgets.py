"""Turning a function that draws a figure into a live one."""

from collections.abc import Callable
from typing import Any

import ipywidgets
import pandas as pd
import plotly.graph_objects as go

from ._live import LiveFigure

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


def live(figure: go.Figure, **config: Any) -> LiveFigure:
    """`figure` as a widget, with these settings of plotly.js."""
    return LiveFigure(figure, config)


def redraw(widget: LiveFigure, figure: go.Figure) -> None:
    """Show `figure`, which has as many traces as the widget. They answer to clicks as before."""
    widget.show(figure)


def following(draw: Callable[[], go.Figure], *controls: Any) -> LiveFigure:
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
