"""What a figure needs of plotly, and when."""

import subprocess
import sys

import plotly.graph_objects as go
import pytest
from plotly.basewidget import BaseFigureWidget

from neurolib_suite.viz.widgets import live, redraw

SCRIPT = """
import importlib, pkgutil, sys
from neurolib_suite import papers, viz
from neurolib_suite.viz import explorers, lessons, widgets
assert not {"plotly.basewidget", "nbformat", "jsonschema"} & set(sys.modules)
for folder in pkgutil.iter_modules(papers.__path__, "neurolib_suite.papers."):
    importlib.import_module(folder.name)
assert "plotly.basewidget" not in sys.modules
widgets.live(viz.panels(height=100))
assert "plotly.basewidget" in sys.modules
"""


@pytest.mark.slow
def test_plotlys_widget_is_not_imported_until_a_live_figure_is_made():
    subprocess.run([sys.executable, "-c", SCRIPT], check=True)


def test_plotly_still_has_the_private_names_that_a_live_figure_uses():
    assert hasattr(BaseFigureWidget, "_handler_js2py_traceDeltas")
    assert live(go.Figure())._config["showSendToCloud"] is False


def test_a_live_figure_works_without_them(monkeypatch):
    class Bare(go.Figure):
        def __init__(self, figure):
            super().__init__(figure)
            vars(self).pop("_config", None)

    monkeypatch.setattr("neurolib_suite.viz.widgets._live_figure", lambda: Bare)
    widget = live(go.Figure(go.Scatter(y=[1])), edits={"shapePosition": True})
    redraw(widget, go.Figure(go.Scatter(y=[2])))
    assert widget.data[0].y == (2,) and not hasattr(widget, "_config")
