"""What a figure needs of plotly, and when."""

import subprocess
import sys

import pytest

SCRIPT = """
import importlib, pkgutil, sys
from neurolib_suite import papers, viz
from neurolib_suite.viz import explorers, lessons, widgets
assert not {"plotly.basewidget", "nbformat", "jsonschema"} & set(sys.modules)
for folder in pkgutil.iter_modules(papers.__path__, "neurolib_suite.papers."):
    importlib.import_module(folder.name)
widgets.live(viz.panels(height=100))
assert "plotly.basewidget" not in sys.modules
"""


@pytest.mark.slow
def test_figures_do_not_import_plotlys_widget_and_its_slow_dependencies():
    subprocess.run([sys.executable, "-c", SCRIPT], check=True)
