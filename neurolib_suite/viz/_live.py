"""A plotly figure in a notebook that can be replaced, clicked and dragged.

plotly's own FigureWidget opens empty and is filled by messages. anywidget, on which it stands,
discards every message to a widget whose script took over two seconds to load, so on a busy machine
it stays blank. Here the anywidget is never sent a message. The whole figure is the text of a plain
Label that is not shown, and the browser draws whatever that text is, whenever it is ready.
"""

from functools import cache
from pathlib import Path
from typing import Any

import anywidget
import ipywidgets
import plotly.graph_objects as go
import traitlets
from plotly.callbacks import Points
from plotly.offline import get_plotlyjs

_WIDTH = 840  # pixels; a live figure does not follow the width of its cell
# The first of these removes a button that uploads the figure.
_SETTINGS = {"showSendToCloud": False, "displaylogo": False, "typesetMath": False}


class LiveFigure(anywidget.AnyWidget):
    """`data` and `layout` are those of the figure that is shown.

    They serve to read it, and for a trace's `on_click` and a shape's `on_change`. To change what
    is shown, use `show` or `plotly_relayout`.
    """

    _esm = Path(__file__).with_suffix(".js").read_text(encoding="utf-8")
    script = traitlets.Instance(ipywidgets.Label).tag(sync=True, **ipywidgets.widget_serialization)
    drawing = traitlets.Instance(ipywidgets.Label).tag(sync=True, **ipywidgets.widget_serialization)
    settings = traitlets.Dict().tag(sync=True)

    def __init__(self, figure: go.Figure, settings: dict[str, Any]) -> None:
        self._figure = figure.update_layout(width=figure.layout.width or _WIDTH)
        drawing = ipywidgets.Label(figure.to_json())
        super().__init__(script=_plotly_script(), drawing=drawing, settings=_SETTINGS | settings)
        self.on_msg(self._receive)

    @property
    def data(self) -> Any:
        return self._figure.data

    @property
    def layout(self) -> Any:
        return self._figure.layout

    def show(self, figure: go.Figure) -> None:
        for shown, new in zip(self.data, figure.data, strict=True):
            for callback in _click_callbacks(shown):
                new.on_click(callback, append=True)
        self._figure = figure.update_layout(width=figure.layout.width or self.layout.width)
        self.drawing.value = figure.to_json()

    def plotly_relayout(self, changes: dict[str, Any]) -> None:
        self._figure.plotly_relayout(changes)
        self.drawing.value = self._figure.to_json()

    def _receive(self, _widget: Any, message: dict[str, Any], _buffers: Any) -> None:
        if click := message.get("click"):
            trace = self.data[click["trace"]]
            points = Points([click.get("point")], [click.get("x")], [click.get("y")])
            for callback in _click_callbacks(trace):
                callback(trace, points, None)
        else:
            self.plotly_relayout(message["drag"])


@cache
def _plotly_script() -> ipywidgets.Label:
    """The 5 MB of plotly.js, which a kernel sends once."""
    return ipywidgets.Label(get_plotlyjs())


def _click_callbacks(trace: Any) -> list[Any]:
    """What `on_click` was given. plotly has no public way to ask."""
    return list(getattr(trace, "_click_callbacks", []))
