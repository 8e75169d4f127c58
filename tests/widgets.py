"""Finding the notebooks' widgets, the code that they need, and their parts."""

import ast
from dataclasses import dataclass

import ipywidgets
import nbformat

from neurolib_suite.report import Notebook, bundled_notebooks
from neurolib_suite.viz.widgets import LiveFigure


@dataclass(frozen=True)
class WidgetCell:
    notebook: Notebook
    source: str
    earlier: str  # the code above it

    def __str__(self):
        return f"{self.notebook.stem[:2]}-{ast.unparse(ast.parse(self.source).body[-1].value.func)}"

    @property
    def needs_a_cohort(self):
        return "load_cohort(" in self.script()

    def script(self, **parameters):
        """The cell after just the statements that it depends on. It leaves `widget` behind."""
        *leading, last = ast.parse(self.source).body
        needed, wanted = [], _names(last, ast.Load)
        for statement in reversed([*ast.parse(self.earlier).body, *leading]):
            if isinstance(statement, ast.Import | ast.ImportFrom) or _changed(statement) & wanted:
                needed.insert(0, ast.unparse(statement))
                wanted |= _names(statement, ast.Load)
        values = self.notebook.defaults | parameters
        lines = [f"{name} = {value!r}" for name, value in values.items()]
        return "\n".join([*lines, *needed, f"widget = {ast.unparse(last)}"])


def widget_cells():
    """Every cell tagged `interactive` in the numbered notebooks."""
    for notebook in bundled_notebooks():
        earlier = ""
        for cell in nbformat.read(notebook.path, as_version=4).cells:
            tags = cell.metadata.get("tags", [])
            if "interactive" in tags and cell.cell_type == "code":
                yield WidgetCell(notebook, cell.source, earlier)
            elif cell.cell_type == "code" and not {"parameters", "exercise"} & set(tags):
                earlier += f"{cell.source}\n"


def parts(widget):
    """A widget's controls and figures, in the order in which they are shown."""
    if isinstance(widget, ipywidgets.Box):
        return [part for child in widget.children for part in parts(child)]
    return [widget]


def figures(widget):
    return [part for part in parts(widget) if isinstance(part, LiveFigure)]


def controls(widget):
    passive = LiveFigure | ipywidgets.HTML | ipywidgets.Label
    return [part for part in parts(widget) if not isinstance(part, passive)]


def clickable(widget):
    """The numbers of each figure and trace that answer to a click."""
    return [
        (number, index)
        for number, figure in enumerate(figures(widget))
        for index, trace in enumerate(figure.data)
        if trace._click_callbacks
    ]


def _names(node, context):
    return {n.id for n in ast.walk(node) if isinstance(n, ast.Name) and isinstance(n.ctx, context)}


def _changed(statement):
    """The names that a statement binds, or whose items it sets."""
    targets = getattr(statement, "targets", [])
    return _names(statement, ast.Store).union(*(_names(target, ast.Load) for target in targets))
