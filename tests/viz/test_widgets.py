"""Every control of every notebook's widgets, at its extremes."""

import json
import re
import warnings
from importlib import import_module
from pkgutil import iter_modules

import numpy as np
import plotly.graph_objects as go
import pytest
from plotly.callbacks import Points

from neurolib_suite import papers
from neurolib_suite.papers.lempel_ziv_anfis import parsing_playground
from neurolib_suite.viz import Text, explorers
from neurolib_suite.viz.widgets import live, playground, redraw, slider
from tests.bids import noise, write_dataset, write_recording
from tests.reports import FEW_SETTINGS
from tests.widgets import clickable, controls, figures, widget_cells

CELLS = list(widget_cells())
PLACED, UNPLACED = ["Fp1", "C3", "C4", "O1", "O2"], ["a", "b", "c"]
COHORTS = {
    "three groups": (["control"] * 9 + ["MCI"] * 6 + ["AD"] * 7, PLACED),
    "no positions": (["control"] * 9 + ["AD"] * 7, UNPLACED),
    "one group": (["AD"] * 6, PLACED),
}


@pytest.fixture(scope="module", params=COHORTS)
def dataset(request, tmp_path_factory):
    """A menu's two ends pick a subject with no epoch, and one with one epoch and a channel less."""
    groups, channels = COHORTS[request.param]
    root = write_dataset(tmp_path_factory.mktemp("study"), groups)
    for number in range(1, len(groups)):
        seconds = 3 if number == 1 else 21
        write_recording(root, f"{number:02}", noise(number, seconds, channels=channels))
    write_recording(root, f"{len(groups):02}", noise(0, seconds=11, channels=channels[:-1]))
    return root


def build(cell, **parameters):
    variables = {}
    exec(cell.script(**parameters), variables)
    return variables["widget"]


def move_to_end(control, high):
    # Set directly, an observer's error reaches the caller. From a browser it is only logged.
    if hasattr(control, "options"):
        control.index = high * (len(control.options) - 1)
    else:
        control.value = control.max if high else control.min


def visit_every_corner(widget):
    """In Gray's order, so that each corner costs one move; then click both ends of each trace."""
    inputs = controls(widget)
    with warnings.catch_warnings(action="error"):
        for corner in range(2 ** len(inputs)):
            for place, control in enumerate(inputs):
                move_to_end(control, (corner ^ corner >> 1) >> place & 1)
        for number, index in clickable(widget):
            trace = figures(widget)[number].data[index]
            for point in corner_points(trace):
                trace._dispatch_on_click(point, None)


def corner_points(trace):
    if trace.type == "heatmap":
        ends = (0, len(trace.z) - 1)
        return [Points([[y, x]], [x], [y]) for x in ends for y in ends]
    ends = (0, len(trace.x) - 1) if len(trace.x) else ()
    return [Points([end], [trace.x[end]], [trace.y[end]]) for end in ends]


@pytest.mark.slow
@pytest.mark.parametrize("cell", [cell for cell in CELLS if not cell.needs_a_cohort], ids=str)
def test_no_corner_of_a_playground_fails(cell):
    visit_every_corner(build(cell))


@pytest.mark.parametrize("cell", [cell for cell in CELLS if cell.needs_a_cohort], ids=str)
@pytest.mark.slow
def test_no_corner_of_an_explorer_fails_on_an_awkward_cohort(cell, dataset):
    widget = build(cell, dataset=str(dataset), n_permutations=100, settings=FEW_SETTINGS)
    if isinstance(widget, Text):
        assert "control" not in (dataset / "participants.tsv").read_text()
        assert "no two groups" in widget.html
    else:
        visit_every_corner(widget)


@pytest.mark.parametrize(
    ("fault", "error"),
    [
        (lambda: {"y": [1 / 0]}, ZeroDivisionError),
        (lambda: {"y": np.log([0.0])}, RuntimeWarning),
    ],
)
def test_a_fault_in_one_corner_would_be_seen(fault, error):
    def draw(a, b):
        return go.Figure(go.Scatter(fault() if (a, b) == (9, 0) else {"y": [a, b]}))

    with pytest.raises(error):
        visit_every_corner(playground(draw, a=slider("a", 5, 0, 9), b=slider("b", 5, 0, 9)))


def test_a_redraw_sends_the_whole_figure_as_strict_json():
    widget = live(go.Figure(go.Scatter(y=[1, 2], name="old"), {"xaxis_title": "2 points"}))
    redraw(widget, go.Figure(go.Scatter(x=[np.nan], y=[]), {"xaxis_title": "0 points"}))
    sent = json.loads(widget.drawing.value, parse_constant=pytest.fail)
    assert sent["data"] == [{"type": "scatter", "x": [None], "y": []}]
    assert sent["layout"]["xaxis"] == {"title": {"text": "0 points"}}
    assert widget.settings["showSendToCloud"] is False


def test_a_click_reaches_its_own_trace_once_after_any_number_of_redraws():
    def draw():
        return go.Figure([go.Scatter(y=[1, 2]), go.Scatter(y=[3, 4])])

    widget, clicks = live(draw()), []
    widget.data[1].on_click(lambda _trace, points, _state: clicks.append(points.point_inds))
    for trace in (0, 1):
        redraw(widget, draw())
        widget._receive(widget, {"click": {"trace": trace, "point": 1, "x": 1, "y": 4}}, [])
    assert clicks == [[1]]


def test_every_widget_is_in_a_cell_that_these_tests_find():
    folders = [
        import_module(module.name)
        for module in iter_modules(papers.__path__, "neurolib_suite.papers.")
    ]
    offered = [name for folder in (explorers, *folders) for name in dir(folder)]
    names = [
        name for name in offered if re.fullmatch(r"[a-z]\w+_(playground|explorer|browser)", name)
    ]
    assert len(names) > 10
    assert set(names) <= {str(cell).rpartition(".")[2] for cell in CELLS}


@pytest.mark.parametrize("share", [0.0, 1.0])
def test_the_phrase_slider_ends_at_the_last_phrase_and_the_caption_counts_them(share):
    widget = parsing_playground()
    (phrase, mix), (figure,) = controls(widget), figures(widget)
    mix.value = share
    phrase.value = phrase.max
    assert figure.layout.annotations[1].text.startswith(f"Phrase {phrase.max}")
    assert f"c = {phrase.max} phrases" in figure.layout.xaxis2.title.text
